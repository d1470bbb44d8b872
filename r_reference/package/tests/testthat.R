library(testthat)
library(sfmr)

test_check("sfmr")
