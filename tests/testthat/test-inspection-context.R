# 40 people with 6 visits each. A person's height never changes.
visit_table <- function(seed) {
  withr::local_seed(seed)
  person <- rep(1:40, each = 6)
  height <- round(stats::rnorm(40, 170, 9), 1)[person]
  data.frame(
    person = paste0("p", person), height = height,
    weight = round(height - 100 + stats::rnorm(40, 0, 8)[person] + stats::rnorm(240), 1),
    pressure = round(stats::rnorm(40, 125, 12)[person] + stats::rnorm(240, 0, 5))
  )
}

# 40 people with so many visits each. The first person's `a` is near 64.
subject_table <- function(visits) {
  withr::local_seed(1)
  person <- rep(1:40, each = visits)
  level <- stats::rnorm(40)[person]
  noise <- function(sd) stats::rnorm(length(person), 0, sd)
  data.frame(
    person = paste0("p", person), a = round(70 + 10 * level + noise(1), 1),
    b = round(120 + 8 * level + noise(4)), c = round(80 + 5 * level + noise(3))
  )
}

test_that("a category predicts without being asked, and a useless one changes nothing", {
  withr::local_seed(1)
  data <- body_table()
  noise <- data.frame(few = sample(letters[1:3], 400, TRUE), many = sample(letters, 400, TRUE))
  plain <- inspect_cells(data)
  useless <- inspect_cells(cbind(data, noise))
  expect_identical(useless$flagged, plain$flagged)
  expect_lt(mean(abs(useless$expected - plain$expected)), 0.1)

  data$kind <- noise$many
  data$pay <- truth <- round(50 + match(data$kind, letters) + stats::rnorm(400), 1)
  data$pay[1:40] <- NA
  expect_lt(sqrt(mean((cleaned(data)$pay - truth)[1:40]^2)), 1.4)
})

test_that("a large group is judged on its own scale, however far away the others are", {
  data <- grouped_table(c(80, 60))
  data$a[3] <- data$a[100]
  data$b[90] <- data$b[90] + 6
  inspection <- inspect_cells(data, by = "site")
  expect_true(inspection$flagged[3, "a"])
  expect_true(inspection$flagged[90, "b"])
  expect_lt(sum(inspection$flagged), 5)
  expect_identical(inspection$groups[1:2], data.frame(group = c("s1", "s2"), rows = c(80L, 60L)))
})

test_that("groups with opposite slopes each keep their own", {
  withr::local_seed(1)
  x <- stats::rnorm(400)
  slope <- rep(c(1, -1), 200)
  data <- data.frame(slope = slope, x = 50 + 5 * x, y = 50 + 5 * slope * x + stats::rnorm(400))
  data[1:4, c("x", "y")] <- cbind(57, c(43, 57, NA, NA))
  inspection <- inspect_cells(data, by = "slope")
  expect_identical(inspection$groups$model, c("own", "own"))
  expect_true(all(rowSums(inspection$flagged[1:2, ]) > 0))
  expect_lt(max(abs(inspection$expected[3:4, "y"] - c(57, 43))), 1)
  expect_printed(print(inspection), "With relations of their own: 2 groups, `1` and `-1`")
})

test_that("a small group borrows, and keeps its own centre", {
  data <- grouped_table(c(100, 8, 4, 100, 1))
  data$b[103] <- data$b[103] + 8
  inspection <- inspect_cells(data, by = "site")
  expect_consistent(inspection)
  expect_identical(inspection$groups$model[c(2, 3, 5)], c("borrowed", "borrowed", "whole table"))
  expect_identical(which(inspection$flagged[101:112, ]), 15L)
  expect_lt(abs(inspection$expected[103, "b"] - 200), 2)
  expect_printed(print(inspection), "borrowed from all groups: ", "whole table: 1 group, `s5`")
})

test_that("`by` is safe at every size of group", {
  for (size in c(1, 2, 3, 5, 10, 40, 200, 2000)) {
    count <- max(600, 3 * size)
    data <- body_table(count)
    data$group <- (seq_len(count) - 1) %/% size
    level <- withr::with_seed(size, stats::rnorm(count, 0, 4))[data$group + 1]
    data$weight <- round(data$weight + level, 1)
    truth <- data
    wrong <- seq(7, count, length.out = 6) %/% 1
    data$weight[wrong] <- 10 * data$weight[wrong]
    repaired <- cleaned(data, by = "group")
    expect_equal(repaired[wrong, ], truth[wrong, ], label = paste("size", size))
    expect_lte(sum(repaired[-wrong, ] != truth[-wrong, ]), 1, label = paste("size", size))
  }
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

test_that("a constant of the subject is restored, and no other cell changes", {
  for (wrong in list(c(2, 20, 38), seq(2, by = 18, length.out = 10))) {
    for (seed in 1:2) {
      data <- truth <- visit_table(seed)
      data$height[wrong] <- 10 * data$height[wrong]
      data$height[c(26, 100)] <- NA
      expect_equal(cleaned(data, by = "person"), truth)
    }
  }
})

test_that("a value that a whole group shares stays, however far out it is", {
  withr::local_seed(5)
  site <- rep(1:12, each = 40)
  z <- stats::rnorm(480)
  height <- c(12, 35, 60, 80, 110, 150, 190, 240, 300, 20, 45, 2850)[site]
  data <- data.frame(
    site = LETTERS[site], height = height, temperature = round(15 - 0.0065 * height + 3 * z, 1),
    pressure = round(1013 - 0.11 * height + stats::rnorm(480, 0, 4) - z, 1),
    humidity = round(70 - 6 * z + stats::rnorm(480, 0, 4))
  )
  inspection <- inspect_cells(data, by = "site")
  expect_identical(quiet_repair(inspection), data)
  expect_lt(mean(inspection$flagged), 0.005)
})

test_that("an error never becomes the centre of its group", {
  cases <- list(c(636, NA, NA, NA, 63), c(636, NA, NA, NA, NA), c(-999, -999, 64.4, 64.3))
  for (values in cases) {
    data <- subject_table(length(values))
    data$a[seq_along(values)] <- values
    repaired <- cleaned(data, by = "person")$a[seq_along(values)]
    is_good <- values %in% c(63, 64.4, 64.3)
    expect_identical(repaired[is_good], values[is_good])
    # With no good value of the person's, only `b` and `c` say where `a` lies.
    expect_lt(max(abs(repaired - 64)), if (any(is_good)) 1.5 else 10)
  }
})

test_that("a spike fills the gaps of the groups that have it, and of no others", {
  withr::local_seed(6)
  fuel <- rep(c("diesel", "petrol", "electric"), c(100, 100, 40))
  weight <- round(stats::rnorm(240, 1500, 200))
  data <- data.frame(
    fuel = fuel, weight = weight, power = round(weight / 14 + stats::rnorm(240, 0, 10)),
    co2 = ifelse(fuel == "electric", 0, round(weight / 11 + stats::rnorm(240, 0, 8)))
  )
  data$co2[201:205] <- NA
  expect_identical(cleaned(data, by = "fuel")$co2[201:205], numeric(5))

  z <- stats::rnorm(300)
  data <- data.frame(house = rep(1:20, each = 15), a = 20 + 3 * z, b = 5 * z + stats::rnorm(300))
  data$gas <- ifelse(data$house > 5, 0, round(100 + 10 * z + stats::rnorm(300, 0, 5)))
  rows <- c(1, 16, 31)
  data$gas[c(rows, 200)] <- NA
  filled <- cleaned(data, by = "house")$gas
  expect_lt(max(abs(filled[rows] - (100 + 10 * z[rows]))), 5)
  expect_identical(filled[200], 0)
})

test_that("a column that one site never measured is predicted from the others", {
  withr::local_seed(7)
  site <- rep(1:5, each = 50)
  z <- stats::rnorm(250)
  level <- c(50, 70, 90, 110, 105)[site]
  data <- data.frame(
    site = letters[site], a = level + 5 * z + stats::rnorm(250),
    b = 2 * (level + 5 * z) + stats::rnorm(250), c = level / 2 + 2 * z + stats::rnorm(250)
  )
  truth <- data$b[201:250]
  data$b[201:250] <- NA
  inspection <- inspect_cells(data, by = "site")
  expect_lt(abs(mean(inspection$expected[201:250, "b"] - truth)), 2)
  cells <- lapply(matrices_of(inspection), `[`, 201:250, "b")
  expect_gt(coverage(replace(cells, "observed", list(truth))), 0.85)
})

test_that("a repair stays within the range of its column", {
  withr::local_seed(1)
  station <- rep(1:12, each = 20)
  z <- stats::rnorm(240)
  level <- seq(55, 96, length.out = 12)[station]
  data <- data.frame(
    station = paste0("s", station),
    humidity = round(pmin(level + 9 * z * ifelse(level > 90, 0.4, 1) + stats::rnorm(240), 99.9), 1),
    temperature = round(15 - 3 * z + stats::rnorm(240, 0, 0.5), 1),
    wind = round(exp(1 - 0.3 * z + stats::rnorm(240, 0, 0.2)), 1)
  )
  data$humidity[which(z > 1 & station >= 10)[c(TRUE, FALSE)]] <- NA
  expect_lte(max(cleaned(data, by = "station")$humidity), 99.9)
})

test_that("rows without a group are compared with the whole table", {
  data <- iris
  rows <- c(1:6, 101:102)
  data$Species[rows] <- NA
  inspection <- inspect_cells(data, by = "Species")
  expect_identical(as.list(inspection$groups[1, ]), list(
    group = "NA", rows = 8L, model = "whole table"
  ))
  expect_identical(quiet_repair(inspection)[rows, ], data[rows, ])
})
