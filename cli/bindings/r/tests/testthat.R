testthat::test_check("nfi")
