"""Rolling comparisons. `comparison` is the door, and holds the loop over the cut-off dates.

At each date, `window` forecasts the panel by several methods, or `replay` nowcasts one quarterly
series. `baselines` are the rivals that have no factors.
"""
