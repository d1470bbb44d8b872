import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError, SfmrWarning, SparseFactorModel
from sfmr.dates.reading.durations import duration


def test_newest_first_is_sorted_with_a_note(panel, fit):
    with pytest.warns(SfmrWarning, match="sorted"):
        pd.testing.assert_frame_equal(SparseFactorModel(panel[::-1], 3).fit().factors, fit.factors)


def test_a_repeated_date_is_named(panel):
    with pytest.raises(SfmrError, match="2010-06 is repeated"):
        SparseFactorModel(pd.concat([panel, panel.iloc[[5]]]))


def test_dates_as_text_or_as_a_column_are_dates(panel, fit):
    text = panel.set_axis(panel.index.astype(str))
    for data in (text, text.reset_index()):
        pd.testing.assert_frame_equal(SparseFactorModel(data, 3).fit().factors, fit.factors)


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("2001-01-31", periods=99, freq=f)
            for f in ["MS", "ME", "BME", "BMS", "QE", "QS", "YE", "W", "4W", "D", "B", "h", "15min"]
        ),
        *(pd.period_range("2001", periods=99, freq=f) for f in ["M", "Q", "Y", "W", "2M"]),
        pd.date_range("2020-03-01", periods=99, freq="D", tz="Europe/Berlin"),
        pd.date_range("2020-03-26", periods=99, freq="h", tz="Europe/Berlin"),
        pd.date_range("2001-01-15", periods=99, freq=pd.DateOffset(months=1)),
        pd.RangeIndex(99),
        pd.Index(range(1900, 2098, 2)),
    ],
    ids=lambda index: str(getattr(index, "freqstr", "numbers")),
)
def test_forecasts_fall_on_the_next_dates(panel, index):
    unlabelled = pd.Index(index[:96].tolist())  # as read from a file, with no frequency attached
    ahead = SparseFactorModel(panel.set_axis(unlabelled), 3).fit().forecast(3)
    for table in (ahead.mean, ahead.lower, ahead.upper, ahead.factors):
        assert table.index.tolist() == index[96:].tolist()


def test_a_gap_in_the_dates_warns_and_keeps_the_seasons(panel):
    data = (panel + 50 * (panel.index.month == 1)[:, None]).drop(panel.index[30])
    with pytest.warns(SfmrWarning, match="gaps.*after 2012-06"):
        ahead = SparseFactorModel(data, 3, seasonal=12).fit().forecast(2).mean
    assert ahead.index.astype(str).tolist() == ["2018-01", "2018-02"]
    assert (ahead.iloc[0] - ahead.iloc[1]).min() > 40


@pytest.mark.parametrize(
    "labels", [np.arange(96) ** 2, pd.to_datetime(np.arange(96) ** 2, unit="D")]
)
def test_an_irregular_index_warns_and_gets_step_numbers(panel, labels):
    with pytest.warns(SfmrWarning, match="gaps"):
        ahead = SparseFactorModel(panel.set_axis(labels), 3).fit().forecast(3)
    assert ahead.mean.index.tolist() == [1, 2, 3]
    assert ahead.plot().axes[0].get_xlim()[1] < 10


DAYS, HOURS = (
    pd.date_range("2020-01-01", periods=140),
    pd.date_range("2020-03-10", periods=960, freq="h"),
)
CALENDARS = {
    "Monday to Saturday": (DAYS[DAYS.day_of_week < 6], 6, lambda i: i.day_of_week),
    "the same, as weeks of 7": (DAYS[DAYS.day_of_week < 6], 7, lambda i: i.day_of_week),
    "Sunday to Thursday": (DAYS[~DAYS.day_of_week.isin([4, 5])], 5, lambda i: i.day_of_week),
    "working days as periods": (
        DAYS[DAYS.day_of_week < 5].to_period("D"),
        5,
        lambda i: i.day_of_week,
    ),
    "trading hours": (
        HOURS[HOURS.hour.isin(range(9, 16)) & (HOURS.day_of_week < 5)],
        7,
        lambda i: i.hour,
    ),
    "the clocks go forward": (
        HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")[:457],
        24,
        lambda i: i.hour,
    ),
    "the clocks went back": (
        pd.date_range("2020-10-15", periods=500, freq="h", tz="Europe/Berlin"),
        24,
        lambda i: i.hour,
    ),
    "yyyymm": (
        pd.Index([y * 100 + m for y in range(2000, 2009) for m in range(1, 13)])[:-9],
        12,
        lambda i: i % 100,
    ),
    "third Fridays": (pd.date_range("2001", periods=99, freq="WOM-3FRI"), 12, lambda i: i.month),
    "last Thursdays": (
        pd.date_range("2001", periods=99, freq=pd.offsets.LastWeekOfMonth(weekday=3)),
        12,
        lambda i: i.month,
    ),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_seasons_and_next_dates_follow_the_calendar(name):
    index, period, season = CALENDARS[name]
    noise = np.random.default_rng(0).standard_normal((len(index), 8))
    x = pd.DataFrame(noise + 10 * np.sin(2.1 * np.asarray(season(index)))[:, None], index)
    fit = SparseFactorModel(x[:-8], 1, seasonal=period).fit(0)
    ahead = fit.forecast(8).mean
    assert ahead.index.tolist() == index[-8:].tolist()
    assert (ahead - x[-8:]).to_numpy().std() < 1.4
    pd.testing.assert_frame_equal(fit.factors_of(x.iloc[-37:-8]), fit.factors.iloc[-29:])


def test_a_week_moved_by_a_holiday_keeps_its_season(panel):
    fridays = pd.date_range("2010-01-01", periods=96, freq="W-FRI")
    moved = panel.set_axis(fridays.where(np.arange(96) != 30, fridays - pd.Timedelta(days=1)))
    fit = SparseFactorModel(moved, 3, seasonal=4).fit()
    pd.testing.assert_frame_equal(fit.factors_of(moved[-37:]), fit.factors[-37:])
    assert fit.forecast().mean.index[0] == fridays[-1] + pd.Timedelta(weeks=1)


@pytest.mark.filterwarnings("ignore:The periods have gaps")
def test_a_comparison_matches_forecasts_and_outcomes_by_date():
    days = pd.bdate_range("2021-01-04", periods=200)
    effect = np.array([20, -10, 0, 10, -20])[days.day_of_week][:, None]
    x = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 12)) + effect, days).drop(
        days[-5]
    )
    methods = ["eigen", "general", "own_ar", "seasonal_means"]
    assert (
        sfmr.compare_forecasts(x, 1, last=8, seasonal=5, methods=methods).table["mse"].max() < 1.5
    )


def test_one_new_row_is_differenced_against_the_fits_last(panel):
    fit = SparseFactorModel(panel[:-2], 3, transform="diff").fit()
    pd.testing.assert_frame_equal(fit.factors_of(panel[-2:-1]), fit.factors_of(panel[-3:-1]))
    with pytest.raises(SfmrError, match="period before it"):
        fit.factors_of(panel[-1:])


def test_horizons_have_limits(panel, fit):
    with pytest.raises(SfmrError, match="limit is 10,000"):
        fit.forecast(10**7)
    yearly = panel.set_axis(pd.period_range("1920", periods=96, freq="Y"))
    with pytest.raises(SfmrError, match="year 9000"):
        SparseFactorModel(yearly, 3).fit().forecast(8100)


def test_durations_keep_their_gaps():
    found = duration([1.5, np.nan, np.inf, -2], "day")
    expected = pd.to_timedelta(["36h", None, None, "-48h"])
    np.testing.assert_array_equal(found, expected.to_numpy())
