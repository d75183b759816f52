# Wrong labels, as the events of R/inspection-others.R. A label is never replaced unasked, since
# "mother" is no misspelt "other". `table` is from worded_table().

# A label that differs only in case or accents is wrong if the other is so many times as common.
least_spelling_ratio <- 3
# A column with more labels than this only names things.
most_spelt_labels <- 100000L

# One event for each misspelling. A label that the reference of new rows lacks counts as rare.
misspelt_labels <- function(table, is_new) {
  reading <- table$reading
  entries <- c(reading$labels, reading$by)
  unlist(recursive = FALSE, lapply(seq_along(entries), function(k) {
    entry <- entries[[k]]
    column <- table$columns[[entry$column]]
    labels <- entry$key$levels
    if (!is_text(column) || !is.character(labels) || length(labels) > most_spelt_labels) {
      return(NULL)
    }
    is_plain <- k <= length(reading$labels)
    codes <- if (is_plain) table$frame$labels[[k]]$codes else find_categories(column, entry$key)
    unseen <- match(seq_len(max(codes, 0L, na.rm = TRUE))[-seq_along(labels)], codes)
    # New rows with only known labels need no search.
    if (is_new && length(unseen) == 0L) {
      return(NULL)
    }
    counts <- c(otherwise(entry$key$counts, rep(1000, length(labels))), rep(1, length(unseen)))
    labels <- c(labels, key_values(column[unseen], entry$key))
    meant <- meant_labels(labels, counts)
    rows <- which(!is.na(meant[codes]))
    lapply(unname(split(rows, codes[rows])), function(rows) {
      k <- codes[rows[1L]]
      label_event(table, rows, entry$column, labels[meant[k]], "spelling", c(
        ", which looks like a misspelling of ", quoted(labels[meant[k]])
      ))
    })
  }))
}

# For each of the `labels`, which occur so often, the index of the one that was meant, or NA.
meant_labels <- function(labels, counts) {
  tidy <- stringi::stri_trim_both(stringi::stri_replace_all_regex(labels, paste0(spaces, "+"), " "))
  keys <- stringi::stri_trans_casefold(tidy)
  foreign <- !stringi::stri_enc_isascii(keys)
  decomposed <- stringi::stri_trans_nfkd(keys[foreign])
  keys[foreign] <- stringi::stri_replace_all_regex(decomposed, "\\p{Mn}", "")
  # Of the spellings of one word, a tidy one leads, and then the commonest. Capitals lose a tie.
  ranked <- order(labels != tidy, -counts, labels == toupper(labels))
  lead <- ranked[match(keys, keys[ranked])]
  leads <- which(lead == seq_along(lead))
  totals <- rowsum(as.double(counts), lead)[, 1L]
  slipped <- c(NA, leads)[engine_entries(words = keys[leads], counts = unname(totals))$meant + 1L]
  is_variant <- tidy == tidy[lead] | counts[lead] >= least_spelling_ratio * counts |
    counts == 1 & nchar(keys) > 2L
  meant <- ifelse(lead != seq_along(lead) & is_variant & nzchar(keys), lead, NA)
  ifelse(is.na(slipped[match(lead, leads)]), meant, slipped[match(lead, leads)])
}

# One event for each label and the category that the numbers of some of its rows belong to. `wrong`
# is the engine's record of these.
exchanged_labels <- function(wrong, table) {
  reading <- table$reading
  lapply(unname(split(seq_along(wrong$row), paste(wrong$label, wrong$level))), function(lines) {
    k <- wrong$label[lines[1L]]
    level <- wrong$level[lines[1L]]
    entry <- c(reading$labels, reading$by)[[k]]
    meant <- entry$key$levels[if (k > length(reading$labels)) reading$groups[level] else level]
    if (is.character(meant)) {
      label_event(table, wrong$row[lines], entry$column, meant, "label", c(
        ", but the numbers fit ", quoted(meant)
      ))
    } else {
      label_event(table, wrong$row[lines], entry$column, NA, "label", c(
        ", but the numbers fit ", in_words(meant)
      ), value = meant)
    }
  })
}

# A label belongs to the subject if at most this share of the rows differ from most of their
# subject's.
most_stray_share <- 0.03

# One event for each such column, with the rows that are alone in their subject with their label.
stray_labels <- function(table) {
  frame <- table$frame
  subjects <- if (!is.null(frame$subject)) frame$labels[[frame$subject]]$codes
  entries <- if (!is.null(subjects)) table$reading$labels
  lapply(which(vapply(entries, function(entry) entry$key$kind == "text", NA)), function(k) {
    codes <- frame$labels[[k]]$codes
    pairs <- subjects + as.double(max(subjects, 0L, na.rm = TRUE)) * codes
    sample <- which(subjects %in% subjects[spread_rows(length(pairs), 50L)] & !is.na(pairs))
    is_lone <- function(rows) {
      first <- match(pairs[rows], pairs[rows])
      alike <- tabulate(first, length(rows))[first]
      ranked <- order(-alike)
      lead <- ranked[match(subjects[rows], subjects[rows][ranked])]
      list(
        differs = first != first[lead], is_so = alike == 1L & alike[lead] > 2L, lead = rows[lead]
      )
    }
    # Rows of different subjects must differ far more often.
    least <- min(most_stray_share, (1 - max(tabulate(codes)) / length(codes)) / 5)
    if (isTRUE(mean(is_lone(sample)$differs) <= 2 * least)) {
      rows <- which(!is.na(pairs))
      found <- is_lone(rows)
      if (mean(found$differs) <= least && mean(found$is_so) > mean(found$differs) / 2) {
        meant <- as.character(table$columns[[entries[[k]]$column]][found$lead[found$is_so]])
        label_event(table, rows[found$is_so], entries[[k]]$column, meant, "label", c(
          ", unlike the other rows of the same ", code(frame$label_names[frame$subject])
        ))
      }
    }
  })
}

# The engine's `categories` of those labels that a plan could put right.
exchangeable <- function(categories, reading) {
  Filter(x = categories, function(own) {
    entry <- c(reading$labels, reading$by)[[own$label]]
    is_joint <- own$label > length(reading$labels) && length(reading$by) > 1L
    !is_joint && is.null(entry$phase) && entry$key$kind %in% c("text", "number")
  })
}
