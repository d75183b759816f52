# The graphical arguments of a plot, checked and gathered in one list: its `style`.

check_limits <- function(value, name) {
  if (!is.numeric(value) || length(value) != 2L || !all(is.finite(value))) {
    wrong_argument(name, "two finite numbers", value)
  }
  value
}

check_label <- function(value, name) {
  if (!is.atomic(value) && !is.language(value)) {
    wrong_argument(name, "text or an expression", value)
  }
  value
}

# A size for all points, or one for each.
check_sizes <- function(value, name) {
  if (!is.numeric(value) || length(value) == 0L || !all(is.finite(value) & value >= 0)) {
    wrong_argument(name, "numbers of at least 0", value)
  }
  value
}

# As in plot(), a number is a place in palette().
check_colours <- function(value, name) {
  parts <- tryCatch(grDevices::col2rgb(value, TRUE), error = function(e) NULL)
  if (length(parts) == 0L) {
    wrong_argument(name, "colours (`columns` chooses the variables of a map)", value)
  }
  grDevices::rgb(t(parts), alpha = parts[4L, ], maxColorValue = 255)
}

check_symbols <- function(value, name) {
  symbols <- if (is.numeric(value)) c(0:25, NA) else intToUtf8(33:126, multiple = TRUE)
  if (!is.atomic(value) || !all(value %in% symbols)) {
    wrong_argument(name, "numbers from 0 to 25, or single characters", value)
  }
  value
}

style_checks <- list(
  hband = optional(check_flag), vband = optional(check_flag), drawellipse = check_flag,
  opacity = check_share, identify = check_flag, labelpoints = check_flag, vlines = check_flag,
  clines = check_flag, main = optional(check_label), sub = optional(check_label),
  xlab = optional(check_label), ylab = optional(check_label), xlim = optional(check_limits),
  ylim = optional(check_limits), cex = check_sizes, cex.main = check_positive,
  cex.txt = check_positive, cex.lab = check_positive, cex.axis = check_positive,
  line = check_number, col = optional(check_colours), pch = check_symbols, legend = check_flag,
  block_rows = optional(check_count), block_columns = optional(check_count),
  las = function(value, name) check_number(value, name, "0, 1, 2 or 3", value %in% 0:3),
  level = function(value, name) {
    check_number(value, name, "a number between 0 and 1", value > 0 && value < 1)
  }
)

# The parameters of par() that a plot takes as arguments: in both forms, and in base graphics.
theme_parameters <- c("cex.main", "cex.lab", "cex.axis", "las")
base_parameters <- c(
  theme_parameters, "cex.sub", "family", "bty", "lab", "mgp", "tck", "tcl", "xaxs", "yaxs", "xaxt",
  "yaxt", outer(c("col.", "font."), c("axis", "lab", "main", "sub"), paste0)
)

# The `defaults` of a plot, with the arguments that the user has `given` in their place.
new_style <- function(given, defaults, parameters = base_parameters) {
  names <- otherwise(names(given), character(length(given)))
  known <- union(names(defaults), parameters)
  full <- known[pmatch(names, known)]
  for (k in seq_along(given)) {
    if (is.na(full[k]) || names[k] %in% setdiff(base_parameters, known)) {
      abort(
        "argument", "The argument ", if (nzchar(names[k])) code(names[k]) else "without a name",
        " is not one that this plot takes. Check its spelling, or leave it out.",
        if (identical(parameters, theme_parameters)) " Style a ggplot further with `theme()`."
      )
    }
    check <- otherwise(style_checks[[full[k]]], function(value, name) value)
    defaults[full[k]] <- list(check(given[[k]], full[k]))
  }
  defaults
}

# The colours or the symbols of the kinds of point.
kind_values <- function(given, defaults, name) {
  if (!length(given) %in% c(0L, 1L, length(defaults))) {
    wrong_argument(name, c("one value, or one for each of the ", length(defaults), " kinds"), given)
  }
  rep_len(otherwise(given, defaults), length(defaults))
}

# Evaluates `drawing` under the style's parameters, and puts the old ones back.
with_parameters <- function(style, drawing) {
  names <- intersect(names(style), base_parameters)
  old <- graphics::par(no.readonly = TRUE)[names]
  on.exit(if (length(old) > 0L) graphics::par(old))
  for (name in names) {
    refuse <- function(condition) wrong_argument(name, "a value that `par()` takes", style[[name]])
    tryCatch(graphics::par(style[name]), error = refuse, warning = refuse)
  }
  drawing
}
