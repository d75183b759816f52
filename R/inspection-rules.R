# The rules of a table.

# The `values` for the cells `at` among the matrices `cells` of `table`, changed so that they break
# no rule. A cell that cannot be written without breaking one gets NA.
keep_rules <- function(x, cells, at, values, table) {
  values
}

# Which `row` of `table` breaks which `rule`.
broken_rules <- function(x, table) {
  new_frame(list(rule = character(), row = integer()))
}

# What print() says of the rules.
rule_lines <- function(x) {
  character()
}
