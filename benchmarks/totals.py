"""Forecasts of sums on real and on Gaussian panels, and what their paths cost."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.panels import raw_panels
from benchmarks.raw_forecasts import HELD_BACK
from sfmr.results.forecast import Forecast

ALPHA, DRAWS = 0.1, 1000
NOT_ADDITIVE = {"mortality", "yields", "fx"}
KINDS = {"across series": (2,), "over time": (1,), "both": (1, 2)}
"""The axes that are summed, of draws by steps by series."""


def _drawn(ahead: Forecast, names: list) -> np.ndarray:
    return ahead.paths(DRAWS)[names].to_numpy().reshape(DRAWS, -1, len(names))


def _bounds(draws: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    return np.quantile(draws.sum(axis=axes), [ALPHA / 2, 1 - ALPHA / 2], axis=0)


def _scores(name: str, levels: pd.DataFrame, about: dict) -> list[tuple]:
    """Each method's coverage and interval score, for each origin and kind of sum."""
    warnings.simplefilter("ignore")
    rng, steps, rows = np.random.default_rng(0), about["steps"], []
    for origin in about["origins"]:
        past, truth = levels[:origin], levels[origin : origin + steps]
        truth = truth.ffill().bfill() if truth.isna().all(axis=1).any() else truth  # holidays
        ahead = sfmr.auto(past, quiet=True).forecast(steps, ALPHA)
        unit = past.diff(about["season"]).abs().mean()
        kept = [j for j in ahead.mean if truth[j].notna().all() and unit[j] > 0]
        draws = _drawn(ahead, kept)
        apart = np.stack([rng.permutation(each) for each in np.moveaxis(draws, 2, 0)], axis=2)
        with_total = past.assign(total=past[kept].ffill().bfill().sum(axis=1))
        direct = _drawn(sfmr.auto(with_total, quiet=True).forecast(steps, ALPHA), ["total"])
        for kind, axes in KINDS.items():
            found = {
                "paths": _bounds(draws, axes),
                "no factors": _bounds(apart, axes),
                "summed bounds": np.array([ahead.lower[kept], ahead.upper[kept]]).sum(axis=axes),
            }
            if 2 in axes:
                found["direct"] = _bounds(direct, axes)
            actual = truth[kept].to_numpy()[None].sum(axis=axes)[0]
            scale = unit[kept].sum() if 2 in axes else unit[kept].to_numpy()
            for method, (lower, upper) in found.items():
                miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
                score = np.mean((upper - lower + 2 / ALPHA * miss) / scale)
                rows.append((name, kind, method, np.mean(miss == 0), score))
    return rows


def board() -> None:
    """Interval scores are over that of adding up the bounds, as geometric means over the panels."""
    panels = [panel for panel in raw_panels() if panel[0] not in NOT_ADDITIVE]
    if not panels:
        return
    rows = [
        row for own in Parallel(-1)(delayed(_scores)(*panel) for panel in panels) for row in own
    ]
    table = pd.DataFrame(rows, columns=["panel", "kind", "method", "coverage", "score"])
    table = table.groupby(["panel", "kind", "method"]).mean()
    table["score"] = np.log(table["score"] / table["score"].xs("summed bounds", level="method"))
    for label, part in [("held back", table[table.index.isin(HELD_BACK, 0)]), ("all", table)]:
        means = part.groupby(["kind", "method"]).mean()
        means["score"] = np.exp(means["score"])
        print(f"\n{label}\n{means.round(2)}")
    for kind, row in means.xs("paths", level="method").iterrows():
        target(f"{kind}: coverage", row["coverage"], least=0.85, most=0.95)
        target(f"{kind}: interval score", row["score"], most=0.85)


def _held(seed: int) -> list[float]:
    """Two factors and 30 series, all autoregressions, over 200 periods."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(256, 32))
    for t in range(1, len(x)):
        x[t] += np.repeat([0.7, 0.3], [2, 30]) * x[t - 1]
    x = x[50:, np.arange(30) % 2] * rng.uniform(0.5, 1.5, 30) + x[50:, 2:]
    fit, held = sfmr.auto(x[:200], quiet=True), []
    for model in ("dynamic", "combined"):
        draws = _drawn(fit.forecast(6, model=model), list(range(30)))
        for axes in KINDS.values():
            (lower, upper), actual = _bounds(draws, axes), x[None, 200:].sum(axis=axes)[0]
            held.append(np.mean((lower <= actual) & (actual <= upper)))
    return held


def gaussian() -> None:
    """The coverage of 90% intervals in 600 panels."""
    held = np.mean(Parallel(-1)(delayed(_held)(seed) for seed in range(600)), axis=0)
    names = (f"{model}, {kind}" for model in ("dynamic", "combined") for kind in KINDS)
    for name, share in zip(names, held, strict=True):
        target(name, share, least=0.88, most=0.92)


def cost() -> None:
    """The time of 1,000 paths, over that of a new fit's forecast."""
    ratios = []
    for _, levels, about in raw_panels():
        fit, made = sfmr.auto(levels, quiet=True), []
        forecasting = seconds(lambda f=fit, a=about, m=made: m.append(f.forecast(a["steps"])), 1)
        ratios.append(seconds(partial(made[-1].paths, DRAWS), 1) / forecasting)
    if ratios:
        target("Paths over the forecast, the median panel", np.median(ratios), most=1)
        show("the worst panel", max(ratios))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(board, gaussian, cost)
