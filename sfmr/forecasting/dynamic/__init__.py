"""The one model behind forecasts, fills and intervals. docs/models.md explains it.

`model` states it, `estimator` estimates it with the help of `own_lags` and `factor_lags`, and
`conditioning` gives the missing and future cells their distribution, by way of `factor_path`.
`posterior` uses the same two for sums of cells, such as a quarter's.
"""
