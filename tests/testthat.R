library(testthat)
library(cellmcd)

test_check("cellmcd")
