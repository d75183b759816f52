# The model of one set of rows, and the judgement of cells by it. A model is a list of panels, each
# of which has
#   indices   its columns, among the inspected ones
#   columns   the transformation, the spikes and the codes of each
#   bounds    the range and the allowance for heavy tails of each
#   mixtures  the parameters of each mixture
# src/rust/bridge/src/inspection.rs reads and writes the last three.

# More rows than this hardly improve a model.
most_learning_rows <- 10000L
# A wider table is cut into panels. The cost of a row grows with the square of a panel's width.
most_panel_columns <- 48L
# A model averages so many mixtures, but has only one if it must judge more cells than this.
usual_mixtures <- 3L
most_cells_for_several <- 2e6

# One row from each of equally long stretches, at a place that no cycle in the data can follow.
learning_rows <- function(count) {
  if (count <= most_learning_rows) {
    return(seq_len(count))
  }
  ends <- floor(0:most_learning_rows / most_learning_rows * count)
  golden <- (seq_len(most_learning_rows) * (sqrt(5) - 1) / 2) %% 1
  ends[-length(ends)] + 1 + floor(golden * diff(ends))
}

run_inspection <- function(routine, values, settings) {
  result <- run_engine(routine, values, settings)
  if (identical(result$failure$kind, "altered")) {
    abort("fit", "The `model` of this inspection was altered. Call `inspect_cells()` again.")
  }
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  result
}

# The `values`, the same `transformed`, the model of each of the `columns`, the indices of the
# `usable` ones, and the `reasons` against the others.
survey_columns <- function(values, transforms, settings) {
  settings$columns <- lapply(transforms, function(transform) list(transform = transform))
  survey <- run_inspection(engine_survey, values, settings)
  columns <- unname(survey$columns)
  reasons <- vapply(columns, function(column) otherwise(column$reason, ""), "")
  list(
    values = values, transformed = survey$transformed, columns = columns,
    usable = which(!nzchar(reasons)), reasons = reasons
  )
}

# The survey of a table that has only the usable columns.
usable_part <- function(survey) {
  kept <- survey$usable
  list(
    values = survey$values[, kept, drop = FALSE], columns = survey$columns[kept],
    transformed = survey$transformed[, kept, drop = FALSE], usable = seq_along(kept)
  )
}

# The usable columns in panels, such that correlated ones tend to share a panel.
panel_indices <- function(survey) {
  usable <- survey$usable
  count <- ceiling(length(usable) / most_panel_columns)
  if (count == 1L) {
    return(list(usable))
  }
  z <- survey$transformed[utils::head(learning_order(nrow(survey$values)), 2000L), usable]
  z[is.na(z)] <- 0
  products <- crossprod(z) + diag(length(usable))
  tree <- stats::hclust(stats::as.dist(1 - abs(stats::cov2cor(products))), "average")
  unname(lapply(split(usable[tree$order], cut(seq_along(usable), count)), sort))
}

# The rows in an order whose every beginning is spread evenly over the table.
learning_order <- function(count) {
  order((seq_len(count) * (sqrt(5) - 1) / 2) %% 1)
}

# A model for each survey. The cellwise fits that they start from run side by side.
learn_surveyed <- function(surveys, mixtures, settings) {
  indices <- lapply(surveys, panel_indices)
  owner <- rep(seq_along(surveys), lengths(indices))
  indices <- unlist(indices, recursive = FALSE)
  tables <- Map(function(k, j) surveys[[k]]$transformed[, j, drop = FALSE], owner, indices)
  starts <- withCallingHandlers(
    cellMCD_each(
      tables, quant = 0.999, noCits = 20, checkPars = list(coreOnly = TRUE, silent = TRUE),
      control = cellMCD_control(threads = settings$threads)
    ),
    # Crowded and unpaired columns are common here, and the mixtures do not depend on them.
    cellmcd_warning = function(warning) invokeRestart("muffleWarning")
  )
  panels <- Map(learn_panel, surveys[owner], indices, starts, list(c(settings, count = mixtures)))
  unname(split(unname(panels), owner))
}

learn_panel <- function(survey, indices, start, settings) {
  values <- survey$values[, indices, drop = FALSE]
  if (inherits(start, c("cellmcd_error_memory", "cellmcd_error_fault"))) {
    stop(start)
  }
  # Where the cellwise MCD has no fit, as with many ties, independent columns are the start.
  if (inherits(start, "error")) {
    start <- list(mu = numeric(ncol(values)), raw.S = diag(ncol(values)), W = array(1, dim(values)))
  }
  columns <- survey$columns[indices]
  settings <- c(settings, list(
    columns = columns, centre = start$mu, covariance = start$raw.S, kept = start$W
  ))
  learned <- run_inspection(engine_learn, values, settings)
  list(
    indices = indices, columns = columns, bounds = unname(learned$bounds),
    mixtures = unname(learned$mixtures)
  )
}

# What the panels of a model hold under `field`, for each of so many columns or else NULL.
per_column <- function(panels, field, count) {
  entries <- vector("list", count)
  for (panel in panels) {
    entries[panel$indices] <- panel[[field]]
  }
  entries
}

judged_fields <- c("score", "expected", "lower", "upper")

judge_panel <- function(panel, values, cutoff, settings) {
  if (length(panel$indices) < ncol(values)) {
    values <- values[, panel$indices, drop = FALSE]
  }
  run_inspection(engine_inspect, values, c(panel, settings, cutoff = cutoff))
}

# The `whole` table's model, and with groups those of learn_groups() too.
learn_models <- function(values, survey, grouping, transforms, settings) {
  mixtures <- if (length(values) > most_cells_for_several) 1L else usual_mixtures
  whole <- learn_surveyed(list(usable_part(survey)), mixtures, settings)[[1L]]
  c(
    list(whole = whole),
    if (!is.null(grouping)) learn_groups(values, grouping, whole, transforms, mixtures, settings)
  )
}

# The matrices of an inspection. `index` has the group of each row, or NA for an unseen one.
judge_cells <- function(model, values, dimnames, index, cutoff, settings, is_new) {
  cells <- if (is.null(index) && length(model$whole) == 1L) {
    judge_panel(model$whole[[1L]], values, cutoff, settings)
  } else {
    judge_in_parts(model, values, index, cutoff, settings, is_new)
  }
  # Here the matrices have one owner, so naming them copies nothing.
  for (field in judged_fields) {
    attr(cells[[field]], "dimnames") <- dimnames
  }
  flagged <- array(FALSE, dim(values), dimnames)
  flagged[cells$flagged] <- TRUE
  cells$flagged <- flagged
  cells$observed <- `attributes<-`(values, attributes(flagged))
  cells[inspection_matrices]
}

# What judge_panel() gives, put together from several panels or groups.
judge_in_parts <- function(model, values, index, cutoff, settings, is_new) {
  cells <- sapply(judged_fields, function(field) array(NA_real_, dim(values)), simplify = FALSE)
  for (task in judging_tasks(model, index, dim(values))) {
    part <- values[task$rows, , drop = FALSE]
    for (panel in task$panels) {
      judged <- if (task$is_borrowed) {
        judge_borrowed(model, panel, part, index[task$rows], cutoff, settings, is_new)
      } else {
        judge_panel(panel, part, cutoff, settings)
      }
      for (field in judged_fields) {
        cells[[field]][task$rows, panel$indices] <- judged[[field]]
      }
    }
  }
  cells$flagged <- which(abs(cells$score) > cutoff)
  cells
}

# Which `panels` judge which `rows`. A later task overrules an earlier one.
judging_tasks <- function(model, index, size) {
  task <- function(rows, panels, is_borrowed = FALSE) {
    list(rows = rows, panels = panels, is_borrowed = is_borrowed)
  }
  if (is.null(index)) {
    return(list(task(seq_len(size[1L]), model$whole)))
  }
  kind <- model$groups$model[index]
  # A column that does not vary within the groups is judged by the whole table.
  is_covered <- all(lengths(per_column(model$within, "columns", size[2L])) > 0L)
  own <- split(seq_along(index), match(index, which(model$groups$model == "own")))
  tasks <- c(
    list(
      task(which(!kind %in% c("own", if (is_covered) "borrowed")), model$whole),
      task(which(kind == "borrowed"), model$within, is_borrowed = TRUE)
    ),
    Map(task, own, model$own[as.integer(names(own))])
  )
  Filter(function(task) length(task$rows) > 0L, tasks)
}
