# One value for each gap, from mice. It sees only standardised numbers and factors with plain names,
# since it drops or refuses anything else. Each value that it draws is one that the column holds.

# A regression has at most so many terms, and so many rows for each. A category of more levels
# predicts nothing.
most_terms <- 100L
rows_per_term <- 3L
# A category of more levels is drawn by predictive mean matching, as numbers are.
most_drawn_levels <- 10L
# So many rows are enough to rank the predictors.
ranking_rows <- 2000L
mice_iterations <- 5L
# The weight of the prior that each slope is 0, in rows.
ridge_rows <- 0.1

# What impute() needs for every table: the frame's numbers, labels and time as `variables`, those
# that are `used`, and the `predictors` of each. `lines` are the cells that may be drawn.
new_imputer <- function(x, job, frame, lines, lost) {
  is_date <- vapply(x$model$reading$labels, function(own) own$key$kind %in% c("date", "time"), NA)
  codes <- lapply(frame$labels, function(own) as.double(own$codes))
  labels <- replace(lapply(codes, factor), which(is_date), codes[which(is_date)])
  numbers <- lapply(seq_len(ncol(frame$numbers)), function(j) unname(frame$numbers[, j]))
  variables <- c(numbers, labels, if (!is.null(frame$time)) list(frame$time))
  # Totals are no rows of data.
  verdicts <- job$cells$verdicts
  totals <- verdicts$cell[verdicts$finding %in% which(job$cells$findings$kind == "totals")]
  is_ignored <- seq_len(nrow(frame$numbers)) %in% row_of(job$cells, totals)
  sound <- with_values(variables, variable_of(x, job, lines), lines$row, NA)
  varies <- vapply(sound, function(own) sum(!is.na(unique(own[!is_ignored]))) > 1L, NA)
  used <- setdiff(which(varies), which(x$model$roles == "identifier"))
  subject <- which(used %in% (length(numbers) + frame$subject))
  # A likely error that a table keeps is lent to no other row, and bends no regression.
  likely <- take_lines(lines, lines$chance > 0.5)
  variables <- with_values(variables, variable_of(x, job, likely), likely$row, NA)
  list(
    x = x, job = job, lost = lost, variables = variables, used = used, is_ignored = is_ignored,
    predictors = choose_predictors(sound[used], subject), subject = subject,
    neighbours = neighbours_of(frame)
  )
}

variable_of <- function(x, job, lines) {
  modelled_numbers(x$model$engine)[column_of(job$cells, lines$at)]
}

with_values <- function(variables, j, rows, values) {
  values <- rep_len(values, length(rows))
  for (own in split(seq_along(j), j)) {
    variables[[j[own[1L]]]][rows[own]] <- values[own]
  }
  variables
}

# mice's `predictorMatrix`. A weak effect must stay in the draws, so each variable is predicted by
# all others if there is room, and else by those that it is most correlated with. The `subject`
# comes first. No category may take more than half of the room.
choose_predictors <- function(variables, subject) {
  seen <- vapply(variables, function(own) sum(!is.na(own)), 0L)
  terms <- pmax(vapply(variables, nlevels, 0L) - 1L, 1L)
  rows <- unique(round(seq(1, max(lengths(variables), 1), length.out = ranking_rows)))
  parts <- lapply(variables, function(own) {
    if (is.factor(own) && nlevels(own) <= most_terms) {
      outer(as.integer(own[rows]), seq_len(nlevels(own)), `==`)
    } else {
      cbind(rank(own[rows], na.last = "keep"))
    }
  })
  owner <- rep(seq_along(parts), vapply(parts, ncol, 0L))
  scores <- scale(do.call(cbind, c(parts, list(matrix(0, length(rows), 0L)))))
  strengths <- abs(crossprod(replace(scores, is.na(scores), 0)))
  chosen <- vapply(seq_along(variables), FUN.VALUE = numeric(length(variables)), function(j) {
    room <- min(most_terms, seen[j] / rows_per_term)
    strongest <- apply(strengths[, owner == j, drop = FALSE], 1L, max)
    ranked <- setdiff(c(subject, owner[order(-strongest)]), c(j, which(terms > max(room / 2, 1))))
    seq_along(variables) %in% ranked[cumsum(terms[ranked]) <= room]
  })
  t(chosen)
}

# For each row its `subject` and the `size` of that, and the rows `before` and `after` it in time.
# At the end of a series the one neighbour stands for both, and a row alone has the first row.
neighbours_of <- function(frame) {
  count <- nrow(frame$numbers)
  subject <- if (!is.null(frame$subject)) frame$labels[[frame$subject]]$codes else integer(count)
  subject <- match(subject, unique(subject))
  found <- if (!is.null(frame$subject)) list(subject = subject, size = tabulate(subject)[subject])
  if (!is.null(frame$time)) {
    rows <- order(subject, frame$time)
    has_next <- c(diff(subject[rows]) == 0L & !is.na(frame$time[rows[-1L]]), FALSE)
    after <- before <- rep(NA_integer_, count)
    after[rows[has_next]] <- rows[which(has_next) + 1L]
    before[after[rows[has_next]]] <- rows[has_next]
    found$before <- ifelse(is.na(before), after, before)
    found$after <- ifelse(is.na(after), before, after)
  }
  found
}

# What mice computes anew from a variable `v` in each iteration: the mean of its subject's other
# rows, unless the subject is a predictor itself, and that of its two neighbours in time.
neighbour_formulas <- c(
  subject = "~ I((rowsum(v, subject)[subject] - v) / pmax(size - 1, 1) + 0.01)",
  before = "~ I(ifelse(is.na(before), 0, (v[before] + v[after]) / 2) + 0.01)"
)

# The `values` of these wrong or missing cells, in the model's units or NA, and the `row`, `column`,
# `value` and `text` of the cells of the `context`.
impute <- function(imputer, lines) {
  cells <- imputer$job$cells
  at <- lines$at
  known <- proposals_for(imputer$x, cells, at)
  is_implied <- lines$is_exact | lines$is_gap & cells$lower[at] == cells$upper[at]
  values <- replace(known$value, !is_implied %in% TRUE, NA)
  j <- variable_of(imputer$x, imputer$job, lines)
  variables <- with_values(imputer$variables, j, lines$row, values)
  # Columns that determine each other hardly move from their start, so that is a draw too.
  normal <- stats::rnorm(length(at)) / stats::qnorm(0.975)
  reach <- abs(ifelse(normal > 0, cells$upper[at], cells$lower[at]) - cells$expected[at])
  starts <- with_values(variables, j, lines$row, cells$expected[at] + normal * reach)
  lost <- imputer$lost
  context <- intersect(which(lengths(lost$rows) > 0L), imputer$used)
  donors <- vector("list", length(variables))
  if (any(j[is.na(values)] %in% imputer$used) || length(context) > 0L) {
    donors[imputer$used] <- find_donors(variables[imputer$used], starts[imputer$used], imputer)
  }
  for (own in split(which(is.na(values)), j[is.na(values)])) {
    k <- j[own[1L]]
    values[own] <- otherwise(variables[[k]][donors[[k]][lines$row[own]]], NA)[seq_along(own)]
  }
  rows <- lost$rows[context]
  donors <- Map(`[`, donors[context], rows)
  list(values = values, context = copied_cells(imputer$job, rows, donors, lost$column[context]))
}

# For each `column` of the table, its `rows` get what its `donors` hold.
copied_cells <- function(job, rows, donors, column) {
  columns <- flat_columns(job$table)
  text <- Map(function(own, rows) written_key(own[rows]), columns[column], donors)
  column <- rep(column, lengths(rows))
  value <- held_numbers(columns, as.integer(unlist(donors)), column)
  list(
    row = as.integer(unlist(rows)), column = column, text = as.character(unlist(text)),
    value = replace(value, vapply(columns, takes_text, NA)[column], NA)
  )
}

# For each of the `variables` and each row, a row that holds the value which mice drew for it.
find_donors <- function(variables, starts, imputer) {
  data <- Map(standardised, variables, variables)
  starts <- Map(Map(standardised, starts, variables), data, f = function(start, own) {
    gaps <- which(!is.finite(as.double(start)))
    seen <- own[!is.na(own)]
    replace(start, gaps, seen[sample.int(length(seen), length(gaps), replace = TRUE)])
  })
  filled <- run_mice(data, starts, imputer)
  Map(match, filled, data, MoreArgs = list(incomparables = NA))
}

# `values` in the units that mice gets for the variable `like`. Its ridge is a share of each term's
# mean square, so that must be 0 in no set of rows. The shift of a category's terms gives a level
# that was never seen an effect of about two residual standard deviations.
standardised <- function(values, like) {
  if (is.factor(values)) {
    terms <- if (nlevels(values) <= most_terms) diag(nlevels(values)) + 1.5
    return(`attr<-`(values, "contrasts", terms))
  }
  size <- max(abs(like), na.rm = TRUE)
  (values / size - mean(like / size, na.rm = TRUE)) / stats::sd(like / size, na.rm = TRUE) + 0.01
}

run_mice <- function(data, starts, imputer) {
  count <- length(data)
  names(data) <- names(starts) <- paste0("v", seq_len(count))
  levels <- vapply(data, nlevels, 0L)
  method <- ifelse(levels > 2L & levels <= most_drawn_levels, "polyreg", "pmm")
  has_gaps <- vapply(data, anyNA, NA)
  method[!has_gaps] <- ""
  neighbours <- imputer$neighbours
  formulas <- neighbour_formulas[intersect(names(neighbour_formulas), names(neighbours))]
  owners <- rep(which(has_gaps & levels == 0L), each = length(formulas))
  formulas <- formulas[rep_len(seq_along(formulas), length(owners))]
  has_subject <- rowSums(imputer$predictors[owners, imputer$subject, drop = FALSE]) > 0
  is_needed <- !(has_subject & names(formulas) == "subject")
  owners <- owners[is_needed]
  passive <- as.character(Map(gsub, "\\bv\\b", names(data)[owners], formulas[is_needed]))
  # mice computes a passive column where it has gaps. It needs some predictor, and `one` will do.
  helpers <- rep(list(rep(NA_real_, length(data[[1L]]))), length(owners))
  names(helpers) <- sprintf("w%d", seq_along(owners))
  others <- c(neighbours, list(one = rep(1, length(data[[1L]]))))
  all <- new_frame(c(helpers, data, others))
  predictors <- matrix(0, length(all), length(all), dimnames = list(names(all), names(all)))
  predictors[names(data), names(data)] <- imputer$predictors
  predictors[cbind(names(data)[owners], names(helpers))] <- 1
  predictors[names(data), "one"] <- rowSums(imputer$predictors) == 0
  imputed <- suppressWarnings(mice::mice(
    all, m = 1L, method = c(passive, unname(method), character(length(others))),
    predictorMatrix = predictors, visitSequence = names(all), ignore = imputer$is_ignored,
    maxit = if (sum(has_gaps) + length(owners) > 1L) mice_iterations else 1L,
    data.init = new_frame(c(lapply(helpers, replace, TRUE, 0), starts, others)), printFlag = FALSE,
    # Where predictors are collinear, mice would drop some of them and draw wild slopes for others.
    remove.collinear = FALSE, remove.constant = FALSE, eps = 0, ls.meth = "ridge",
    ridge = ridge_rows / nrow(all)
  ))
  unname(as.list(mice::complete(imputed)[names(data)]))
}
