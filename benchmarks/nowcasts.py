"""Quarterly nowcasts on six real data sets, their speed, and the news of two true vintages."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

import sfmr
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.panels import find
from sfmr.results.quarterly.outlook import outlook

REFIT = 8
"""Quarters between fits. The vintages in between are appended."""
HELD_BACK = {"GPDIC1", "IMPGSC1", "invest", "import", "prductivity", "gdp_us", "A261RX1Q020SBEA"}
"""These series had no part in the choice of the model."""


def data_sets() -> Iterator[tuple[str, pd.DataFrame, dict]]:
    """Each frame, with its publication lags, its test quarters and its source's transforms."""
    if path := find("nyfed.csv.gz"):
        for name, about in json.loads(path.with_name("index.json").read_text()).items():
            yield name, monthly(path.with_name(f"{name}.csv.gz")), about


def monthly(path: Path) -> pd.DataFrame:
    """A file whose first column holds months."""
    frame = pd.read_csv(path, index_col=0)
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="M"))


def known_at(frame: pd.DataFrame, about: dict, now: pd.Period) -> pd.DataFrame:
    """What is out by the end of a month. No quarterly figure comes within its own quarter."""
    frame = frame[: now.asfreq("Q").asfreq("M")]
    lags = np.array([max(about["lags"][name], name in about["quarterly"]) for name in frame])
    return frame.where((now.ordinal - frame.index.asi8)[:, None] >= lags)


def growth(levels: pd.Series, transform: str) -> pd.Series:
    """By quarter."""
    levels = np.log(levels) if transform.startswith("log") else levels
    return levels.diff() if transform.endswith("diff") else levels


def by_ar1(y: pd.Series, seasonal: bool) -> float:
    """The last value, from those that are known. The year 2020 is left out of the estimate."""
    means = np.eye(4)[y.index.quarter - 1] if seasonal else np.ones((len(y), 1))
    used = (y + y.shift()).notna() & (y.index.year != 2020)
    *intercepts, slope = np.linalg.lstsq(np.column_stack([means, y.shift()])[used], y[used])[0]
    last = y.index.get_loc(y.last_valid_index())
    value = y.iloc[last]
    for mean in means[last + 1 :]:
        value = mean @ intercepts + slope * value
    return value


def replayed(frame: pd.DataFrame, about: dict) -> pd.DataFrame:
    """A row for each series, test quarter and month: both errors, and whether the interval held."""
    ends = frame[frame.index.month % 3 == 0]
    truth, rows = ends[about["quarterly"]].set_axis(ends.index.asfreq("Q")), []
    for i, quarter in enumerate(map(pd.Period, about["quarters"])):
        for month in (1, 2, 3):
            known = known_at(frame, about, quarter.asfreq("M") - 3 + month)
            if month == 1 and i % REFIT == 0:
                fit = sfmr.auto(known, quiet=True)
            # As `nowcast().quarterly`, without the time that the monthly gaps take.
            table = outlook(fit.append(known)._fit, 0, 0.05).table
            for name in table.columns.unique(0):
                own, how = table[name], about.get("transforms", {}).get(name, "logdiff")
                out = own["mean"].where(own["kind"] == "published")
                guesses = (
                    growth(own["mean"], how)[quarter],
                    by_ar1(growth(out, how), about["seasonal"]),
                )
                errors = np.array(guesses) - growth(truth[name], how)[quarter]
                held = own["lower"][quarter] <= truth[name][quarter] <= own["upper"][quarter]
                rows.append((name, *errors, float(held) if pd.notna(out[quarter - 1]) else np.nan))
    return pd.DataFrame(rows, columns=["series", "ours", "ar1", "held"]).dropna(subset="ours")


def accuracy() -> None:
    """The RMSE of growth over an AR(1)'s, and the coverage where the quarter before is out."""
    rows = []
    for name, frame, about in data_sets():
        for series, found in replayed(frame, about).groupby("series", sort=False):
            ratio = np.sqrt((found["ours"] ** 2).sum() / (found["ar1"] ** 2).sum())
            kind = "held back" if series in HELD_BACK else "in view"
            kind = "GDP" if series == about["target"] else kind
            rows.append((kind, name, series, ratio, found["held"].mean()))
    if not rows:
        return
    table = pd.DataFrame(rows, columns=["kind", "data", "series", "ratio", "coverage"])
    print(table.sort_values("kind", kind="stable").round(2).to_string(index=False))
    print(table.groupby("kind")[["ratio", "coverage"]].mean().round(3))
    gdp = table[table["kind"] == "GDP"]
    after_2020 = gdp["data"] == "brazil26"
    target("GDP: mean RMSE over an AR(1)'s", gdp["ratio"][~after_2020].mean(), most=0.75)
    target("GDP: the worst of those", gdp["ratio"][~after_2020].max(), most=1)
    target("GDP: with 2020 in every sample", gdp["ratio"][after_2020].mean(), most=1.1)
    target("GDP: mean coverage", gdp["coverage"].mean(), least=0.9, most=0.97)
    target("GDP: the least coverage", gdp["coverage"].min(), least=0.8)


def speed() -> None:
    """On all the U.S. series. DynamicFactorMQ is stopped after five rounds, long before the end."""
    for _, frame, about in (found for found in data_sets() if found[0] == "us"):
        old, new = (known_at(frame, about, frame.index[-1] - back) for back in (1, 0))
        x = old.drop(columns=about["quarterly"])
        x = pd.DataFrame(
            {name: growth(x[name], about.get("transforms", {}).get(name, "logdiff")) for name in x}
        )
        gdp = old[about["target"]].dropna()
        y = growth(gdp.set_axis(gdp.index.asfreq("Q")), "logdiff").to_frame()
        rival = DynamicFactorMQ(x, endog_quarterly=y, factor_multiplicities=3, factor_orders=2)
        theirs = seconds(lambda rival=rival: rival.fit(maxiter=5, disp=False), 1)
        ours = seconds(lambda old=old: sfmr.auto(old, quiet=True).nowcast(), 2)
        show("DynamicFactorMQ, five rounds", theirs, "s")
        show("Fit and nowcast", ours, "s")
        target("Fit and nowcast, over DynamicFactorMQ's fit", ours / theirs, most=0.2)
        fit = sfmr.auto(old, quiet=True)
        fit.nowcast()
        revised = new * np.random.default_rng(0).normal(1, 1e-4, new.shape)
        for kind, rows in [("the next month", new), ("every cell revised", revised)]:
            appending = seconds(lambda fit=fit, rows=rows: fit.append(rows).nowcast(), 2)
            target(f"Append and nowcast, over that: {kind}", appending / ours, most=1)
            explaining = seconds(lambda fit=fit, rows=rows: fit.news(rows), 2)
            target(f"News, over that: {kind}", explaining / ours, most=1)


def news() -> None:
    """The New York Fed's data on 16 and on 23 December 2016."""
    if all(paths := [find(f"nyfed_2016-12-{day}.csv.gz") for day in (16, 23)]):
        old, new = map(monthly, paths)
        found = sfmr.auto(old, quiet=True).news(new, "GDPC1", "2016Q4")
        counts = found.impacts["kind"].value_counts()
        target("Releases", counts["release"], 6, 6)
        target("Revised cells", counts["revision"], 22, 22)
        missing = abs(found.after - found.before - found.impacts["impact"].sum())
        target("What the impacts leave of the change", missing, most=1e-12)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(accuracy, speed, news)
