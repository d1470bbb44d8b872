"""One model of turbulent periods, for the dynamics, the fills and the bridges alike.

`surprises` measures each cell against the series' calm past. `regimes` reads from the surprises of
all series how turbulent each period was. `periods` turns both into variances, and finds the cells
that are too far out alone to be believed.
"""
