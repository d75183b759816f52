test_that("a new row's result depends on no other row", {
  inspection <- inspect_cells(skewed_table())
  new <- skewed_table(20, seed = 2)
  all <- predict(inspection, new)
  expect_true(all$flagged[5, "b"])
  expect_identical(predict(inspection, unlist(new[5, 4:1]))$score[1, ], all$score[5, ])
  expect_identical(dim(predict(inspection, new[0, ])$score), c(0L, 4L))
  expect_identical(matrices_of(predict(inspection)), matrices_of(inspection))
})

test_that("new rows get a cause and a probability", {
  inspection <- inspect_cells(body_table())
  cells <- predict(inspection, data.frame(waist = 84, weight = c(700, NA), height = 170.2))
  expect_named(cells, inspection_matrices)
  expect_identical(cells$cause[, "weight"], c("decimal", NA))
  expect_gt(cells$probability[1, "weight"], 0.9)
  expect_identical(is.na(cells$probability), is.na(cells$observed))
})

test_that("new rows find their groups, and a group that is new, missing or absent is unknown", {
  data <- grouped_table(c(60, 60, 10))
  inspection <- inspect_cells(data, by = "site")
  new <- data[c(61, 1, 125, 2, 3, 2), ]
  new$site <- factor(c("s2", "s1", "s3", "new", "s2", NA))
  cells <- predict(inspection, new)
  expect_identical(cells$unseen_group, c(FALSE, FALSE, FALSE, TRUE, FALSE, TRUE))
  expect_identical(unname(rowSums(cells$flagged)), c(0, 0, 0, 0, 3, 0))
  expect_identical(cells$score[4, ], cells$score[6, ])
  absent <- predict(inspection, new[-1])
  expect_true(all(absent$unseen_group))
  expect_identical(absent$score[4, ], cells$score[4, ])
  expect_false(any(absent$flagged[-3, ]))
  nameless <- predict(inspection, unname(as.matrix(new[-1])))
  expect_identical(unname(nameless$score), unname(absent$score))
})

test_that("a category that is missing, unseen or absent is unknown, and harms no cell", {
  inspection <- inspect_cells(iris)
  rows <- c(1, 51, 101)
  absent <- predict(inspection, iris[rows, 1:4])
  expect_false(any(absent$flagged))
  for (species in list(NA, "other", 7, I(list(1, 2, 3)))) {
    new <- iris[rows, ]
    new$Species <- species
    expect_identical(predict(inspection, new)$score, absent$score)
  }
})

test_that("numeric context may be absent from new rows, or hold anything", {
  data <- body_table()
  inspection <- inspect_cells(data, roles = c(height = "context"))
  unknown <- predict(inspection, transform(data[1:5, ], height = NA))
  expect_identical(predict(inspection, data[1:5, -1]), unknown)
  expect_identical(predict(inspection, transform(data[1:5, ], height = "tall")), unknown)
  expect_refusal(predict(inspection, data[-2]), "lacks the column `weight`")
})
