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
#' `covPlot()` needs a complete table, and a smaller `tol` if the scales differ much. Prefer
#' [row_distances()] to its cutoff. A fit that was saved under 0.1.0 needs these fields added, as in
#' `fit[c("center", "cov", "n.obs")] <- list(fit$mu, fit$raw.S, NA)`.
#'
#' @param object,x,covmat A fit from [cellMCD()]. Give `princomp()` either `x` or `covmat`.
#' @param type `"standardised"` for `Zres`, the residuals that the rest of the package shows, or
#'   `"response"` for the observed values minus the fitted ones, in the units of the data.
#' @param cor Whether to use the correlation matrix. Do so if the columns have different units.
#' @param scores Whether to compute the scores of the rows.
#' @param ... For `princomp()`, further arguments of its default method. Otherwise not used.
#' @return `fitted()` returns `preds`, `residuals()` a matrix of that shape, and `nobs()` the number
#'   of fitted rows.
#'
#'   `princomp()` returns the components of `raw.S`. `princomp(fit)` has the scores of `Ximp`, so a
#'   bad cell does not move its row. Its `predict()` first imputes new rows by [predict.cellMCD()].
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
  object <- open_fit(object, "object")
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
  object <- open_fit(object, "object")
  object$preds
}

# R's own functions pass `use.fallback` in the dots.
#' @rdname cellMCD-conventions
#' @export
nobs.cellMCD <- function(object, ...) {
  object <- open_fit(object, "object", model_fields)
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
  fields <- c(model_fields, "raw.S", if (has_scores) "Ximp")
  fit <- open_fit(fit, if (has_x) "x" else "covmat", fields)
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

# What predict() needs of a fit.
scoring_part <- function(fit) {
  part <- .subset(fit, intersect(c(scoring_fields, "refinement", "outlier_share"), names(fit)))
  part$input$table <- NULL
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
