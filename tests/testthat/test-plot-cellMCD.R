fit <- quiet_fit(paper_cars())
cutoff <- sqrt(stats::qchisq(0.99, 1))
weight <- lapply(fit[c("X", "preds", "Zres", "Ximp")], function(cells) unname(cells[, "Weight"]))
weight_band <- fit$locsca$loc[["Weight"]] + c(-1, 1) * cutoff * fit$locsca$scale[["Weight"]]
peugeot <- match("Peugeot 107", rownames(fit$W))
numbers <- match(rownames(fit$W), rownames(topgear))
black <- grDevices::rgb(0, 0, 0, 0.5)
plotted <- function(...) drawn(plot_cellMCD(fit, ...))

test_that("each type draws its points, red beyond the cutoff", {
  is_red <- seq_len(295) %in% which(abs(weight$Zres) > cutoff)
  coordinates <- list(
    index = unname(cbind(numbers, weight$Zres)), "Zres/X" = cbind(weight$X, weight$Zres),
    "Zres/pred" = cbind(weight$preds, weight$Zres), "X/pred" = cbind(weight$preds, weight$X)
  )
  for (type in names(coordinates)) {
    drawing <- plotted(type, "Weight")
    expect_identical(marks(drawing, "p", "red"), coordinates[[type]][is_red, ])
    expect_identical(marks(drawing, "p", black), coordinates[[type]][!is_red, ])
  }
})

test_that("the bands follow the type, unless they are asked for", {
  band <- c(-cutoff, cutoff)
  expect_equal(guides(plotted("index", 8, vband = TRUE)), list(h = band))
  expect_equal(guides(plotted("Zres/X", 8)), list(h = band, v = weight_band))
  expect_equal(guides(plotted("Zres/X", 8, hband = FALSE)), list(v = weight_band))
  expect_named(guides(plotted("Zres/pred", 8)), c("h", "v"))
  expect_equal(guides(plotted("X/pred", 8)), list(a = 0, b = 1))
  expect_equal(guides(plotted("X/pred", 8, hband = TRUE))$h, weight_band)
  expect_length(guides(plotted("bivariate", horizvar = 8, vertivar = 9)), 0)
})

test_that("the bivariate plot has the ellipse, and lines to the imputed points", {
  drawing <- plotted("bivariate", horizvar = "Weight", vertivar = 9, ids = "Peugeot 107")
  distances <- stats::mahalanobis(marks(drawing, "l", "darkgray"), fit$mu[8:9], fit$S[8:9, 8:9])
  expect_equal(range(distances), rep(stats::qchisq(0.99, 2), 2))
  expect_identical(marks(drawing, "p", "red"), unname(fit$X[rowSums(fit$W[, 8:9]) < 2, 8:9]))
  expect_identical(c(marks(drawing, "p", "blue")), unname(fit$Ximp[peugeot, 8:9]))
  ends <- unlist(calls_to(drawing, "C_segments")[[1]][1:4], use.names = FALSE)
  expect_identical(ends, unname(c(fit$X[peugeot, 8:9], fit$Ximp[peugeot, 8:9])))

  bare <- plotted(
    "bivariate", , 8, 9, drawellipse = FALSE, clines = FALSE, ids = 1, labelpoints = FALSE
  )
  expect_false(any(c("C_segments", "C_text") %in% names(bare)))
  expect_null(marks(bare, "l", "darkgray"))
})

test_that("the default limits are those of cellWise 2.5.7", {
  expect_equal(
    axis_limits(plotted("Zres/pred", 8)),
    list(c(560.006153, 2531.532782), c(-8.82749415, 5.74890765))
  )
  expect_equal(axis_limits(plotted("index", 10))[[1]], c(1, numbers[294]))
  expect_equal(
    axis_limits(plotted("bivariate", , 2, 9)),
    list(c(6.47234629, 8.98632144), c(2985, 5726.74607976))
  )
})

test_that("emphasised rows get their names and their lines", {
  for (type in c("Zres/pred", "X/pred")) {
    drawing <- plotted(type, 8, ids = numbers[peugeot], vlines = TRUE, cex.txt = 0.6)
    expect_identical(unname(calls_to(drawing, "C_text")[[1]][c(2, 7)]), list("Peugeot 107", 0.6))
    line <- calls_to(drawing, "C_segments")[[1]]
    expect_equal(unname(line[[4]]), if (type == "X/pred") weight$preds[peugeot] else 0)
    expect_identical(line[c("col", "lty")], list(col = "red", lty = "dashed"))
  }
})

test_that("titles, limits, sizes and opacity are the user's", {
  drawing <- plotted(
    "Zres/X", 8, main = "M", xlab = "x", ylab = quote(y^2), xlim = c(0, 9), ylim = c(-1, 1),
    cex = 2,
    cex.main = 3, cex.lab = 4, line = 2.5, opacity = 0.2
  )
  expect_identical(axis_limits(drawing), list(c(0, 9), c(-1, 1)))
  titles <- calls_to(drawing, "C_title")
  expect_identical(list(titles[[1]][[1]], titles[[1]]$cex.main), list("M", 3))
  expect_identical(unname(titles[[2]][c(3:5, 7)]), list("x", quote(y^2), 2.5, 4))
  points <- calls_to(drawing, "C_plotXY")[[2]]
  expect_identical(list(points[[5]], unique(points[[7]])), list(grDevices::rgb(0, 0, 0, 0.2), 2))
})

test_that("identify returns the clicked points, and otherwise nothing is returned", {
  withr::local_pdf(NULL)
  expect_null(expect_invisible(plot_cellMCD(fit, whichvar = 8)))
  expect_length(plot_cellMCD(fit, whichvar = 8, identify = TRUE)$ids, 0)
  local_replacement("pick_points", function(x, y) which.min(x))
  drawing <- drawn(clicked <- plot_cellMCD(fit, whichvar = 8, identify = TRUE))
  expect_identical(clicked$ids, numbers[peugeot])
  expect_identical(c(clicked$coords), c(210, weight$Zres[peugeot]))
  expect_identical(calls_to(drawing, "C_text")[[1]][[2]], "Peugeot 107")
})

test_that("par() is left alone", {
  withr::local_pdf(NULL)
  graphics::par(mfrow = c(1, 2), mar = rep(3, 4))
  kept <- c("mar", "mfrow", "cex", "xpd", "las", "pty", "mgp")
  before <- graphics::par(kept)
  plot_cellMCD(fit, whichvar = 1, ids = 1:3)
  plot(fit)
  expect_identical(graphics::par(kept), before)
  expect_identical(graphics::par("mfg"), c(1L, 2L, 1L, 2L))
})

test_that("a fit with only cellWise's fields draws the same", {
  theirs <- unclass(fit)[1:12]
  theirs$mu <- as.matrix(theirs$mu)
  expect_identical(
    drawn(plot_cellMCD(theirs, "bivariate", , "BHP", 2)), plotted("bivariate", , "BHP", 2)
  )
})

test_that("a variable goes by the user's spelling too", {
  spaced <- quiet_fit(`colnames<-`(a09_table(), c("top speed", "b", "c", "d")))
  expect_identical(
    drawn(plot_cellMCD(spaced, , "top speed")), drawn(plot_cellMCD(spaced, , "top.speed"))
  )
})

test_that("a wrong type, variable or row lists the valid ones", {
  expect_refusal(plotted("zres", 1), "`type`", "\"index\"", "\"bivariate\"")
  for (variable in list("Mass", 12, NULL, 1:2, 1.5, NA, list(1))) {
    expect_refusal(plotted("index", variable), "`whichvar`", "\"Price\"", "\"Height\"")
  }
  expect_refusal(plotted("bivariate", , 1), "`vertivar`")
  expect_refusal(plotted("bivariate", , 1, "Price"), "the same variable")
  expect_refusal(plotted("index", 1, ids = "Trabant"), "\"Trabant\"", "1 to 297")
  for (name in intersect(names(style_checks), names(formals(plot_cellMCD)))) {
    expect_refusal(do.call(plotted, c(list("index", 1), stats::setNames(list(sum), name))), name)
  }
  expect_refusal(plot_cellMCD(topgear), "`cellout`")
  expect_refusal(plot_cellMCD(list(W = 1)), "lacks `mu`")
})
