"""Forecast errors on real panels, and the intervals' coverage on simulated ones.

Run: python benchmarks/forecasts.py [MONTHLY_PANEL.csv ...]. The embedded Hawaii data always run.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from harness import finish, show, target
from joblib import Parallel, delayed
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ
from threadpoolctl import threadpool_limits

import sfmr
from sfmr.studies import design, simulate


def by_sfmr(past: pd.DataFrame) -> pd.Series:
    """One step ahead with seasonal=12."""
    return (
        sfmr.SparseFactorModel(past, 2, standardize=True, seasonal=12)
        .fit(threads=1)
        .forecast()
        .mean.iloc[0]
    )


def by_statsmodels(past: pd.DataFrame) -> pd.Series:
    """One step ahead from DynamicFactorMQ with two factors, on the same adjusted data."""
    means = past.groupby(past.index.month).mean()
    with warnings.catch_warnings(action="ignore"):
        result = DynamicFactorMQ(past - means.loc[past.index.month].to_numpy(), factors=2).fit(
            disp=False
        )
    return result.forecast(1).iloc[0] + means.loc[(past.index[-1] + 1).month]


def rolled(
    method: Callable[[pd.DataFrame], pd.Series], y: pd.DataFrame, last: int
) -> tuple[float, float]:
    """The MSE in the units of `compare_forecasts`, and the seconds for each window."""
    start = perf_counter()
    errors = [(method(y[:t]) - y.iloc[t]) / y[:t].std() for t in range(len(y) - last, len(y))]
    return float(np.mean(np.square(errors))), (perf_counter() - start) / last


def real_panel(name: str, data: pd.DataFrame) -> None:
    """One-step errors on standardised log changes, with two factors."""
    last = min(30, len(data) - 36)
    compare = partial(
        sfmr.compare_forecasts,
        data,
        2,
        last=last,
        transform="logdiff",
        standardize=True,
        progress=False,
    )
    methods = ["sparse", "refined", "seasonal_means"]
    paper = compare(methods=methods, order=1, remainder=0, scale_once=True).table["mse"]
    ours = compare(methods=methods, seasonal=12).table["mse"]
    print(f"\n{name}, last {last} months")
    show("MSE, the paper's protocol", paper["sparse"])
    show("MSE, month means", ours["seasonal_means"])
    show("MSE, seasonal=12", ours["sparse"])
    target("over the paper's protocol", ours["sparse"] / paper["sparse"], most=0.5)
    target("over month means", ours["sparse"] / ours["seasonal_means"], most=0.9)
    target("refined over plain, seasonal=12", ours["refined"] / ours["sparse"], most=1.02)
    target(
        "refined over plain, the paper's protocol", paper["refined"] / paper["sparse"], most=1.02
    )
    y = np.log(data).diff().iloc[1:]
    with threadpool_limits(1):
        (_, quick), (mse, slow) = rolled(by_sfmr, y, last), rolled(by_statsmodels, y, last)
    show("MSE, DynamicFactorMQ", mse, f"in {slow:.2f} s a window; sfmr takes {quick:.3f} s")


def covered(seed: int, n: int, transform: str | None, seasonal: int | None) -> np.ndarray:
    """The share of series inside their 90% intervals, at horizons 1 to 4."""
    rng = np.random.default_rng(seed)
    data = simulate(design("dimension", 50), n + 4, seed=rng).data
    if seasonal:
        data += rng.normal(0, 3, (seasonal, 50))[np.arange(n + 4) % seasonal]
    if transform:
        data = np.exp(0.01 * data.cumsum(axis=0))
    model = sfmr.SparseFactorModel(data[:n], 3, transform=transform, seasonal=seasonal)
    ahead = model.fit(threads=1).forecast(4, alpha=0.1)
    return ((ahead.lower <= data[n:]) & (data[n:] <= ahead.upper)).mean(axis=1).to_numpy()


if __name__ == "__main__":
    real_panel("Hawaii Island", sfmr.datasets.load_hawaii_island())
    for file in sys.argv[1:]:
        real_panel(Path(file).name, sfmr.read_panel(file, quiet=True))
    print("\nCoverage of 90% intervals at horizons 1 to 4, 300 panels each")
    for case in [(200, None, None), (100, None, None), (132, None, 12), (132, "logdiff", 12)]:
        shares = np.mean(Parallel(-1)(delayed(covered)(seed, *case) for seed in range(300)), axis=0)
        for word, share in [("lowest", shares.min()), ("highest", shares.max())]:
            target("n = {}, transform {}, seasonal {}: ".format(*case) + word, share, 0.86, 0.94)
    finish()
