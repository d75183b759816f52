# tidy(), augment() and glance(), without importing the package generics.

# These serve where generics is not installed. UseMethod() looks for methods from where its generic
# was called, so it finds those of this package.
own_generic <- function(name) {
  generic <- function(x, ...) UseMethod(name)
  function(x, ...) generic(x, ...)
}

#' @export
tidy <- own_generic("tidy")

#' @export
augment <- own_generic("augment")

#' @export
glance <- own_generic("glance")

# Called on loading. From its first use each name is the very function that generics has, so R
# reports no conflict, and the methods of other packages are found.
share_generics <- function(namespace) {
  lapply(c("tidy", "augment", "glance"), function(name) {
    own <- namespace[[name]]
    delayedAssign(name, assign.env = namespace, {
      if (requireNamespace("generics", quietly = TRUE)) getExportedValue("generics", name) else own
    })
  })
}
