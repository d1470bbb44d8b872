"""Forecasts of panels as they were published, beside the recorded scores of univariate tools.

Run: python -m benchmarks.raw_forecasts [board] [unseen] [explosions] [scaling]
"""

import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks import held_back
from benchmarks.harness import in_new_process, run_parts, show, target
from benchmarks.panels import find, raw_panels
from sfmr.dates.calendar import Calendar
from sfmr.results.forecast import Forecast

HELD_BACK = ["mortality", "pbs", "carparts", "ansett", "chicago", "fx"]
"""These played no part in choosing the members, the weights or the intervals."""
ALPHA = 0.05


def _fit(levels: pd.DataFrame) -> sfmr.SparseFactorResults:
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        return sfmr.auto(levels, quiet=True)


def _by_series(ahead: Forecast, truth: pd.DataFrame, unit: pd.Series) -> pd.DataFrame:
    """Errors over each series' unit, which is its mean absolute seasonal change in the past."""
    truth = truth[ahead.mean.columns].set_axis(ahead.mean.index).loc[:, unit > 0]
    errors, width = (truth - ahead.mean).abs() / unit, (ahead.upper - ahead.lower) / unit
    outside = np.maximum(ahead.lower - truth, truth - ahead.upper).clip(lower=0) / unit
    scores = {
        "mase": errors.mean(),
        "rmse": np.sqrt((errors**2).mean()),
        "interval": (width + 2 / ALPHA * outside).mean(),
        "coverage": 1 - np.sign(outside).mean(),
    }
    return pd.DataFrame(scores).dropna()


def _scores(levels: pd.DataFrame, about: dict) -> dict[str, float]:
    """Means over series and origins, also for the dynamic model alone."""
    steps, scores, cpu, shares, negative = about["steps"], [], 0.0, [], 0
    for origin in about["origins"]:
        past, truth = levels[:origin], levels[origin : origin + steps]
        start = time.process_time()
        ahead = (fit := _fit(past)).forecast(steps)
        cpu += time.process_time() - start
        unit = past.diff(about["season"]).abs().mean()
        alone = _by_series(fit.forecast(steps, model="dynamic"), truth, unit)
        scores.append(_by_series(ahead, truth, unit).join(alone.add_prefix("dynamic ")))
        shares.append(ahead.weights["factor model"].mean())
        negative += int(((ahead.lower < 0) & (past.min() >= 0)).sum().sum())
    extras = {"cpu": cpu, "factor weight": np.mean(shares), "negative": negative}
    return pd.concat(scores).mean().to_dict() | extras


def _table(panels: list[tuple[str, pd.DataFrame, dict]]) -> pd.DataFrame:
    found = Parallel(-1)(delayed(_scores)(levels, about) for _, levels, about in panels)
    table = pd.DataFrame(found, [name for name, *_ in panels])
    for score in ("mase", "rmse", "interval"):
        table[f"{score} / dynamic"] = table[score] / table.pop(f"dynamic {score}")
    return table


def _show_means(name: str, table: pd.DataFrame) -> pd.Series:
    ratios = table.columns.str.contains("/")
    means = table.mean().where(~ratios, np.exp(np.log(table.loc[:, ratios]).mean()))
    print(f"\n{name}\n{means.drop(['mase', 'rmse', 'interval']).round(3).to_string()}")
    return means


def board() -> None:
    """Against statsforecast's scores, which `rivals.csv` beside the panels records."""
    if not (panels := list(raw_panels())):
        return
    rivals = pd.read_csv(find("tourism.csv.gz").with_name("rivals.csv"), index_col=[0, 1])
    table, ets = _table(panels), rivals.xs("AutoETS", level=1)
    table["mase / best"] = table["mase"] / rivals["mase"].groupby(level=0).min()
    table["mase / AutoETS"] = table["mase"] / ets["mase"]
    table["interval / AutoETS"] = table["interval"] / ets["interval"]
    print(table.round(2).to_string())
    _show_means("in view", table.drop(HELD_BACK))
    _show_means("held back", table.loc[HELD_BACK])
    means = _show_means("all", table)
    target("MASE over the best rival's", means["mase / best"], most=1)
    target("the same on the worst panel", table["mase / best"].max(), most=1.25)
    target("interval score over AutoETS's", means["interval / AutoETS"], most=0.88)
    target("coverage", means["coverage"], 0.92, 0.97)
    target("cells below zero", table["negative"].sum(), most=0)
    show("CPU time over AutoETS's, as recorded", table["cpu"].sum() / ets["cpu"].sum())


def unseen() -> None:
    """Other panels, against the dynamic model alone: 6 steps from three late origins."""
    panels = []
    for name, load in held_back.HELD_BACK.items():
        levels = load()
        origins = [len(levels) - 6 * k for k in (1, 2, 3)]
        season = Calendar(levels.index).seasons or 1
        if origins[-1] >= 24:
            panels.append((name, levels, {"steps": 6, "season": season, "origins": origins}))
    print((table := _table(panels)).round(2).to_string())
    _show_means("all", table)


def _over_the_record(past: pd.DataFrame, steps: int) -> float:
    return (_fit(past).forecast(steps).mean / past.max().clip(lower=10)).max(axis=None)


def explosions() -> None:
    """The largest forecast over its series' record, or over 10, at every fifth origin."""
    for name, levels, about in raw_panels():
        if name in ("covid", "flu", "pbs"):
            origins = range(len(levels) // 4, len(levels), 5)
            found = Parallel(-1)(
                delayed(_over_the_record)(levels[:t], about["steps"]) for t in origins
            )
            target(f"{name}, the worst origin", max(found), most=10)
            show(f"{name}, the median origin", np.median(found))


def scaling() -> None:
    """Monthly random walks with one factor."""
    setup = (
        "import numpy as np, pandas as pd, sfmr; rng = np.random.default_rng(0); "
        "x = (rng.normal(size=(120, 1)) + rng.normal(size=(120, {}))).cumsum(axis=0); "
        "months = pd.period_range('2010-01', periods=120, freq='M'); "
        "fit = sfmr.auto(pd.DataFrame(100 + x, months), 1, quiet=True)"
    )
    few, many = (in_new_process(setup.format(p), "fit.forecast(12)") for p in (10_000, 100_000))
    target(f"100,000 series, {many[0]:.0f} s, over 10,000", many[0] / few[0], most=12)
    target(f"their memory, {many[1]:,.0f} MB, likewise", many[1] / few[1], most=12)


if __name__ == "__main__":
    run_parts(board, unseen, explosions, scaling)
