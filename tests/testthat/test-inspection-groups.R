test_that("a large group is inspected as if it were alone", {
  data <- grouped_table(c(80, 60))
  data$a[3] <- data$a[100]
  inspection <- inspect_cells(data, by = "site")
  expect_true(inspection$flagged[3, "a"])
  alone <- inspect_cells(data[81:140, ])
  expect_identical(unname(inspection$score[81:140, ]), unname(alone$score))
  expect_identical(
    inspection$groups, data.frame(group = c("s1", "s2"), rows = c(80L, 60L), model = "own")
  )
})

test_that("a small group borrows, and keeps its own centre", {
  data <- grouped_table(c(100, 8, 4, 100, 1))
  data$b[103] <- data$b[103] + 8
  inspection <- inspect_cells(data, by = "site")
  expect_consistent(inspection)
  expect_identical(inspection$groups$model, c("own", "borrowed", "borrowed", "own", "whole table"))
  expect_identical(which(inspection$flagged[101:112, ]), 15L)
  expect_lt(abs(inspection$expected[103, "b"] - 200), 2)
  expect_printed(print(inspection), "borrowed from the other groups: 2 groups, `s2` and `s3`")
})

test_that("small groups get intervals that cover, also if their spreads grow with their centres", {
  for (shape in list(identity, function(x) exp((x %/% 50) / 20) * (10 + x %% 50 - 25))) {
    data <- grouped_table(rep(12, 100))
    data[-1] <- shape(data[-1] + 25)
    is_new <- rep(1:12, 100) > 6
    inspection <- inspect_cells(data[!is_new, ], by = "site")
    expect_lt(mean(inspection$flagged), 0.005)
    expect_lt(abs(coverage(predict(inspection, data[is_new, ])) - 0.95), 0.025)
  }
})

test_that("a column that is constant within the groups is judged by the whole table", {
  data <- grouped_table(rep(5, 40))
  data$age <- rep(30 + 20 * sin(1:40), each = 5)
  data$age[11:15] <- 400
  inspection <- inspect_cells(data, by = "site")
  expect_consistent(inspection)
  expect_true(all(inspection$flagged[11:15, "age"]))
  expect_lt(sum(inspection$flagged), 10)
})

test_that("new rows find their groups, and unseen groups get the whole table's model", {
  data <- grouped_table(c(60, 60, 10))
  inspection <- inspect_cells(data, by = "site")
  new <- data[c(61, 1, 125, 2, 3), ]
  new$site <- factor(c("s2", "s1", "s3", "new", "s2"))
  cells <- predict(inspection, new)
  expect_identical(cells$unseen_group, c(FALSE, FALSE, FALSE, TRUE, FALSE))
  expect_identical(unname(cells$score[1:2, ]), unname(inspection$score[c(61, 1), ]))
  expect_identical(cells$score[4, ], predict(inspect_cells(data), new)$score[4, ])
  expect_identical(unname(rowSums(cells$flagged)), c(0, 0, 0, 0, 3))
  expect_refusal(predict(inspection, new[-1]), "lacks the column `site`")
  expect_refusal(predict(inspection, unname(as.matrix(new[-1]))), "grouping column `site`")
})

test_that("groups come from several columns, numbers, gaps and grouped tibbles", {
  data <- grouped_table(c(40, 40, 40))
  data$year <- rep(c(100000L, NA), 60)
  inspection <- inspect_cells(data, by = c("site", "year"))
  expect_identical(inspection$groups$group[1:2], c("s1, 100000", "s1, NA"))
  expect_identical(colnames(inspection$score), c("a", "b", "c"))
  expect_false(any(predict(inspection, transform(data, year = as.double(year)))$unseen_group))
  expect_refusal(inspect_cells(cbind(data, l = I(as.list(1:120))), by = "l"), "`l` is a list")
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(data, site)
  expect_identical(matrices_of(inspect_cells(grouped, by = "year")), matrices_of(inspection))
  expect_mapequal(attributes(repair_cells(inspect_cells(grouped))), attributes(grouped))
})
