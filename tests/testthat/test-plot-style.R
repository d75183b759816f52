fit <- quiet_fit(paper_cars())
# All that a drawing writes with title(): its main, sub, xlab and ylab.
titles <- function(drawing) {
  calls <- calls_to(drawing, "C_title") # nolint
  lapply(1:4, function(k) unlist(lapply(calls, `[[`, k)))
}

test_that("the map and the distance plot take titles, in both forms", {
  words <- list(main = "M", sub = "S", xlab = "x", ylab = "y")
  for (type in c("cellmap", "distance")) {
    expect_identical(titles(drawn(do.call(plot, c(list(fit, type), words)))), unname(words))
    expect_identical(titles(drawn(plot(fit, type, xlab = quote(x[j]))))[[3]], list(quote(x[j])))
  }
  skip_if_not_installed("ggplot2", "3.4.0")
  for (type in c("cellmap", "distance")) {
    labels <- do.call(ggplot2::autoplot, c(list(fit, type = type), words))$labels
    expect_identical(unname(labels[c("title", "caption", "x", "y")]), unname(words))
    expect_null(ggplot2::autoplot(fit, type = type, main = "")$labels$title)
  }
})

test_that("the limits of a map are numbers of variables, and of rows in the table", {
  drawn(shown <- plot(fit, xlim = c(2, 4), ylim = c(290, 400)))
  expect_identical(shown, fit$Zres[rownames(topgear)[290:297], 2:4])
  drawn(shown <- plot(fit, rows = c(9, 200, 3), ylim = c(10, 1)))
  expect_identical(rownames(shown), rownames(topgear)[c(9, 3)])
  expect_refusal(plot(fit, xlim = c(20, 30)), "`xlim` holds none", "between 1 and 11")
})

test_that("`col` colours the map, and does not choose its columns", {
  key <- function(...) {
    calls <- calls_to(drawn(plot(fit, ...)), "C_plotXY")
    Filter(function(call) all(call[[3]] == 22), calls)[[1]][[6]]
  }
  expect_identical(key(col = c("blue", "red"))[c(1, 4, 7)], c("#FF0000", "#E8E8E8", "#0000FF"))
  expect_identical(key(col = grDevices::hcl.colors(7))[7:1], grDevices::hcl.colors(7))
  expect_refusal(plot(fit, col = "Weight"), "`col` must be colours", "`columns`")
  expect_refusal(plot(fit, col = 2), "at least two colours")
})

test_that("the text of a map follows `cex`, `las` and `legend`", {
  names <- function(...) calls_to(drawn(plot(fit, rows = 1:3, columns = 3:4, ...)), "C_mtext")[[1]]
  expect_equal(names(cex = 1.5)[[8]], 1.5 * names()[[8]])
  expect_equal(names(cex.axis = 0.5)[[8]], 0.5 * names()[[8]])
  expect_identical(c(names()$las, names(las = 2)$las), c(0L, 2L))
  expect_null(drawn_text(drawn(plot(fit, legend = FALSE))))
  expect_length(axis_names(drawn(plot(fit, yaxt = "n"))), 1)
})

test_that("the distance plot takes limits, colours, symbols and sizes, in both forms", {
  colours <- c("#000000FF", "#FF0000FF", "#00FF00FF", "#0000FFFF")
  style <- list(xlim = c(0, 10), ylim = c(0.5, 4), col = colours, pch = 1:4, cex = 2, level = 0.05)
  drawing <- drawn(rows <- do.call(plot, c(list(fit, "distance"), style)))
  kinds <- as.integer(sort(rows$kind))
  expect_identical(axis_limits(drawing), list(c(0.1, 10), c(0.5, 4)))
  points <- calls_to(drawing, "C_plotXY")[[2]]
  expect_identical(unname(points[c(3, 5, 7)]), list(kinds, colours[kinds], 2))
  expect_refusal(plot(fit, "distance", col = 1:3), "`col`", "each of the 4 kinds")

  skip_if_not_installed("ggplot2", "3.4.0")
  figure <- do.call(ggplot2::autoplot, c(list(fit, "distance"), style))
  layer <- ggplot2::layer_data(figure, 3)
  expect_equal(as.list(10^layer[c("x", "y")]), points[[1]][c("x", "y")])
  expect_identical(list(layer$shape, layer$colour), list(kinds, colours[kinds]))
  expect_identical(figure$coordinates$limits, list(x = c(0.1, 10), y = c(0.5, 4)))
  expect_identical(figure$data$kind, rows$kind[figure$data$row])
  expect_refusal(ggplot2::autoplot(fit, type = "distance", bty = "n"), "`bty`", "`theme()`")
  expect_refusal(ggplot2::autoplot(fit, type = "index"), "`type`", "\"distance\"")
})

test_that("plot() colours the points of the other types", {
  plain <- drawn(plot(fit, "index", whichvar = 1))
  own <- drawn(plot(fit, "index", whichvar = 1, col = c("grey", "blue")))
  expect_identical(marks(own, "p", "#0000FFFF"), marks(plain, "p", "red"))
})

test_that("parameters hold for one plot, also if it fails", {
  withr::local_pdf(NULL)
  kept <- c("las", "family", "mgp", "cex.axis", "cex.main", "bty", "mar")
  before <- graphics::par(kept)
  for (type in c("cellmap", "distance")) {
    plot(fit, type, las = 1, family = "serif", cex.axis = 2, bty = "l")
    expect_refusal(plot(fit, type, las = 1, bty = "round"), "`bty`", "`par()`")
    expect_refusal(plot(fit, type, xlb = "x"), "`xlb`")
    expect_refusal(plot(fit, type, cex = 1:2), "`cex`")
    expect_identical(graphics::par(kept), before)
  }
  expect_refusal(plot(fit, "distance", pch = 99), "`pch`")
  expect_identical(with_parameters(list(las = 3), graphics::par("las")), 3L)
})
