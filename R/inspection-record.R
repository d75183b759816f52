# The records of what an inspection did to each column and group.

# `written` has the numbers before the codes and the infinite cells became gaps.
column_record <- function(model, cells, written) {
  numbers <- modelled_numbers(model$engine)
  count <- length(numbers)
  gaps <- if (anyNA(cells$observed)) which(is.na(cells$observed))
  j <- column_of(cells, gaps)
  held <- written[gaps + (numbers[j] - j) * as.double(nrow(written))]
  codes <- model$reading$numbers$codes[numbers]
  is_coded <- is.finite(held)
  is_coded[is_coded] <- as.logical(Map(`%in%`, held[is_coded], codes[j[is_coded]]))
  new_frame(list(
    column = colnames(cells$score),
    transformation = vapply(unname(model$engine$columns), FUN.VALUE = "", function(column) {
      transformation_words(column$transformation)
    }),
    missing = tabulate(j, count),
    infinite = tabulate(j[is.infinite(held)], count),
    coded = tabulate(j[is_coded], count),
    flagged = tabulate(column_of(cells, cells$flags), count),
    role = model$roles[numbers]
  ))
}

transformation_words <- function(transformation) {
  lambda <- transformation$lambda
  is_box_cox <- transformation$family == "Box-Cox"
  words <- if (lambda == 1) {
    "none"
  } else if (is_box_cox && lambda %in% c(0, 0.5)) {
    if (lambda == 0) "log" else "square root"
  } else {
    paste0(transformation$family, ", power ", lambda)
  }
  paste0(words, if (is_box_cox && transformation$origin != 0) " of 1 + x")
}

# A value that this many flagged cells of a column share, and this share of them, may be a code.
fewest_repeated_flags <- 5L
least_repeated_share <- 0.25

spike_record <- function(engine, cells) {
  at <- cells$flags
  flagged <- split_by(cells$observed[at], column_of(cells, at), length(engine$columns))
  entries <- Map(engine$columns, flagged, seq_along(flagged), f = function(column, flagged, j) {
    counts <- tabulate(match(flagged, flagged), length(flagged))
    fewest <- max(fewest_repeated_flags, least_repeated_share * length(flagged))
    repeated <- flagged[counts >= fewest]
    values <- if (column$is_judged) unique(c(column$spikes, column$codes, repeated))
    observed <- if (length(values) > 0L) cells$observed[, j]
    held <- tabulate(match(observed, values), length(values))
    is_flagged <- 2L * tabulate(match(flagged, values), length(values)) > held
    # A lone zero is a code even in a column that has none.
    kept <- held > 0L & (is_flagged | values %in% c(column$spikes, column$codes))
    list(
      column = rep(colnames(cells$score)[j], sum(kept)), value = as.double(values[kept]),
      share = held[kept] / sum(!is.na(observed)), flagged = is_flagged[kept]
    )
  })
  new_frame(do.call(Map, c(list(c), entries)))
}

# A cluster that is flagged needs no further word, and groups explain their own.
cluster_record <- function(learned, frame, cells) {
  clusters <- learned$clusters[, learned$is_modelled, drop = FALSE]
  flagged <- tabulate(column_of(cells, cells$flags), ncol(clusters)) / nrow(cells$score)
  found <- which(2 * flagged < pmin(clusters[2L, ], 1 - clusters[2L, ]) & is.null(frame$subject))
  new_frame(list(
    column = colnames(cells$score)[found], value = clusters[1L, found], share = clusters[2L, found]
  ))
}

# The groups of the columns `by`, in the order in which they first appear. The rows of none count as
# one more.
group_record <- function(by, frame, engine, is_new = FALSE) {
  if (is.null(frame$subject)) {
    return(NULL)
  }
  codes <- frame$labels[[frame$subject]]$codes
  firsts <- which(!duplicated(codes))
  rows <- tabulate(match(codes, codes[firsts]), length(firsts))
  is_known <- codes[firsts] %in% seq_len(frame$labels[[frame$subject]]$levels)
  model <- ifelse(is_known & (rows > 1L | is_new), "borrowed", "whole table")
  model[codes[firsts] %in% vapply(engine$own, `[[`, 0L, "subject")] <- "own"
  group <- ifelse(is.na(codes[firsts]), "NA", joint_words(by, firsts))
  new_frame(list(group = group, rows = rows, model = model))
}
