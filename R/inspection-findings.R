# One error in many rows: the blocks that the engine found, and errors that share their factor.

# So many likely errors of one column, with one factor, are one finding.
fewest_in_finding <- 8L
# A finding is said to be a category, a period or a stretch if they share this much of their rows.
least_overlap <- 0.8

no_inspection_findings <- list(
  column = character(), rows = integer(), factor = numeric(), probability = numeric(),
  finding = character()
)

# The `findings` of an inspection, and the `cells` that they account for.
finding_record <- function(blocks, cells, frame, table, reading) {
  numbers <- match(colnames(cells$observed), frame$number_names)
  count <- nrow(cells$observed)
  place_of <- function(rows, j) {
    otherwise(describe_rows(rows, which(is.na(cells$observed[, j])), frame, table, reading), "")
  }
  slips <- factor_slips(cells)
  found <- lapply(blocks, function(block) {
    j <- match(block$number, numbers)
    at <- (j - 1) * count + block$rows
    rows <- block$rows[block$probability <= 0.5 | cells$flagged[at]]
    # Cells that were found one by one belong to the block, if they lie where it does.
    is_alike <- slips$j == j & slips$conversion == conversion_index(block$conversion)
    joined <- sort(union(rows, slips$row[is_alike]))
    if (length(joined) > length(rows) && place_of(joined, j) == place_of(rows, j)) {
      rows <- joined
    }
    converted <- sum(rows %in% slips$row[is_alike])
    c(
      list(j = j, rows = rows, probability = block$probability, converted = converted),
      block$conversion
    )
  })
  in_blocks <- unlist(lapply(found, function(block) (block$j - 1) * count + block$rows))
  found <- c(found, shared_factors(cells, slips, in_blocks, place_of))
  lines <- lapply(found, function(block) {
    label <- colnames(cells$observed)[block$j]
    words <- block_words(block, label, place_of(block$rows, block$j))
    list(label, length(block$rows), block$factor, block$probability, words)
  })
  sure <- Filter(function(block) block$probability > 0.5, found)
  list(
    findings = new_frame(do.call(Map, c(list(c, no_inspection_findings), lines))),
    cells = as.integer(unlist(lapply(sure, function(block) (block$j - 1) * count + block$rows)))
  )
}

# The likely errors that a factor explains: each one's `cell`, its `row` and column `j`, and the
# index of its `conversion`.
factor_slips <- function(cells) {
  at <- cells$proposals$cell
  is_slip <- cells$probability[at] > 0.5 & cells$cause[at] %in% c("decimal", "unit")
  at <- at[is_slip]
  list(
    cell = at, row = as.integer((at - 1) %% nrow(cells$observed) + 1), j = column_of(cells, at),
    conversion = nearest_conversion(cells$observed[at], cells$proposals$value[is_slip])
  )
}

# Slips that happen to share a factor are no finding, unless their rows belong together or they are
# most of their column's errors.
shared_factors <- function(cells, slips, known, place_of) {
  at <- setdiff(cells$proposals$cell, known)
  errors <- tabulate(column_of(cells, at[cells$probability[at] > 0.5]), ncol(cells$observed))
  open <- which(!slips$cell %in% known)
  groups <- split(open, (slips$j * length(conversions$factor) + slips$conversion)[open])
  found <- lapply(unname(groups[lengths(groups) >= fewest_in_finding]), function(lines) {
    j <- slips$j[lines[1L]]
    k <- slips$conversion[lines[1L]]
    rows <- slips$row[lines]
    if (length(rows) >= least_overlap * errors[j] || nzchar(place_of(rows, j))) {
      list(
        j = j, rows = rows, probability = mean(cells$probability[slips$cell[lines]]),
        factor = conversions$factor[k], offset = conversions$offset[k]
      )
    }
  })
  Filter(Negate(is.null), found)
}

# What these `rows` have in common, among all but the `gaps` of their column, or NULL.
describe_rows <- function(rows, gaps, frame, table, reading) {
  overlaps <- function(shared, size) shared >= least_overlap * max(length(rows), size)
  fills <- function(is_inside) {
    count <- function(values) sum(values, na.rm = TRUE)
    overlaps(count(is_inside[rows]), count(is_inside) - count(is_inside[gaps]))
  }
  columns <- c(lapply(reading$labels, `[[`, "column"), list(table$by))
  in_levels <- function(k, is_chosen) {
    firsts <- rows[is_chosen[rows] & !duplicated(frame$labels[[k]]$codes[rows])]
    values <- quoted(joint_words(table$flat[columns[[k]]], firsts))
    paste0(" in which ", code(frame$label_names[k]), " is ", enumerate(values, "or", 4L))
  }
  for (k in order(vapply(frame$labels, `[[`, 0L, "levels"))) {
    codes <- frame$labels[[k]]$codes
    held <- tabulate(codes[rows], frame$labels[[k]]$levels)
    sizes <- tabulate(codes, length(held)) - tabulate(codes[gaps], length(held))
    levels <- which(held > 2L & 2L * held > sizes)
    if (length(levels) %in% 1:4 && overlaps(sum(held[levels]), sum(sizes[levels]))) {
      return(in_levels(k, codes %in% levels))
    }
  }
  ends <- range(rows)
  is_stretch <- overlaps(length(rows), diff(ends) + 1 - sum(gaps > ends[1L] & gaps < ends[2L]))
  otherwise(
    describe_period(rows, frame, table, fills, in_levels),
    if (is_stretch) paste0(" from row ", big(ends[1L]), " to row ", big(ends[2L]))
  )
}

# The same for a period, of all groups or of some.
describe_period <- function(rows, frame, table, fills, in_levels) {
  if (is.null(frame$time) || anyNA(frame$time[rows])) {
    return(NULL)
  }
  ends <- rows[c(which.min(frame$time[rows]), which.max(frame$time[rows]))]
  is_inside <- frame$time >= frame$time[ends[1L]] & frame$time <= frame$time[ends[2L]]
  times <- as.character(table$flat[[table$time]][ends])
  label <- table_labels(table)[table$time]
  period <- paste0(code(label), " runs from ", times[1L], " to ", times[2L])
  if (fills(is_inside)) {
    return(paste(" in which", period))
  }
  groups <- if (!is.null(frame$subject)) frame$labels[[frame$subject]]
  is_among <- function() (tabulate(groups$codes[rows], groups$levels) > 0L)[groups$codes]
  if (!is.null(groups) && fills(is_inside & is_among())) {
    paste(in_levels(frame$subject, is_inside), "and", period)
  }
}

conversion_index <- function(conversion) {
  distances <- abs(conversions$factor / conversion$factor - 1)
  which.min(distances + abs(conversions$offset - conversion$offset))
}

# A block that is in doubt may have cells that are `converted` on their own evidence.
block_words <- function(block, label, place) {
  undone <- if (block$offset != 0) {
    if (block$factor > 1) "(x - 32) / 1.8" else "1.8 * x + 32"
  } else {
    paste("x", if (block$factor > 1) "/" else "*", in_words(max(block$factor, 1 / block$factor)))
  }
  is_sure <- block$probability > 0.5
  outcome <- if (is_sure || block$converted == length(block$rows)) {
    "The repair writes "
  } else if (block$converted > 0L) {
    paste0("The repair converts only ", big(block$converted), " of them. To convert all, use ")
  } else {
    "The repair does not convert them, as the difference may be real. If it is not, use "
  }
  paste0(
    "In ", counted(length(block$rows), "row"), place, ", ", code(label),
    if (is_sure) " looks like " else " may hold ", conversions$words[conversion_index(block)], ". ",
    outcome, undone, "."
  )
}
