fit <- quiet_fit(paper_cars())
worst <- names(sort(-rowSums(fit$Zres^2, na.rm = TRUE)))[1:30]

# The number of pairs of texts that overlap, from their centres and sizes.
overlapping <- function(x, y, widths, height) {
  meet <- abs(outer(x, x, "-")) < outer(widths, widths, "+") / 2 & abs(outer(y, y, "-")) < height
  sum(meet[upper.tri(meet)])
}

test_that("names in a crowd are all written, none over another, and lines lead to their points", {
  withr::local_pdf(NULL)
  for (arguments in list(list("distance"), list("Zres/X", whichvar = "Weight"))) {
    draw <- function() do.call(plot, c(list(fit), arguments, list(ids = worst)))
    drawing <- expect_silent(drawn(draw()))
    text <- rev(calls_to(drawing, "C_text"))[[1]]
    expect_identical(text[[2]], worst[worst %in% text[[2]]])
    expect_gte(length(text[[2]]), sum(!is.na(fit$X[worst, "Weight"])))
    draw()
    expect_identical(overlapping(
      graphics::grconvertX(text[[1]]$x, to = "in"), graphics::grconvertY(text[[1]]$y, to = "in"),
      graphics::strwidth(text[[2]], "in", 0.8), 1.3 * graphics::strheight("M", "in", 0.8)
    ), 0L)
    expect_gt(sum(!is.na(rev(calls_to(drawing, "C_segments"))[[1]][[1]])), 0)
  }
})

test_that("a lone name is to the right of its point, unless the edge or the key is there", {
  place <- function(x, ...) {
    place_names(cbind(x, 1), "a", function(name) 0.5, 0.1, cbind(x, 1), c(0, 0, 4, 2), ...)
  }
  expect_equal(c(place(1)$centres), c(1.34, 1))
  expect_true(all(is.na(place(1)$from)))
  expect_equal(c(place(3.9)$centres), c(3.56, 1))
  expect_equal(c(place(1, key = c(1.1, 0, 4, 2))$centres), c(0.66, 1))
  expect_length(expect_silent(place(5))$names, 0)
})

test_that("a line crosses only the boxes that it runs through", {
  boxes <- rbind(c(1, 1, 2, 2), c(2, 0, 3, 1), c(4, 4, 5, 5))
  expect_identical(c(crosses(rbind(c(3, 3, 0, 0)), boxes)), c(TRUE, FALSE, FALSE))
})

test_that("names without room are left out, and counted in a message", {
  said <- expect_message(
    drawing <- drawn(plot_cellMCD(fit, "index", "Price", ids = TRUE)),
    class = "cellmcd_message_names"
  )
  expect_match(conditionMessage(said), paste(length(drawn_text(drawing)), "of the 295 names"))
})

test_that("a ggplot places its names for the size at which it is drawn", {
  skip_if_not_installed("ggplot2", "3.4.0")
  figure <- ggplot2::autoplot(fit, type = "distance", ids = worst)
  for (size in c(7, 12)) {
    withr::local_pdf(NULL, width = size, height = size)
    expect_silent(print(figure))
    grid::grid.force()
    text <- grid::grid.get(grid::gPath("cellmcd_names", "text"), grep = TRUE)
    expect_identical(text$label, worst)
    expect_identical(overlapping(
      as.double(text$x), as.double(text$y), graphics::strwidth(worst, "in", 9 / 12),
      1.3 * graphics::strheight("M", "in", 9 / 12)
    ), 0L)
  }
})
