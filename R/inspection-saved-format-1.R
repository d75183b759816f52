# Inspections of version 0.2.0. Their model has the panels of the `whole` table, and with `groups`
# those of each group that got its `own`. Both still judge as they did. What a small group borrowed
# could overwrite good values, so such a group is now judged by the whole table.

is_format_1_model <- function(model, x) {
  count <- length(x$input$layout$used)
  is_sound <- function(panels) {
    numbers <- unlist(rapply(panels, as.double, c("numeric", "integer"), how = "list"))
    columns <- unlist(lapply(panels, `[[`, "columns"), recursive = FALSE)
    all(is.finite(numbers), vapply(columns, function(column) column$unit * column$scale > 0, NA)) &&
      length(format_2_engine(panels)$columns) == count
  }
  all(
    vapply(c(list(model$whole), model$own), is_sound, NA), is_flags(model$is_whole, count),
    length(model$codes) == count, is.finite(unlist(model$codes)),
    length(model$own) == sum(model$groups$model == "own"),
    is.null(model$groups) || is_format_1_groups(model$groups)
  )
}

is_format_1_groups <- function(groups) {
  all(
    is_layout(groups$layout), length(groups$keys) == length(groups$model),
    length(groups$levels) == length(groups$layout$used), length(groups$levels) > 0L,
    vapply(c(groups$levels, groups[c("keys", "model")]), is.character, NA)
  )
}

format_2_engine <- function(panels) {
  new_column <- function(j, old, bounds) {
    list(
      number = j, is_judged = TRUE, is_angle = FALSE, transformation = old, spikes = old$spikes,
      codes = old$codes, range = bounds$range, holes = numeric(),
      allowance = min(bounds$allowance, 1), digits = list(shares = numeric())
    )
  }
  columns <- list()
  for (panel in panels) {
    columns[panel$indices] <- Map(new_column, panel$indices, panel$columns, panel$bounds)
  }
  panels <- lapply(panels, function(panel) {
    allowances <- vapply(panel$bounds, `[[`, 0, "allowance")
    list(members = panel$indices, allowances = allowances, mixtures = panel$mixtures)
  })
  list(columns = columns, panels = panels, own = list(), errors = list())
}

# `x` with a model of today's format that has these `panels`, and no context.
with_format_2_model <- function(x, panels) {
  layout <- x$input$layout
  x$model <- list(
    engine = format_2_engine(panels), roles = rep("measure", length(layout$used)),
    reading = list(numbers = c(layout, list(codes = x$model$codes)))
  )
  x
}

predict_format_1 <- function(x, newdata, settings) {
  judge <- function(panels, frame) {
    model <- list(engine = format_2_engine(panels))
    judge_frame(model, frame, x$cutoff, settings)[format_1_matrices]
  }
  frame <- inspection_frame(with_format_2_model(x, x$model$whole), newdata)
  cells <- judge(x$model$whole, frame)
  groups <- x$model$groups
  if (is.null(groups)) {
    return(cells)
  }
  index <- find_format_1_groups(groups, as_rows(newdata))
  own <- split(seq_along(index), match(index, which(groups$model == "own")))
  for (k in names(own)) {
    part <- frame
    part[c("numbers", "row_names")] <- list(frame$numbers[own[[k]], , drop = FALSE], NULL)
    judged <- judge(x$model$own[[as.integer(k)]], part)
    for (field in format_1_matrices) {
      cells[[field]][own[[k]], ] <- judged[[field]]
    }
  }
  if (any(groups$model[index] %in% "borrowed")) {
    warn(
      "fit", "This inspection is from version 0.2.0, so the rows of its small groups are compared ",
      "with the whole table. Inspect the data again to compare them with their own groups."
    )
  }
  c(cells, list(unseen_group = is.na(index)))
}

# Format 1 kept the values of each grouping column as text, and a group as their positions.
find_format_1_groups <- function(groups, newdata) {
  columns <- flat_columns(newdata)
  found <- match_columns(groups$layout, names(columns), length(columns))
  positions <- Map(columns[found], groups$levels, f = function(column, levels) {
    numbers <- if (inherits(column, "POSIXt")) as.POSIXct(column) else column_numbers(column)
    text <- if (is.null(numbers)) as.character(column) else sprintf("%.17g", as.double(numbers) + 0)
    match(replace(text, is.na(column), NA), levels)
  })
  match(do.call(paste, unname(positions)), groups$keys)
}
