"""Whether the loadings changed, when, and for which series.

`merging` takes out the factors that a large break only seems to add. `regressions` regresses each
series on the others, before and after every date. `search` pools that evidence, tests it by a wild
bootstrap, and looks again on each side of a break.
"""
