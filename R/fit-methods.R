#' Use a fit with R's standard functions
#'
#' A fit has methods for `residuals()`, `fitted()`, `nobs()` and `princomp()`. It also serves as the
#' covariance list that other functions take.
#'
#' @section A fit as a covariance list:
#' A fit has the fields `center`, `cov` and `n.obs`, as a result of [cov.wt()] does. So you can pass
#' it as `covmat` to [princomp()] and [factanal()], and as `m.cov` to `robustbase::covPlot()`. The
#' first two are `mu` and `raw.S`. `n.obs` is `NA`, so that `factanal()` gives no test: that takes
#' `cov` for a sample covariance, and rejects a true model far too often. `vignette("intervals")`
#' shows a test by draws.
#'
#' `covPlot()` needs a table without missing cells, and a smaller `tol` if the columns have very
#' different scales. Its chi-squared cutoff calls too many rows outlying, so prefer
#' [row_distances()] for finding them.
#'
#' A fit that was saved under cellmcd 0.1.0 lacks these three fields. All the methods on this page
#' work on it, and so does `princomp(covmat = fit)`. For other functions, add the fields first:
#'
#' ```r
#' fit[c("center", "cov", "n.obs")] <- list(fit$mu, fit$raw.S, NA_integer_)
#' ```
#'
#' @param object,x,covmat A fit from [cellMCD()]. Give `princomp()` either `x` or `covmat`.
#' @param type `"standardised"` for `Zres`, the residuals that the rest of the package shows, or
#'   `"response"` for the observed values minus the fitted ones, in the units of the data.
#' @param cor Whether to use the correlation matrix. Do so if the columns have different units.
#' @param scores Whether to compute the scores of the rows.
#' @param ... For `princomp()`, further arguments of its default method. Otherwise not used.
#' @return
#'   * `fitted()` returns `preds`: the prediction of each cell from the other unflagged cells of its
#'     row. `residuals()` returns a matrix of the same shape, with `NA` in the missing cells. Both
#'     have the rows and columns of the fit, without those that were set aside.
#'   * `nobs()` returns the number of rows that were fitted.
#'   * `princomp()` returns the principal components of `raw.S`, in an object of class
#'     `"princomp"`. `princomp(fit)` includes the scores of `Ximp`, the table with its flagged and
#'     missing cells imputed, so a bad cell does not move its row. `princomp(covmat = fit)` has no
#'     scores, as usual.
#'   * `predict()` of these components reads, flags and imputes new rows by [predict.cellMCD()], and
#'     returns the scores of the imputed rows. A fitted row gets its own scores again, unless
#'     `predict()` flags other cells of it than the fit did.
#' @seealso [tidy.cellMCD()] for a fit as tidy tables.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' nobs(fit)
#' residuals(fit)["Peugeot 107", ]
#' fitted(fit)["Peugeot 107", ]
#'
#' pca <- princomp(fit, cor = TRUE)
#' summary(pca)
#' head(pca$scores)
#' factanal(covmat = fit, factors = 1)$uniquenesses
#' @name cellMCD-conventions
#' @importFrom stats fitted nobs princomp residuals
NULL

#' @rdname cellMCD-conventions
#' @export
residuals.cellMCD <- function(object, type = "standardised", ...) {
  check_no_dots(...)
  check_fit(object, "object")
  if (is_standardised(type)) object$Zres else object$X - object$preds
}

# Checks the `type` of residuals, in either spelling.
is_standardised <- function(type) {
  identical(type, "standardized") ||
    check_choice(type, "type", c("standardised", "response")) == "standardised"
}

#' @rdname cellMCD-conventions
#' @export
fitted.cellMCD <- function(object, ...) {
  check_no_dots(...)
  check_fit(object, "object")
  object$preds
}

# R's own functions pass `use.fallback` in the dots.
#' @rdname cellMCD-conventions
#' @export
nobs.cellMCD <- function(object, ...) {
  check_fit(object, "object", model_fields)
  rows_fitted(object)
}

# Without `x`, R dispatches on the first argument. So princomp(covmat = fit) comes here too, which
# is what makes it work for a fit of format 1.
#' @rdname cellMCD-conventions
#' @export
princomp.cellMCD <- function(x, cor = FALSE, scores = TRUE, covmat = NULL, ...) {
  has_x <- !missing(x)
  if (has_x && !is.null(covmat)) {
    abort("argument", "Give the fit as `x` or as `covmat`, but do not give both arguments.")
  }
  fit <- if (has_x) x else covmat
  has_scores <- check_flag(scores, "scores") && has_x
  check_fit(fit, if (has_x) "x" else "covmat", c(model_fields, "raw.S", if (has_scores) "Ximp"))
  covariance <- list(center = fit$mu, cov = fit$raw.S, n.obs = rows_fitted(fit))
  cor <- check_flag(cor, "cor")
  components <- if (has_scores) {
    princomp(fit$Ximp, cor = cor, covmat = covariance, ...)
  } else {
    princomp(covmat = covariance, cor = cor, ...)
  }
  components$call <- match.call()
  components$call[[1L]] <- quote(princomp)
  # A fit by cellWise cannot score new rows.
  if (all(scoring_fields %in% names(fit))) {
    components$fit <- scoring_part(fit)
    class(components) <- c("cellMCD_princomp", class(components))
  }
  components
}

# What predict() needs of a fit. Format 1 has its units only in its table.
scoring_part <- function(fit) {
  part <- .subset(fit, intersect(c(scoring_fields, "refinement", "outlier_share"), names(fit)))
  if (part$format > 1L) {
    part$input$table <- NULL
  }
  part
}

#' @exportS3Method stats::predict cellMCD_princomp
predict.cellMCD_princomp <- function(object, newdata, ...) {
  if (missing(newdata)) {
    return(NextMethod())
  }
  imputed <- predict.cellMCD(object$fit, as_rows(newdata))$Ximp
  scale(imputed, object$center, object$scale) %*% object$loadings
}
