# The records of what an inspection did to each column and group.

# `given` has the values before the codes and the infinite cells became gaps.
column_record <- function(model, cells, given) {
  count <- ncol(given)
  missing <- if (anyNA(cells$observed)) colSums(is.na(cells$observed)) else integer(count)
  among_gaps <- function(is_chosen) {
    vapply(seq_len(count), FUN.VALUE = 0L, function(j) {
      if (missing[j] > 0) sum(is_chosen(given[, j], j)) else 0L
    })
  }
  words <- vapply(used_models(model), FUN.VALUE = character(count), function(panels) {
    vapply(per_column(panels, "columns", count), transformation_words, "")
  })
  new_frame(list(
    column = colnames(cells$score),
    transformation = apply(words, 1L, function(words) {
      words <- unique(words[!is.na(words)])
      if (length(words) == 1L) words else "differs by group"
    }),
    missing = as.integer(missing),
    infinite = among_gaps(function(x, j) is.infinite(x)),
    coded = among_gaps(function(x, j) is.finite(x) & x %in% model$codes[[j]]),
    flagged = as.integer(colSums(cells$flagged))
  ))
}

# The models that judged some row of the table.
used_models <- function(model) {
  kinds <- model$groups$model
  is_partial <- length(unlist(lapply(model$within, `[[`, "indices"))) < length(model$codes)
  c(
    if (is.null(kinds) || any(kinds == "whole table") || (is_partial && any(kinds == "borrowed"))) {
      list(model$whole)
    },
    if (any(kinds == "borrowed")) list(model$within),
    model$own
  )
}

transformation_words <- function(column) {
  if (is.null(column)) {
    NA_character_
  } else if (column$lambda == 1) {
    "none"
  } else if (column$family == "Box-Cox" && column$lambda %in% c(0, 0.5)) {
    if (column$lambda == 0) "log" else "square root"
  } else {
    paste0(column$family, ", power ", column$lambda)
  }
}

# A value that this many flagged cells of a column share, and this share of them, may be a code.
fewest_repeated_flags <- 5L
least_repeated_share <- 0.25

spike_record <- function(model, cells, index) {
  own <- which(model$groups$model == "own")
  rows <- if (length(own) > 0L) split(seq_along(index), index)[own]
  count <- ncol(cells$score)
  whole <- per_column(model$whole, "columns", count)
  by_group <- lapply(model$own, per_column, "columns", count)
  repeated <- repeated_flags(cells)
  entries <- lapply(seq_len(count), function(j) {
    values <- unique(c(whole[[j]]$spikes, whole[[j]]$codes, repeated[[j]]))
    c(
      lapply(values, spike_entry, cells, j, TRUE, NA_character_),
      unlist(recursive = FALSE, lapply(seq_along(own), function(k) {
        column <- by_group[[k]][[j]]
        only_here <- setdiff(c(column$spikes, column$codes), values)
        lapply(only_here, spike_entry, cells, j, rows[[k]], model$groups$labels[own[k]])
      }))
    )
  })
  # A stray zero is a code even in a column that has none.
  entries <- Filter(function(entry) entry[[3L]] > 0, unlist(entries, recursive = FALSE))
  none <- list(
    column = character(), value = numeric(), share = numeric(), flagged = logical(),
    group = character()
  )
  new_frame(do.call(Map, c(list(c, none), entries)))
}

# For each column, the values that many of its flagged cells share.
repeated_flags <- function(cells) {
  flagged <- which(cells$flagged)
  ends <- findInterval(nrow(cells$flagged) * as.double(0:ncol(cells$flagged)), flagged)
  lapply(seq_len(ncol(cells$flagged)), function(j) {
    values <- cells$observed[flagged[ends[j] + seq_len(ends[j + 1L] - ends[j])]]
    counts <- tabulate(match(values, values))
    least <- max(fewest_repeated_flags, least_repeated_share * length(values))
    is_mostly_flagged <- function(at) {
      2L * counts[at] > sum(cells$observed[, j] == values[at], na.rm = TRUE)
    }
    values[Filter(is_mostly_flagged, which(counts >= least))]
  })
}

spike_entry <- function(value, cells, j, rows, group) {
  is_held <- cells$observed[rows, j] == value
  list(
    colnames(cells$score)[j], value, mean(is_held, na.rm = TRUE),
    mean(cells$flagged[rows, j][which(is_held)]) > 0.5, group
  )
}

# Two clusters each hold this share of a column, and at least 10 values. The gap between them is
# this many times the interquartile range of the larger one.
least_cluster_share <- 0.1
least_cluster_gap <- 3

cluster_record <- function(model, cells) {
  count <- if (is.null(model$groups)) ncol(cells$score) else 0L
  rows <- learning_rows(nrow(cells$score))
  columns <- per_column(model$whole, "columns", ncol(cells$score))
  splits <- vapply(seq_len(count), FUN.VALUE = numeric(2L), function(j) {
    values <- unname(cells$observed[rows, j])
    cluster_split(sort(values[!cells$flagged[rows, j] & !values %in% columns[[j]]$spikes]))
  })
  found <- which(!is.na(splits[1L, ]))
  new_frame(list(
    column = colnames(cells$score)[found], value = splits[1L, found], share = splits[2L, found]
  ))
}

# The middle of the gap and the share above it, or NA.
cluster_split <- function(sorted) {
  count <- length(sorted)
  fewest <- max(ceiling(least_cluster_share * count), 10L)
  if (count < 2L * fewest) {
    return(c(NA_real_, NA_real_))
  }
  inner <- fewest:(count - fewest)
  at <- inner[which.max(sorted[inner + 1L] - sorted[inner])]
  spread <- stats::IQR(if (2L * at > count) sorted[seq_len(at)] else sorted[-seq_len(at)])
  is_apart <- spread > 0 && sorted[at + 1L] - sorted[at] > least_cluster_gap * spread
  if (is_apart) c(mean(sorted[at + 0:1]), 1 - at / count) else c(NA_real_, NA_real_)
}

group_record <- function(model, grouping) {
  if (!is.null(grouping)) {
    new_frame(list(
      group = model$groups$labels, rows = tabulate(grouping$index), model = model$groups$model
    ))
  }
}
