# The notes on columns and groups with which print() of an inspection ends.

# A sentence for each role and reason, but those of the measures that were found.
role_lines <- function(roles) {
  headings <- c(
    measure = "Measures", count = "Counts", context = "Context, which is never changed unasked",
    identifier = "Identifiers, which take no part", ignored = "Ignored"
  )
  lines <- vapply(intersect(names(headings), roles$role), FUN.VALUE = "", function(role) {
    own <- roles[roles$role == role, ]
    parts <- vapply(unique(own$reason), FUN.VALUE = "", function(reason) {
      paste0(enumerate(code(own$column[own$reason == reason]), most = 12L), " (", reason, ")")
    })
    paste0(headings[[role]], ": ", paste(parts, collapse = "; "), ".")
  })
  c(unname(lines), "To overrule a role, pass `roles`, as in `roles = c(name = \"context\")`.")
}

spike_lines <- function(spikes) {
  words <- paste0(
    vapply(spikes$value, format, "", digits = 7L), " in ", code(spikes$column), " (",
    signif(100 * spikes$share, 2L), "%)"
  )[seq_len(nrow(spikes))]
  line <- function(heading, words) {
    if (length(words) > 0L) paste0(heading, enumerate(words, most = 12L), ".")
  }
  c(
    line("Spikes, which are not flagged: ", words[!spikes$flagged]),
    line("Repeated values that are flagged: ", words[spikes$flagged]),
    if (length(words) > 0L) "If such a value is a code for \"missing\", pass it as `na_codes`."
  )
}

cluster_line <- function(clusters) {
  if (nrow(clusters) > 0L) {
    words <- paste0(
      code(clusters$column), " has ", round(100 * clusters$share), "% of its values above ",
      vapply(clusters$value, format, "", digits = 3L)
    )
    paste0(
      "Two clusters far apart, which are not flagged: ", enumerate(words),
      ". If one of them is in other units, convert it."
    )
  }
}

gap_lines <- function(columns) {
  line <- function(counts, noun) {
    if (any(counts > 0L)) {
      paste0(
        "The missing cells include ", counted(sum(counts), noun), ", in ",
        enumerate(code(columns$column[counts > 0L])), "."
      )
    }
  }
  c(line(columns$infinite, "infinite value"), line(columns$coded, "declared code"))
}

group_lines <- function(groups) {
  headings <- c(
    "own" = "With relations of their own", "whole table" = "Compared with the whole table",
    "borrowed" = "With their own levels, and relations borrowed from all groups"
  )
  kinds <- intersect(names(headings), groups$model)
  vapply(kinds, FUN.VALUE = "", USE.NAMES = FALSE, function(kind) {
    labels <- groups$group[groups$model == kind]
    paste0(
      headings[[kind]], ": ", counted(length(labels), "group"), ", ",
      enumerate(code(readable(labels))), "."
    )
  })
}
