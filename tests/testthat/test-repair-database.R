# The steps of vignette("large-jobs") for a table that does not fit in memory.
skip_on_cran()
skip_if_not_installed("RSQLite")
skip_if_not_installed("future.apply")

previous <- future::plan(future::multisession, workers = 2)
withr::defer(future::plan(previous))

# This goes to the workers without the test's environment.
plan_chunk <- function(condition, path, inspection) {
  database <- DBI::dbConnect(RSQLite::SQLite(), path, flags = RSQLite::SQLITE_RO)
  on.exit(DBI::dbDisconnect(database))
  chunk <- DBI::dbGetQuery(database, paste("SELECT * FROM readings WHERE", condition))
  cellmcd::plan_repairs(inspection, "id", chunk, what = c("flagged", "missing"))[-1]
}
environment(plan_chunk) <- globalenv()

# The `inspection` of the rows in `sample`, and the `table` after the repair of its `chunks`.
repair_in_database <- function(table, sample, chunks, ...) {
  path <- withr::local_tempfile(fileext = ".sqlite")
  database <- DBI::dbConnect(RSQLite::SQLite(), path)
  withr::defer(DBI::dbDisconnect(database))
  DBI::dbWriteTable(database, "readings", table, field.types = c(id = "INTEGER PRIMARY KEY"))
  rows <- DBI::dbGetQuery(database, paste("SELECT * FROM readings WHERE", sample))
  inspection <- cellmcd::inspect_cells(rows, ...)
  plans <- future.apply::future_lapply(chunks, plan_chunk, path, inspection, future.seed = TRUE)
  plan <- do.call(rbind, plans)
  changes <- plan[plan$action != "keep", ]
  changes$value[changes$action == "blank"] <- NA
  DBI::dbWithTransaction(database, for (cells in split(changes, changes$column)) {
    column <- DBI::dbQuoteIdentifier(database, cells$column[1])
    statement <- paste("UPDATE readings SET", column, "= ? WHERE id = ?")
    DBI::dbExecute(database, statement, params = list(cells$value, cells$id))
  })
  list(inspection = inspection, table = DBI::dbReadTable(database, "readings"))
}

test_that("a table that is repaired in chunks on a cluster equals the one repaired in memory", {
  table <- data.frame(id = 1:2000, site = c("coast", "hills"), round(skewed_table(2000), 1))
  table$a[c(700, 1999)] <- c(NA, -99)
  table$c[1500] <- 100 * table$c[1500]
  table[1200, 3:6] <- -99
  # In the third chunk a column is empty, and the last has no rows.
  table$d[1801:1803] <- NA
  chunks <- paste("id BETWEEN", c(1, 901, 1801, 1804, 3000), "AND", c(900, 1800, 1803, 2000, 4000))
  done <- repair_in_database(table, "id % 7 = 0", chunks, na_codes = -99)
  expect_identical(done$table, filled_repair(done$inspection, table))
  expect_lt(done$table$c[1500], table$c[1500] / 10)
  expect_identical(which(is.na(done$table$a)), 1200L)
})

test_that("so does a table of series, if each chunk holds whole subjects", {
  withr::local_seed(1)
  table <- data.frame(id = 1:1200, subject = 1:30, day = rep(1:40, each = 30))
  level <- stats::ave(stats::rnorm(1200), table$subject, FUN = cumsum)
  table[c("a", "b")] <- round(50 + level + matrix(stats::rnorm(2400, 0, 0.3), 1200), 1)
  table$a[c(305, 620)] <- c(NA, 10 * table$a[620])
  # Each chunk has subjects that were in the sample, and some that were not.
  chunks <- paste("subject % 3 =", 0:2)
  without_warnings <- function(code) suppressWarnings(code, "cellmcd_warning_unseen_group")
  done <- without_warnings(
    repair_in_database(table, "subject <= 15", chunks, by = "subject", time = "day")
  )
  expect_identical(done$table, without_warnings(filled_repair(done$inspection, table)))
  expect_equal(done$table$a[c(305, 620)], 50 + level[c(305, 620)], tolerance = 0.03)
})

test_that("keys on both sides of 2^31 find their rows", {
  skip_if_not_installed("bit64")
  table <- data.frame(id = bit64::as.integer64(2^31 - 151) + 1:300, round(skewed_table(300), 1))
  table$a[c(10, 290)] <- NA
  done <- repair_in_database(table, "id % 2 = 0", paste("id", c("<", ">="), "2147483648"))
  expect_false(anyNA(done$table$a))
  expect_identical(done$table$a, filled_repair(done$inspection, table)$a)
})
