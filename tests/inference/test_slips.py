"""Series that are not what they seem are named, with a period."""

import numpy as np
import pandas as pd
import pytest

import sfmr
from tests.support import monthly

_STEPS = 0.002 + 0.003 * monthly(144, 10, dynamics=0.5)
LEVELS = 100 * np.exp(_STEPS.cumsum())
GDP = LEVELS.mean(axis=1).groupby(LEVELS.index.asfreq("Q")).sum().rename("GDP")


def said(data, words, **options):
    return " ".join(c for c in sfmr.auto(data, quiet=True, **options).cautions if words in c)


@pytest.mark.filterwarnings("ignore:Filled")
@pytest.mark.parametrize(
    ("year", "unpublished", "restart"),
    [("Y", 0, "2011-01"), ("Y", 1, "2011-02"), ("Y-MAR", 0, "2010-04")],
)
def test_totals_that_run_through_the_year(year, unpublished, restart):
    data = LEVELS.copy()
    data["s3"] = data["s3"].groupby(data.index.asfreq(year)).cumsum()
    data.loc[data.index.month == unpublished, "s3"] = np.nan
    assert (
        f"to date: s3. Each rises through the year and then starts again, as s3 does in {restart}."
        in said(data, "year to date")
    )


def test_a_quarterly_total_is_named_and_a_strong_season_is_not():
    total = GDP.groupby(GDP.index.year).cumsum()
    assert "as GDP does in 2011Q1" in said(LEVELS, "year to date", quarterly=total)
    christmas = LEVELS.mul(
        np.where(LEVELS.index.month == 12, 3, 1 + LEVELS.index.month / 50), axis=0
    )
    assert not said(christmas, "year to date")
    assert not said(sfmr.datasets.load_hawaii_island(), "year to date")


@pytest.mark.parametrize("rows", [[50], [0], [143], [30, 31, 32, 70, 72], range(120, 144)])
@pytest.mark.parametrize("shift", [0, -200])
def test_cells_that_are_a_thousand_times_too_large(rows, shift):
    data = LEVELS + shift
    data.iloc[list(rows), 4] *= 1000
    more = f", and {len(rows) - 1} more" * (len(rows) > 1)
    first = f"s4 ({data.iloc[rows[0], 4]:g} in {data.index[rows[0]]}{more})."
    cautions = sfmr.auto(data, quiet=True).cautions
    assert first in cautions[0] and not any("one cell dominates" in c for c in cautions)


def test_a_series_that_passes_through_zero_has_no_such_cells():
    spread = np.sin(np.arange(144) / 15 + 1)
    spread[[32, 79]] = 0.0005
    data = LEVELS.assign(spread=spread, noise=np.random.default_rng(0).standard_t(1, 144))
    assert not said(data, "1,000 times")


@pytest.mark.parametrize(("row", "times"), [(-1, 0), (-1, 10), (20, 0), (20, 0.1), (20, 1000)])
def test_a_wild_quarterly_value(row, times):
    gdp = GDP.copy()
    gdp.iloc[row] *= times
    assert f"in {gdp.index[row]}" in said(LEVELS, "GDP", quarterly=gdp)


def test_a_wild_quarter_is_named_when_it_is_appended():
    fit = sfmr.auto(LEVELS, quarterly=GDP[:-1], quiet=True)
    assert not fit.cautions
    assert f"in {GDP.index[-1]}" in fit.append(None, 10 * GDP[-1:]).cautions[0]


@pytest.mark.parametrize(("monthly_too", "named"), [(True, False), (False, True)])
def test_a_crash_that_the_monthly_series_share_is_no_slip(monthly_too, named):
    depth = pd.Series(0.0, LEVELS.index)
    depth["2020-04":"2020-06"] = 0.4
    crashed = LEVELS.mul(np.exp(-depth), axis=0)
    gdp = crashed.mean(axis=1).groupby(LEVELS.index.asfreq("Q")).sum().rename("GDP")
    assert bool(said(crashed if monthly_too else LEVELS, "2020Q2", quarterly=gdp)) == named
