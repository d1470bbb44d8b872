"""Nowcasts in crashes, with one wrong figure, and with weekly series."""

import warnings

import numpy as np
import pandas as pd

import sfmr
from benchmarks.harness import run_parts, show, target
from benchmarks.nowcasts import REFIT, data_sets, known_at, monthly
from benchmarks.panels import find

PANDEMIC, LEHMAN = (pd.period_range(first, periods=4, freq="Q") for first in ("2020Q1", "2008Q3"))
IN_VIEW = [
    ("us", "GDPC1", PANDEMIC),
    ("us", "PCECC96", PANDEMIC),
    ("germany", "GDP", PANDEMIC),
    ("us", "GDPC1", LEHMAN),
    ("euro", "gdp", LEHMAN),
]
HELD_BACK = [
    ("us", "GPDIC1", PANDEMIC),
    ("us", "IMPGSC1", PANDEMIC),
    ("us", "GPDIC1", LEHMAN),
    ("euro", "invest", LEHMAN),
    ("euro", "import", LEHMAN),
]
"""These had no part in the choice of the model."""


def split(frame: pd.DataFrame, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """A table's monthly series, and one of its quarterly ones."""
    levels = frame[name].dropna()
    often = frame[frame.index.month % 3 != 0].notna().any()
    return frame.loc[:, often], levels.set_axis(levels.index.asfreq("Q"))


def on_three_series(months: pd.DataFrame, growth: pd.Series, quarters: pd.PeriodIndex) -> list:
    """The rival regresses growth on that of the three series that were closest before the year."""
    positive = months.loc[:, months.min() > 0]
    z = np.log(positive.groupby(positive.index.asfreq("Q")).mean()).diff()
    past, found = z[: str(quarters[0].year - 1)], []
    for quarter in quarters:
        usable = past.loc[:, z.loc[quarter].notna() & (past.count() > 30)]
        closest = usable.corrwith(growth).abs().nlargest(3).index
        rows = usable[closest].assign(one=1, y=growth).dropna()
        slopes = np.linalg.lstsq(rows.drop(columns="y"), rows["y"])[0]
        found.append(np.append(z.loc[quarter, closest], 1) @ slopes)
    return found


def through(data: str, name: str, quarters: pd.PeriodIndex) -> dict[str, float]:
    """Fit at the end of the year before, and nowcast each quarter with all its months known."""
    months, levels = split(monthly(find(f"{data}.csv.gz")), name)
    year, growth = str(quarters[0].year - 1), np.log(levels).diff()
    fit, rows = sfmr.auto(months[:year], quarterly=levels[:year], quiet=True), []
    for quarter in quarters:
        later = fit.append(months[: quarter.asfreq("M")], levels[: quarter - 1])
        row = later.nowcast().quarterly[name].loc[quarter, ["lower", "mean", "upper"]]
        rows.append(np.log(row.to_numpy(float) / levels[quarter - 1]))
    (lower, ours, upper), actual = np.transpose(rows), growth[quarters].to_numpy()
    rival = on_three_series(months, growth, quarters)
    return {
        "error": np.linalg.norm(ours - actual) / np.linalg.norm(actual),
        "rival": np.linalg.norm(rival - actual) / np.linalg.norm(actual),
        "coverage": np.mean((lower <= actual) & (actual <= upper)),
    }


def crashes() -> None:
    """The RMSE of growth over that of a guess of no growth, and the 95% interval's coverage."""
    if not all(find(f"{data}.csv.gz") for data, _, _ in IN_VIEW):
        return
    for tasks in (HELD_BACK, IN_VIEW):
        table = pd.DataFrame({f"{d} {s} {q[0].year}": through(d, s, q) for d, s, q in tasks}).T
        print(table.round(2), table.mean().round(2).to_dict(), sep="\n")
    target("Crashes: mean error", table["error"].mean(), most=0.28)
    target("Crashes: coverage", table["coverage"].mean(), least=0.85)


def wrong_figure() -> None:
    """Each series' last figure in turn is ten times too large."""
    if not (path := find("nyfed_2016-12-16.csv.gz")):
        return
    frame = monthly(path)
    fit = sfmr.auto(frame, quiet=True)
    right, moves, named = fit.nowcast().headline.loc["GDPC1"], [], []
    for name in fit.loadings.index:
        wrong = frame.copy()
        wrong.loc[frame[name].last_valid_index(), name] *= 10
        for now in (fit.append(wrong).nowcast(), sfmr.auto(wrong, quiet=True).nowcast()):
            moves.append(abs(now.headline.loc["GDPC1", "estimate"] - right["estimate"]))
            named.append(any(name in note for note in now.notes))
    half_width = right["upper"] - right["estimate"]
    target("A wrong figure: the largest move, in half widths", max(moves) / half_width, most=0.5)
    target("A wrong figure: the share that is named", np.mean(named), least=1)


def weekly() -> None:
    """U.S. GDP with five weekly series and without, from what was out on each month's 15th."""
    if not (path := find("us_weekly.csv.gz")):
        return
    weeks = pd.read_csv(path, index_col=0, parse_dates=True)
    frame, about = next(found[1:] for found in data_sets() if found[0] == "us")
    growth = np.log(split(frame, "GDPC1")[1]).diff()

    def tables(now: pd.Period, with_weeks: bool) -> tuple[list, pd.Series]:
        months, levels = split(known_at(frame, about, now - 1), "GDPC1")
        out = weeks[: now.start_time + pd.Timedelta(days=4)]  # ten days after a week's Monday
        return [months[: now - 1], *[out] * with_weeks], levels

    for label, quarters in [("2012-19", ("2012Q1", "2019Q4")), ("2020", ("2020Q1", "2020Q4"))]:
        for with_weeks in (False, True):
            errors = []
            for i, quarter in enumerate(pd.period_range(*quarters, freq="Q")):
                for month in (1, 2, 3):
                    data, levels = tables(quarter.asfreq("M") - 3 + month, with_weeks)
                    if month == 1 and i % REFIT == 0:
                        fit = sfmr.auto(data, quarterly=levels, quiet=True)
                    found = fit.append(data, levels).forecast(3, model="dynamic").quarterly
                    errors.append(found["GDPC1"].loc[quarter, "growth"] - growth[quarter])
            name = f"{label}, {'with' if with_weeks else 'without'} weekly series: RMSE"
            show(name, 100 * np.sqrt(np.mean(np.square(errors))), "points")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(crashes, wrong_figure, weekly)
