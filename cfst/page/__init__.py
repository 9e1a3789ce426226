"""The local page, on which one user imports a table, validates predictors and fits a formula."""
