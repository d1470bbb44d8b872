"""The combined forecast, which is sfmr's own. docs/benchmarks.md says how well it does.

For series j, h steps ahead, it is a weighted mean of simple forecasts, the components m:

    forecast[j, h] = sum over m of w[m, j, h] component[m, j, h],
    w[m, j, h] in proportion to prior[m] exp(-loss[m, j, h]).

The loss sums a component's absolute errors from recent origins inside the data, on this series and
on the panel as a whole (Bates and Granger 1969, with the exponential weights of Yang 2004). The
combination's own errors from those origins give the intervals.

1. `history`: lay the data on their calendar, and find its seasons.
2. `smoothing`: components with a level, a trend and seasons that drift.
3. `autoregressions`: the dynamic factor model, and the same with no factors.
4. `backtest`: try all components from the recent origins.
5. `weights`: from the components' errors.
6. `errors`: the distribution of the combination's errors.

`forecast` takes these steps.
"""
