frame <- data.frame(exp(a09_table() / 10), label = paste0("case", 1:100))
fit <- quiet_fit(frame)
augmented <- augment.cellMCD(fit)

test_that("sorting or renaming in place moves neither the fit nor the user's table", {
  skip_if_not_installed("data.table")
  for (as_table in list(data.table::as.data.table, data.table::copy)) {
    table <- as_table(frame)
    own <- quiet_fit(table)
    saved <- unserialize(serialize(own, NULL))
    results <- list(
      augment.cellMCD(own), augment.cellMCD(own, table), augment.cellMCD(own, newdata = table)
    )
    for (result in results) {
      data.table::setorderv(result, "c")
    }
    expect_identical(as.data.frame(table), frame)
    data.table::setorderv(table, "b")
    data.table::setnames(table, "a", "z")
    data.table::set(table, 1L, "d", 0)
    expect_true(identical(own, saved))
    expect_identical(augment.cellMCD(own), augmented)
  }
  nameless <- quiet_fit(unname(a09_table()))
  data.table::setorderv(summary(nameless)$variables, "column", -1L)
  expect_identical(colnames(nameless$W), paste0("X", 1:4))
})

test_that("augment() refuses data whose rows are not the fitted ones, in their order", {
  refuses <- function(data, ...) expect_refusal(augment.cellMCD(fit, data), "`newdata`", ...)
  swapped <- frame[c(1:6, 9, 8, 7, 10:100), ]
  refuses(frame[order(frame$c), ], "column `a` is in another order")
  refuses(`rownames<-`(swapped, NULL), "from row 7 on")
  refuses(as.matrix(swapped[1:4]), "another order")
  refuses(unname(as.matrix(swapped[1:4])), "another order")
  refuses(log(swapped[1:4]), "other values")
  refuses(frame[c(1:99, 1), ], "row 100 has other values in every fitted column")
  refuses(data.frame(a09_table(seed = 2), label = frame$label), "other values")
  refuses(swapped["label"], "column `label` is in another order")
  refuses(data.frame(other = 1:100)[100:1, , drop = FALSE], "row names are in another order")
})

test_that("augment() takes the fitted rows with other, fewer or transformed columns", {
  file <- withr::local_tempfile()
  utils::write.csv(frame, file)
  tables <- list(
    cbind(extra = 100:1, frame[5:1]), frame["b"], frame["label"], log(frame[1:4]), 1 / frame[1:4],
    round(frame[1:4], 2), utils::read.csv(file), unname(as.matrix(frame[1:4])),
    transform(frame, a = replace(a, 1:3, NA))
  )
  for (data in tables) {
    expect_identical(expect_silent(augment.cellMCD(fit, data))$.imputed_a, augmented$.imputed_a)
  }
  expect_doubt(
    augment.cellMCD(fit, transform(frame, b = replace(b, 4, 0))), "`b` (first in row 4)"
  )
  expect_doubt(augment.cellMCD(fit, data.frame(other = 1:100)), "cannot be checked")
})

test_that("the tidiers refuse an argument that they do not take", {
  for (tidier in list(tidy.cellMCD, augment.cellMCD, glance.cellMCD)) {
    expect_refusal(tidier(fit, new_data = frame), "`new_data`")
  }
})

test_that("a repeated name is refused where it leaves a choice", {
  twice <- cbind(frame, a = 400)
  numbers <- cbind(as.matrix(frame[1:4]), a = 400)
  expect_refusal(predict(fit, twice), "`a` more than once", "positions 1 and 6")
  expect_refusal(predict(fit, numbers), "`a` more than once")
  expect_refusal(predict(fit, numbers[1, ]), "`a` more than once")
  expect_refusal(augment.cellMCD(fit, newdata = twice), "`a` more than once")
  expect_identical(predict(fit, cbind(frame, label = 1)), predict(fit, frame))
  expect_refusal(
    quiet_fit(frame, control = list(penalty = c(a = 1, b = 1, c = 1, d = 1, b = 9))),
    "`penalty` has the name `b` more than once"
  )
  names(frame)[1] <- "top speed"
  names(twice)[c(1, 6)] <- c("top-speed", "top.speed")
  expect_refusal(predict(quiet_fit(frame), twice), "more than once")
})

test_that("the times of a series name its rows", {
  skip_if_not_installed("xts")
  X <- replace(a09_table(), c(3, 103, 203), NA)
  days <- as.Date("2020-01-01") + 0:99
  hours <- as.POSIXct("2020-01-01", tz = "Asia/Tokyo") + 3600 * 1:100
  all_series <- list(
    xts::xts(X, days), zoo::zoo(X, days), xts::xts(X, hours),
    zoo::zoo(X, zoo::as.yearmon(2000 + 0:99 / 12))
  )
  for (series in all_series) {
    times <- rownames(as.matrix(series))
    timed <- quiet_fit(series)
    expect_same_numbers(timed, quiet_fit(X))
    expect_identical(rownames(timed$W), times[-3])
    expect_identical(timed$set_aside$name, times[3])
    expect_identical(tidy.cellMCD(timed)$name, times[tidy.cellMCD(timed)$row])
    expect_identical(rownames(augment.cellMCD(timed)), times)
    expect_identical(rownames(augment.cellMCD(timed, series)), times)
    expect_identical(rownames(augment.cellMCD(timed, newdata = series[5:6, ])), times[5:6])
    expect_identical(rownames(predict(timed, series[5:6, ])$W), times[5:6])
  }
  expect_identical(rownames(quiet_fit(all_series[[1]])$W)[1:2], c("2020-01-01", "2020-01-02"))
})
