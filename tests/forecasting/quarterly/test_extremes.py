"""Long samples, long horizons and wild figures are coped with, or are refused."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.forecasting.quarterly import bridge, conditional

pytestmark = pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")


def test_a_mistyped_year_is_refused(mixed, vintages):
    row = vintages[2][-1:].set_axis(pd.PeriodIndex(["2092-11"], freq="M"))
    with pytest.raises(sfmr.SfmrError, match=r"skip 9\d\d months.*Check the years"):
        mixed.news(row)


def test_too_many_quarters_at_once_are_refused(mixed, monkeypatch):
    monkeypatch.setattr(conditional, "_MOST_CELLS", 100)
    mixed.forecast(3, model="dynamic")
    with pytest.raises(sfmr.SfmrError, match=r"3 quarterly series over 5\d quarters.*fewer steps"):
        mixed.forecast(120, model="dynamic")


def test_memory_does_not_grow_as_series_times_months_times_quarters(economy):
    monthly, quarterly = economy(n=60, p=200)
    noise = np.random.default_rng(0).normal(1, 0.002, (len(quarterly), 12))
    many = pd.DataFrame(quarterly[["GDP"]].to_numpy() * noise, quarterly.index).add_prefix("q")
    fit = sfmr.auto(monthly, 1, quarterly=many, quiet=True)._fit
    model = fit.quarterly_model
    tracemalloc.start()
    found = conditional.conditional_on(model, fit.panel, fit.quarters, 180)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < found.x.nbytes * found.bridging.size / 2


def test_tuning_on_recent_quarters_nowcasts_as_tuning_on_all_does(economy, monkeypatch):
    monthly, quarterly = economy(n=720)

    def nowcast():
        fit = sfmr.auto(monthly[:-1], 1, quarterly=quarterly[["GDP"]][:-1], quiet=True)
        return fit.nowcast().quarterly["GDP"].iloc[-1]

    recent = nowcast()
    monkeypatch.setattr(bridge, "_RECENT", 1000)
    whole = nowcast()
    width = whole["upper"] - whole["lower"]
    assert 0 < abs(recent["mean"] - whole["mean"]) < 0.05 * width
    assert recent["upper"] - recent["lower"] == pytest.approx(width, rel=0.1)


def test_a_series_that_is_rebased_moves_a_nowcast_as_little_as_a_gap_does(economy):
    monthly, quarterly = economy()
    fit = sfmr.auto(monthly[:-6], 1, quarterly=quarterly[["GDP"]][:-2], quiet=True)
    rebased = monthly[-6:-3].copy()
    rebased.iloc[1:, 0] *= 10
    plain, found = (
        fit.append(rows).nowcast().headline.iloc[0] for rows in (monthly[-6:-3], rebased)
    )
    assert abs(found["estimate"] - plain["estimate"]) < (plain["upper"] - plain["lower"]) / 2
