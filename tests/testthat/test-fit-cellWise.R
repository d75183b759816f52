skip_if_not_installed("cellWise", "2.5.7")

theirs <- function(name) getExportedValue("cellWise", name)
cars <- as.matrix(paper_cars())
fit <- quiet_fit(cars)

test_that("the usual calls give the numbers of cellWise", {
  X <- a09_table(150, 6)
  calls <- list(
    list(cars), list(paper_cars(), alpha = 0.5), list(X, quant = 0.9), list(X, fixedCenter = TRUE),
    list(X, checkPars = list(coreOnly = TRUE, silent = TRUE)), list(X, 0.6, 0.995, 1e-6, 50, 1e-2)
  )
  for (arguments in calls) {
    utils::capture.output(
      expected <- do.call(theirs("cellMCD"), arguments),
      got <- suppressWarnings(do.call(cellMCD, arguments), classes = "cellmcd_warning")
    )
    # cellWise has a wrong standard deviation in rows that are flagged whole.
    comparable <- function(fit) {
      fit[c("csds", "Zres")] <- lapply(fit[c("csds", "Zres")], `[`, rowSums(fit$W) > 0)
      lapply(numbers_of(fit), as.double)
    }
    expect_equal(comparable(got), comparable(expected), tolerance = 1e-7)
    expect_identical(dimnames(got$W), dimnames(expected$W))
  }
})

test_that("the signatures are cellWise's, and no other name is shared", {
  defaults <- function(plot) lapply(formals(plot)[-1], eval)
  expect_identical(defaults(plot_cellMCD), defaults(theirs("plot_cellMCD")))
  expect_identical(as.list(formals(cellMCD))[1:8], as.list(formals(theirs("cellMCD"))))
  shared <- intersect(getNamespaceExports("cellmcd"), getNamespaceExports("cellWise"))
  expect_setequal(shared, c("cellMCD", "plot_cellMCD"))
})

test_that("each package draws the other's fit, within the same limits", {
  utils::capture.output(their_fit <- theirs("cellMCD")(cars))
  for (type in scatter_types) {
    for (j in 1:11) {
      limits <- function(plot, fit) axis_limits(drawn(plot(fit, type, j, j, (j + 6) %% 11 + 1)))
      expect_equal(
        limits(plot_cellMCD, their_fit), limits(theirs("plot_cellMCD"), fit), tolerance = 1e-7
      )
    }
  }
})

test_that("transfo() and cellMap() work beside the package", {
  utils::capture.output(transformed <- theirs("transfo")(as.matrix(topgear[c(5, 9, 10, 14)])))
  fit <- quiet_fit(transformed$Y)
  expect_sound(fit)
  withr::local_pdf(NULL)
  utils::capture.output(
    map <- theirs("cellMap")(fit$Zres[1:20, ], indcells = which(fit$W[1:20, ] == 0))
  )
  expect_s3_class(map, "ggplot")
})
