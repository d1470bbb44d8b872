"""Weekly and daily series beside monthly and quarterly ones."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.errors import silenced
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.quarterly.conditional import Levels
from sfmr.forecasting.quarterly.news import _cells
from sfmr.panel.mixed.gathering import gathered

pytestmark = pytest.mark.filterwarnings("ignore:Filled:sfmr.SfmrWarning")


def economy(seed=0, season=0.0):
    """One daily level, seen by day, by week, by month and by quarter."""
    rng, days = np.random.default_rng(seed), pd.date_range("2005-01-01", "2019-12-31")
    level = pd.Series(0.002 * rng.normal(size=len(days)).cumsum(), days)

    def seen(values, noise):
        return 100 * np.exp(values + noise * rng.normal(size=len(values)))

    cycle = season * np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
    weekly = seen((level + cycle).resample("W-SAT").mean()[1:-1], 0.001).to_frame("sales")
    daily = seen(level[days.day_of_week < 5], 0.02).to_frame("price")
    months = level.groupby(days.to_period("M")).mean()
    monthly = pd.DataFrame({f"m{j}": seen(months, 0.002) for j in range(4)})
    return (
        daily,
        weekly,
        monthly,
        seen(level.groupby(days.to_period("Q")).mean(), 0.001).rename("GDP"),
    )


@pytest.fixture(scope="module")
def data():
    return economy()


@pytest.fixture(scope="module")
def fit(data):
    daily, weekly, monthly, gdp = data
    with silenced():
        tables = [daily[:"2019-09"], weekly[:"2019-09"], monthly[:"2019-09"]]
        return sfmr.auto(tables, quarterly=gdp[:-1], quiet=True)


def by_month(readings, **options):
    monthly = pd.DataFrame({"m": 1.0}, pd.period_range("2021-01", "2021-04", freq="M"))
    found = gathered([readings.rename("x"), monthly], None, options.get("stocks"), True)
    return found.monthly.frame()["x"]


def test_a_week_counts_in_each_month_by_its_days_there():
    saturdays = pd.Series(np.arange(1.0, 12), pd.date_range("2021-01-02", periods=11, freq="7D"))
    january = (2 * 1 + 7 * (2 + 3 + 4 + 5) + 6) / 31
    february = (6 * 6 + 7 * (7 + 8 + 9) + 10) / 28
    np.testing.assert_allclose(by_month(saturdays), [january, february, np.nan, np.nan])
    np.testing.assert_allclose(by_month(saturdays, stocks="x"), [5, 9, np.nan, np.nan])
    from_monday = by_month(saturdays.shift(-5, freq="D"))  # these weeks end on Sunday
    assert from_monday.iloc[0] == pytest.approx((3 * 1 + 7 * (2 + 3 + 4 + 5)) / 31)


def test_a_month_of_working_days_is_over_on_its_last_one():
    days = pd.Series(1.0, pd.bdate_range("2021-01-01", "2021-02-26"))
    assert by_month(days).count() == 2 and by_month(days[:-1]).count() == 1


def test_one_table_is_as_good_as_several(data, fit):
    daily, weekly, monthly, gdp = data
    parts = [monthly[:"2019-09"].to_timestamp(), gdp[:-1].to_timestamp(), daily, weekly]
    merged = sfmr.auto(pd.concat(parts, axis=1, sort=True)[:"2019-09"], quiet=True)
    pd.testing.assert_frame_equal(merged.nowcast().headline, fit.nowcast().headline)
    assert "Weekly" in str(fit.summary()) and "Daily" in str(fit.summary())


def test_each_week_narrows_the_interval_and_is_named_in_the_news(data, fit):
    weeks = data[1]["2019-10":]
    vintages = {day: weeks.loc[[day]] for day in weeks.index}
    news, widths, later = fit.news(vintages), [], fit
    for week in vintages.values():
        later = later.append(week)
        widths.append(np.ptp(later.nowcast().headline[["lower", "upper"]].to_numpy()))
    assert (np.diff(widths[:9]) < 0).all() and widths[-1] < widths[0] / 2
    assert news.after == pytest.approx(later.nowcast().headline["estimate"].item())
    sums = news.impacts.groupby("vintage")["impact"].sum()
    np.testing.assert_allclose(sums, news.path.diff()[1:], atol=1e-14)
    assert news.impacts.groupby("vintage")["through"].max().tolist() == list(vintages)
    assert (sums != 0).all() and "2019-10, to day" in repr(news)


def test_the_weights_explain_a_weeks_news_with_next_to_nothing_left_to_share(
    data, fit, monkeypatch
):
    old, week = fit.append(data[1][:"2019-10-12"]), data[1][:"2019-10-19"]
    whole = old.news(week).impacts["impact"].sum()
    monkeypatch.setattr("sfmr.forecasting.quarterly.news._share", lambda *_: 0.0)
    assert old.news(week).impacts["impact"].sum() == pytest.approx(whole, rel=0.1)


@pytest.mark.parametrize("season", [0, 0.3])
def test_a_begun_month_is_measured_without_bias_and_with_its_stated_noise(season):
    _, weekly, monthly, _ = economy(1, season)
    fit, errors = sfmr.auto([weekly[:"2014"], monthly[:"2014"]], quiet=True), []
    whole = fit.append(weekly)._fit.panel
    for month in pd.period_range("2015-02", "2019-10", freq="M"):
        panel = fit.append(weekly[: f"{month}-14"])._fit.panel
        (begun,) = begun_months(panel)
        errors.append((begun.value - whole.values[begun.row, begun.series]) / np.sqrt(begun.noise))
    assert abs(np.mean(errors)) < 0.4 and 0.7 < np.std(errors) < 1.35
    assert np.ptp(whole.preparation.means, axis=0).astype(bool).tolist() == [False] * 4 + [
        season > 0
    ]


def test_the_first_days_of_independent_ones_measure_their_month_by_their_mean():
    """The mean of 10 of 30 days is unbiased for that of all, and errs by 1/10 - 1/30."""
    days = pd.date_range("1900-01-01", "2019-06-10")
    daily = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(days))}, days)
    daily.iloc[-10:] = 1
    monthly = daily.groupby(days.to_period("M")).std().add_prefix("m")
    (begun,) = begun_months(sfmr.SparseFactorModel([daily, monthly], 1)._sample.panel)
    assert begun.value == pytest.approx(1, abs=0.1)
    assert begun.noise == pytest.approx(1 / 10 - 1 / 30.4, rel=0.15)


def test_more_days_are_expected_to_keep_part_of_the_first_ones_error():
    def levels(value, noise):
        plain = SimpleNamespace(differences=np.zeros(1))
        return Levels(np.array([[0], [value]]), plain, np.array([[0], [noise]]))

    weights = np.ones((1, 1))
    cells = _cells(levels(3.0, 4.0), levels(2.0, 1.0), np.array([[0], [1.0]]), weights, weights)
    assert cells.released[1] and cells.expected[1].item() == 1 + (3 - 1) / 4


def test_a_begun_month_informs_its_fill_and_the_forecast(data):
    _, weekly, monthly, _ = data
    fit = sfmr.auto([weekly[:"2019-09"], monthly[:"2019-09"]], quiet=True)
    weeks = weekly["2019-10-01":"2019-10-19"]
    usual, higher = fit.append(weeks), fit.append(weeks * 1.01)
    assert np.log(higher.nowcast().mean / usual.nowcast().mean).iloc[-1].between(0.004, 0.015).all()
    assert 0.004 < np.log(higher.forecast().mean / usual.forecast().mean)["sales"].item() < 0.015


def test_a_saved_fit_keeps_its_readings(data, fit, tmp_path):
    later = fit.append([data[0][:"2019-10-09"], data[1][:"2019-10-19"]])
    later.save(tmp_path / "fit")
    again, week = sfmr.load(tmp_path / "fit"), data[1][:"2019-10-26"]
    pd.testing.assert_frame_equal(again.news(week).impacts, later.news(week).impacts)


def test_a_comparison_takes_them_by_month(data):
    _, weekly, monthly, gdp = data
    options = {"quarterly": gdp, "nowcast": True, "last": 1, "delays": 1, "transform": "logdiff"}
    months = gathered([weekly, monthly], None, "sales", True).monthly.frame()
    found = sfmr.compare_forecasts([weekly, monthly], 1, stocks="sales", **options)
    pd.testing.assert_frame_equal(found.table, sfmr.compare_forecasts(months, 1, **options).table)
