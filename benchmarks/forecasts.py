"""Forecasts and nowcasts on real panels, beside forecasts with no factors.

Run: python -m benchmarks.forecasts [real] [raw] [gaps]
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ
from threadpoolctl import threadpool_limits

import sfmr
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.panels import Panel, clipped, monthly_levels, panels, standardised
from sfmr.comparing.baselines import by_own_ar
from sfmr.forecasting.classic import pooled_ar

ORIGINS = 24
AUTO_ETS = {"Hawaii": 0.264, "electricity": 0.147, "checks": 0.378}
"""The errors of statsforecast's AutoETS, scored as in `raw`."""
BY_HAND = {"n_factors": 2, "transform": "logdiff", "standardize": True, "seasonal": 12}


def _one_origin(x: np.ndarray, r: int) -> dict[str, np.ndarray]:
    """Squared errors for the last period, and whether 90% intervals hold it."""
    x = standardised(x, x[:-1])
    past, truth, ragged = x[:-1], x[-1], x.copy()
    ragged[-1, ::2] = np.nan
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        ahead = sfmr.SparseFactorModel(past, r).fit(method="auto").forecast(alpha=0.1)
        now = sfmr.SparseFactorModel(ragged, r).fit(method="auto").nowcast(alpha=0.1)
    found = {"own": by_own_ar(past, 1), "pooled": pooled_ar(past, 4).predict(past, 1)[0]}
    found |= {"forecast": ahead.mean.iloc[-1], "nowcast": now.mean.iloc[-1]}
    outcome = {name: np.asarray(guess - truth) ** 2 for name, guess in found.items()}
    for name, guess in {"forecast covers": ahead, "nowcast covers": now}.items():
        outcome[name] = np.asarray(
            (guess.lower.iloc[-1] <= truth) & (truth <= guess.upper.iloc[-1])
        )
    return outcome


def _scores(panel: Panel) -> dict[str, float]:
    x = clipped(panel.x)
    ends = np.linspace(0.75 * len(x), len(x) - 1, ORIGINS).astype(int) + 1
    found = Parallel(-1)(delayed(_one_origin)(x[:end], panel.r) for end in ends)
    each = pd.DataFrame({name: np.mean([one[name] for one in found], axis=0) for name in found[0]})
    scores = {}
    for kind, means in {"forecast": each.mean(), "nowcast": each[::2].mean()}.items():
        scores[kind] = means[kind] / means[["own", "pooled"]].min()
        scores[f"{kind} covers"] = means[f"{kind} covers"]
    return scores


def real() -> None:
    """MSE over that of the better autoregression, at origins in the last quarter of each panel."""
    if (board := pd.DataFrame({panel.name: _scores(panel) for panel in panels()}).T).empty:
        return
    print(board.round(3))
    for kind, mean, worst in [("forecast", 0.93, 1.02), ("nowcast", 0.46, 0.70)]:
        target(f"{kind}, mean", board[kind].mean(), most=mean)
        target(f"{kind}, the worst panel", board[kind].max(), most=worst)


def raw() -> None:
    """One step ahead from published levels, in standard deviations of the log changes."""
    for name, levels in monthly_levels():
        last, errors = min(30, len(levels) - 36), []
        for t in range(len(levels) - last, len(levels)):
            ahead = sfmr.auto(levels[:t], quiet=True).forecast().mean.iloc[0]
            errors.append(np.log(ahead / levels.iloc[t]) / np.log(levels[:t]).diff().std())
        ours = float(np.mean(np.square(errors)))
        methods = ["sparse", "own_ar", "pooled_ar", "seasonal_means"]
        by_hand = sfmr.compare_forecasts(
            levels, last=last, methods=methods, progress=False, **BY_HAND
        ).table
        print(f"\n{name}, last {last} months, with options set by hand\n{by_hand.round(3)}")
        target("sfmr.auto, against AutoETS", ours, most=AUTO_ETS[name])
        target("sfmr.auto over the options set by hand", ours / by_hand["mse"]["sparse"], most=1.05)


def gaps() -> None:
    """A fit and its nowcast with 10% of the cells missing, beside statsmodels."""
    for panel in panels("electricity"):
        truth = standardised(panel.x)
        missing = np.random.default_rng(0).random(truth.shape) < 0.1
        x, fills = np.where(missing, np.nan, truth), {}

        def fill(by: str, x: np.ndarray = x, fills: dict = fills, r: int = panel.r) -> None:
            if by == "sfmr":
                fills[by] = sfmr.SparseFactorModel(x, r).fit(method="auto").nowcast().mean
            else:
                model = DynamicFactorMQ(pd.DataFrame(x), factors=1, factor_multiplicities=r)
                result = model.fit(disp=False)
                fills[by] = result.predict(information_set="smoothed")

        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            ours, theirs = (
                seconds(partial(fill, "sfmr")),
                seconds(partial(fill, "DynamicFactorMQ"), 1),
            )
        target(f"DynamicFactorMQ's time over our {ours:.2f} s", theirs / ours, least=20)
        for name, found in fills.items():
            show(f"MSE of the fills, {name}", np.mean((np.asarray(found) - truth)[missing] ** 2))


if __name__ == "__main__":
    run_parts(real, raw, gaps)
