inspected <- function(...) inspect_cells(..., threads = 1, silent = TRUE)
repaired <- function(...) repair_cells(..., what = with_gaps, threads = 1, silent = TRUE)

bills <- function(rows = 200) {
  set.seed(4)
  amounts <- matrix(round(exp(rnorm(3 * rows, rep(6:4, each = rows), 0.8))), rows)
  data.frame(a = amounts[, 1], b = amounts[, 2], c = amounts[, 3], total = rowSums(amounts))
}

# 40 people with 6 visits each. A person's height never changes.
visits <- function(seed) {
  set.seed(seed)
  person <- rep(1:40, each = 6)
  height <- round(rnorm(40, 170, 9), 1)[person]
  data.frame(
    person = paste0("p", person), height,
    weight = round(height - 100 + rnorm(40, 0, 8)[person] + rnorm(240), 1),
    sbp = round(rnorm(40, 125, 12)[person] + rnorm(240, 0, 5))
  )
}

prices <- function() {
  set.seed(3)
  close <- 100 * exp(cumsum(rnorm(500, 0, 0.01)))
  open <- c(100, close[-500])
  high <- pmax(open, close) * (1 + abs(rnorm(500, 0, 0.003)))
  round(data.frame(open, high, low = pmin(open, close) * (1 - abs(rnorm(500, 0, 0.003))), close), 2)
}

test_that("a sum restores its gaps and errors exactly, in new rows too", {
  truth <- bills()
  data <- truth
  data$total[1:20] <- NA
  data$b[21:25] <- NA
  data$a[30] <- 10 * data$a[30]
  x <- inspected(data)
  expect_identical(
    as.list(x$rules[1, ]),
    list(rule = "a + b + c == total", kind = "sum", status = "found", checked = 175L, broken = 1L)
  )
  expect_identical(which(x$flagged), 30L)
  expect_identical(x$cause[[30, "a"]], "decimal")
  expect_identical(x$lower[1:20, "total"], x$upper[1:20, "total"])
  expect_identical(repaired(x), truth)
  expect_identical(repaired(x, data[c(1, 21, 30), ]), truth[c(1, 21, 30), ])
  expect_identical(broken_rules(x, data), data.frame(rule = "a + b + c == total", row = 30L))
  expect_match(rule_lines(x)[1], "`a + b + c == total` (broken in 1 row)", fixed = TRUE)
})

test_that("several gaps of a sum are filled together", {
  data <- bills()
  data[1:10, c("a", "b")] <- NA
  data[11:20, c("c", "total")] <- NA
  filled <- repaired(inspected(data))
  expect_identical(filled$a + filled$b + filled$c, filled$total)
  expect_true(all(filled >= 0 & filled == round(filled)))
})

test_that("a sum that is off by 1 is flagged, but no cell is overwritten on a guess", {
  data <- bills()
  data$total[7] <- data$total[7] + 1
  x <- inspected(data)
  expect_identical(unname(which(x$flagged, arr.ind = TRUE)[, 1]), 7L)
  expect_identical(x$cause[x$flagged], "rule")
  expect_flags_follow_scores(x)
  expect_identical(repaired(x), data)
  expect_identical(nrow(broken_rules(x, repaired(x, threshold = 0))), 0L)
})

test_that("filled prices keep their order, and a cent out of order is flagged", {
  data <- prices()
  for (j in 1:4) {
    data[[j]][80 + 20 * j + 1:20] <- NA
  }
  data$close[7] <- data$high[7] + 0.01
  x <- inspected(data)
  expect_true(any(x$flagged[7, c("high", "close")]))
  filled <- repaired(x)[-7, ]
  expect_true(with(filled, all(high >= pmax(open, close) & low <= pmin(open, close))))
  expect_identical(filled, round(filled, 2))
})

test_that("a subject's constant is restored, with or without `by`", {
  truth <- visits(2)
  data <- truth
  data$height[c(2, 20, 38)] <- 10 * data$height[c(2, 20, 38)]
  data$height[50] <- data$height[50] + 0.3
  data$height[seq(4, 240, by = 24)] <- NA
  for (by in list(NULL, "person")) {
    x <- inspected(data, by = by)
    expect_identical(x$rules$rule[x$rules$kind == "constant"], "constant(height, by = person)")
    expect_identical(repaired(x)$height, truth$height)
    expect_identical(repaired(x, data[c(2, 4), ])$height, truth$height[c(2, 4)])
  }
  stranger <- transform(data[1:3, ], person = "new", height = c(171.3, NA, NA))
  expect_identical(suppressWarnings(repaired(x, stranger))$height, rep(171.3, 3))
})

test_that("a value that a whole category shares stays, and fills its gaps", {
  data <- visits(3)
  data$height[1:6] <- 285
  expect_identical(repaired(inspected(data))$height, data$height)

  set.seed(6)
  weight <- round(rnorm(240, 1500, 200))
  cars <- data.frame(
    fuel = rep(c("diesel", "petrol", "electric"), c(100, 100, 40)), weight,
    power = round(weight / 14 + rnorm(240, 0, 10)),
    co2 = c(round(weight[1:200] / 11 + rnorm(200, 0, 8)), rep(NA, 5), rep(0, 35))
  )
  x <- inspected(cars)
  expect_true("constant(co2, by = fuel, everywhere = FALSE)" %in% x$rules$rule)
  expect_identical(repaired(x)$co2[201:240], rep(0, 40))
  for (rules in list(x$rules, "constant(co2, fuel, FALSE)")) {
    expect_identical(inspected(cars, rules = rules), x)
  }
  expect_doubt(inspected(cars, rules = ~ constant(power, fuel, FALSE)), "is not used")
})

test_that("each rule that is found is R code that holds, and that drops it", {
  data <- cbind(visits(1), bills(240))
  names(data)[5] <- "net cost"
  shares <- round(100 * data[5:7] / data$total, 1)
  data[c("x", "y", "z")] <- shares
  x <- inspected(data)
  expect_true("abs(x + y + z - 100) <= 0.15" %in% x$rules$rule)
  for (rule in x$rules$rule[x$rules$kind != "constant"]) {
    expect_true(all(eval(str2lang(rule), data)))
  }
  expect_identical(nrow(inspected(data, rules = list(drop = x$rules))$rules), 0L)
  fewer <- inspected(data, rules = list(drop = ~ total - b == c + `net cost`))$rules$rule
  expect_identical(setdiff(x$rules$rule, fewer), "`net cost` + b + c == total")
  expect_identical(nrow(inspected(data, rules = FALSE)$rules), 0L)
})

test_that("formulas, expressions and text state the same rules, as plain data", {
  data <- visits(5)
  data$sbp[c(3, 50)] <- c(158, 1310)
  data$weight[9] <- 171.5
  limit <- 150
  texts <- c("sbp <= 150", "weight < height - 80")
  ways <- list(texts, str2expression(texts), list(~ sbp <= limit & weight < height - 80))
  results <- lapply(ways, function(rules) inspected(data, rules = list(rules, drop = TRUE)))
  expect_identical(results[[1]], results[[2]])
  expect_identical(results[[1]], results[[3]])
  x <- results[[1]]
  expect_identical(x$rules$broken, with(data, c(sum(sbp > 150), sum(weight >= height - 80))))
  expect_gt(min(x$rules$broken), 0L)
  expect_true(all(x$flagged[data$sbp > 150, "sbp"]))
  expect_true(with(repaired(x, threshold = 0), all(sbp <= 150 & weight < height - 80)))
})

test_that("a stated constant holds where too few rows show it", {
  data <- visits(6)[c(1:2, seq(7, 240, by = 6)), ]
  data$height[2] <- NA
  x <- inspected(data, by = "person", rules = ~ constant(height, by = person))
  expect_identical(x$rules$status[1], "stated")
  expect_identical(repaired(x)$height[2], data$height[1])
})

test_that("a rule that is not linear flags, restores and binds", {
  set.seed(8)
  truth <- data.frame(
    kind = c("shop", "web"), price = round(runif(200, 5, 50), 2), units = round(runif(200, 20, 90))
  )
  truth$paid <- round(truth$price * truth$units, 2)
  truth$postage <- round(ifelse(truth$kind == "web", runif(200, 3, 9), runif(200, 0, 4)), 1)
  data <- truth
  data$paid[1:5] <- NA
  data$paid[9] <- 3 * data$paid[9]
  data$postage[199] <- 90
  data$postage[c(2, 4, 6)] <- c(2.9, NA, NA)
  x <- inspected(data, rules = list(~ paid == price * units, ~ if (kind == "web") postage >= 3))
  stated <- x$rules[x$rules$status == "stated", ]
  expect_setequal(stated$kind, c("product", "condition"))
  expect_identical(stated$broken, c(1L, 1L))
  expect_true(x$flagged[2, "postage"] && x$flagged[9, "paid"])
  expect_flags_follow_scores(x)
  filled <- repaired(x)
  expect_equal(filled$paid, filled$price * filled$units)
  expect_equal(filled$paid[1:9], truth$paid[1:9])
  expect_true(all(filled$postage[c(4, 6)] >= 3))
  expect_true(predict(x, data[9, -1])$flagged[, "paid"])
  expect_false(any(rapply(x$model$rules, is.environment)))
})

test_that("a wrong rule gets a clear error", {
  data <- visits(1)[1:60, ]
  refused <- function(rules, words) {
    expect_error(inspected(data, rules = rules), words, class = "cellmcd_error_argument")
  }
  refused(3, "which is no rule")
  refused(sbp ~ weight, "which is no rule")
  refused("sbp <=", "not valid R code")
  refused(~ pulse > 0, "uses `pulse`, which is no column")
  refused(~ 1 < 2, "uses no column")
  refused(~ constant(height), "must name one numeric column")
  refused(~ sbp + weight, "must give TRUE or FALSE for each row")
  refused(~ constant(height, person, everywhere = 3), "must be TRUE or FALSE")
  refused(~ 1e308 * sbp < 1e308 * weight, "too large to compute with")
  refused(~ is_fine(sbp), "cannot be evaluated")
  expect_warning(
    inspected(data, rules = list(drop = "sbp == weight")), "was not found",
    class = "cellmcd_warning_rules"
  )
})

test_that("the engine refuses rules that point outside the table", {
  x <- inspected(cbind(visits(1), bills(240)))
  frame <- inspection_frame(x, x$input$table)
  for (field in c("columns", "column", "key")) {
    book <- x$model$rules
    k <- Position(function(rule) field %in% names(rule), book$rules)
    book$rules[[k]][[field]][1] <- 99
    expect_error(run_rules(book, frame, list(task = "breaks")), class = "cellmcd_error_fit")
  }
})

test_that("print() counts the tentative rules, which bind a repair but flag nothing", {
  set.seed(2)
  level <- rnorm(100, 50, 10)
  data <- data.frame(a = round(level, 1), b = round(level + rnorm(100, 6), 2), c = rnorm(100))
  x <- inspected(data)
  expect_identical(x$rules$status[x$rules$rule == "a <= b"], "tentative")
  expect_match(rule_lines(x), "A repair also keeps 1 tentative rule, by which")
  data$b[1] <- NA
  expect_identical(keep_rules(x, predict(x, data), 101L, 0, data), data$a[1])
})

test_that("a wrong total becomes the sum, also if a conversion would nearly fit", {
  withr::local_seed(129)
  wave <- 3 + 9000 * stats::dnorm(1:320, 180, 25)
  count <- function(start) start + cumsum(stats::rpois(320, wave))
  truth <- data.frame(day = 1:320, young = count(200), old = count(90))
  truth$total <- truth$young + truth$old
  truth$tests <- round(1.6 * truth$total) + cumsum(stats::rpois(320, 3))
  for (factor in c(2.2071, 2.5372)) {
    data <- transform(truth, total = replace(total, 270, round(factor * total[270])))
    expect_equal(repaired(inspected(data, time = "day")), truth)
  }
})

test_that("the rules of an inspection change nothing when they are given back", {
  shop <- transform(bills(240), price = round(a / 7, 2), units = 1 + b %% 9)
  shop$paid <- round(shop$price * shop$units, 2) + (1:240 == 5)
  shop$total[7] <- shop$total[7] + 30
  statuses <- character()
  for (data in list(cbind(visits(1), shop), prices(), topgear)) {
    for (own in list(NULL, paste(names(Filter(is.numeric, data))[1], "^ 2 > 1"))) {
      x <- inspected(data, rules = own)
      statuses <- c(statuses, x$rules$status)
      expect_identical(inspected(data, rules = x$rules), x)
      expect_identical(inspected(data, rules = list(x$rules, drop = TRUE)), x)
    }
  }
  expect_setequal(statuses, c("found", "tentative", "stated"))
  unsure <- data.frame(rule = "high <= low", status = "tentative")
  expect_identical(inspected(prices(), rules = unsure)$flagged, inspected(prices())$flagged)
})

test_that("a rule that looks at other rows is refused, even if no row breaks it", {
  data <- transform(bills(), running = cumsum(a), top = pmax(a, b), id = 1:200)
  limits <- data$a + 1
  rules <- list(
    ~ running == cumsum(a), ~ top == max(a, b), ~ a <= 1e6 * mean(a), ~ !duplicated(id),
    ~ c(TRUE, diff(running) > 0), ~ abs(scale(a))[, 1] < 100, ~ if (a > 0) rank(a) > 0,
    ~ a %in% c(a, b) & sqrt(a / sum(a)) < 2, ~ a < limits, ~ stats::ave(a, b %% 2) > 0
  )
  for (rule in rules) {
    expect_refusal(inspected(data, rules = rule), "is not about one row", "pmax")
  }
})

test_that("any rule about one row is taken", {
  data <- transform(bills(), top = pmax(a, b), kind = factor(c("x", "y")))
  data$start <- as.POSIXct("2024-01-01", "UTC") + 1:200
  data$end <- data$start + data$a^2
  data$a[1:2] <- NA
  rules <- list(
    ~ top == pmax(a, b), ~ total == rowSums(cbind(a, b, c)), ~ kind %in% c("x", "y"),
    ~ difftime(end, start) > 0, ~ end - start > 0, ~ is.na(a) | stats::pnorm(a) > 0.5,
    ~ ifelse(kind == "x", a, b) <= top, ~ round(total) == total, ~ start > as.POSIXct("2020-01-01")
  )
  x <- inspected(data, rules = list(rules, drop = TRUE))
  expect_identical(x$rules$broken, integer(length(rules)))
})

test_that("a stated sum may have any number of parts", {
  names <- paste0("v", 1:1000)
  sum <- str2lang(paste(names, collapse = " + "))
  expect_identical(linear_form(call("-", sum, 5), names), c(-5, rep(1, 1000)))
  withr::local_seed(1)
  parts <- matrix(stats::rpois(24000, 50), 60, dimnames = list(NULL, names[1:400]))
  sum <- paste(colnames(parts), collapse = " + ")
  each <- paste(colnames(parts), "> 0", collapse = " & ")
  rules <- list(paste(sum, "<= 1e6"), paste("v1^2 <", sum), each, drop = TRUE)
  x <- suppressWarnings(inspected(parts, rules = rules), "cellmcd_warning_few_rows")
  expect_identical(x$rules$broken, integer(402))
})
