"""New rows never cost history, and what people really have is taken."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError, SfmrWarning, SparseFactorModel

X = np.random.default_rng(0).normal(size=(220, 1)) + np.random.default_rng(1).normal(size=(220, 6))
VISITORS = sfmr.datasets.load_hawaii_island().iloc[:, :12].astype(float).rename_axis("date")


def fitted(x, **options):
    return SparseFactorModel(x, 1, **options).fit(method="general")


def history(fit):
    return fit.nowcast().mean


@pytest.mark.parametrize("count", [1, 99, 100, 120])
def test_rows_with_no_labels_follow_however_many(count):
    np.testing.assert_array_equal(
        history(fitted(X[:100]).append(X[100 : 100 + count])), X[: 100 + count]
    )


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame])
@pytest.mark.parametrize("transform", [None, "diff"])
def test_the_whole_undated_data_again_are_recognised(kind, transform):
    longer = fitted(X[:100], transform=transform).append(kind(X[:105]))
    np.testing.assert_array_equal(history(longer), X[bool(transform) : 105])


def test_as_many_other_rows_numbered_from_the_start_are_refused_and_the_hint_works():
    fit, rows = fitted(pd.DataFrame(X[:100])), pd.DataFrame(X[100:200])
    with pytest.raises(SfmrError, match=r"to_numpy\(\)"):
        fit.append(rows)
    assert len(fit.append(rows.to_numpy()).factors) == 200


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize(
    "labels",
    [
        pd.PeriodIndex(["2019Q4"], freq="Q"),
        pd.PeriodIndex(["2019"], freq="Y"),
        pd.PeriodIndex(["2019-12-15"], freq="D"),
        pd.Index(["2019Q4"]),
        pd.Index(["2019"]),
        pd.Index([2019]),
        pd.Index([20194]),
        pd.date_range("2019-01-01", periods=4, freq="QS"),
    ],
    ids=lambda labels: f"{labels.dtype} {labels[0]}",
)
def test_a_row_for_a_period_of_another_length_is_refused(labels, stamped):
    fit = fitted(VISITORS.to_timestamp() if stamped else VISITORS)
    with pytest.raises(SfmrError, match="another length"):
        fit.append(VISITORS[-len(labels) :].set_axis(labels))


@pytest.mark.parametrize(
    ("freq", "off"), [("B", "1D"), ("W-FRI", "3D"), ("h", "30min"), ("QE", "1D"), ("2D", "-1h")]
)
def test_a_date_between_two_periods_replaces_neither(freq, off):
    index = pd.date_range(end="2021-12-31", periods=100, freq=freq)
    with pytest.raises(SfmrError, match="neither one of"):
        fitted(pd.DataFrame(X[:100], index)).append(
            pd.DataFrame(X[:1], index[-1:] + pd.Timedelta(off))
        )


def test_years_as_numbers_find_their_periods():
    periods = pd.DataFrame(X[:60], pd.period_range("1950", periods=60, freq="Y"))
    numbers = periods.set_axis(periods.index.year)
    for old, new in [(periods, numbers), (numbers, periods)]:
        np.testing.assert_array_equal(history(fitted(old[:50]).append(new[45:])), X[:60])


@pytest.mark.parametrize("saved", [False, True])
def test_the_next_download_with_its_revisions(saved, tmp_path):
    fit, download = fitted(VISITORS[12:-2], transform="logdiff"), VISITORS.assign(new=1.0)
    if saved:
        fit.save(tmp_path / "fit")
        with (tmp_path / "fit").open("rb") as file:
            fit = sfmr.load(file)
    download.iloc[[12, 30, 31], [0, 1]] += 7
    with (
        pytest.warns(SfmrWarning, match="Left out 12 rows, from 2015-01, before .* 2016-01"),
        pytest.warns(SfmrWarning, match="Revised 6 cells up to 2017-08, in Alabama, Alaska"),
        pytest.warns(SfmrWarning, match="not in the fit, and were left out: new"),
    ):
        longer = fit.append(download)
    changes = np.log(download.iloc[12:, :-1]).diff()[1:]
    pd.testing.assert_frame_equal(longer.fitted + longer.residuals, changes)


def test_a_download_of_trading_days_whose_holidays_were_dropped():
    days = pd.DataFrame(X.cumsum(axis=0), pd.bdate_range("2020-01-03", periods=220))
    days.iloc[[1, 50]] = np.nan
    with pytest.warns(SfmrWarning):
        fit = fitted(days[:200], transform="diff", missing="drop")
    np.testing.assert_array_equal(history(fit.append(days)), days.dropna()[1:])


@pytest.mark.parametrize("rows", [slice(None), slice(3), slice(1)])
@pytest.mark.parametrize("as_text", [False, True])
def test_one_periods_long_rows(rows, as_text):
    fit, last = fitted(VISITORS[:-1]), VISITORS[-1:].iloc[:, rows]
    long = last.to_timestamp().reset_index().melt("date", var_name="origin", value_name="visitors")
    long = long.assign(date="2019-12") if as_text else long
    pd.testing.assert_frame_equal(history(fit.append(long)), history(fit.append(last)))


def test_long_rows_with_further_columns():
    fit = fitted(VISITORS[:-1])
    long = VISITORS[-1:].to_timestamp().reset_index().melt("date").assign(unit="people")
    pd.testing.assert_frame_equal(history(fit.append(long)), VISITORS)


def test_a_series_that_auto_logged_may_turn_negative(tmp_path):
    levels = pd.DataFrame(50 * np.exp(0.05 * X.cumsum(axis=0)) + 0.0)
    fit, new = sfmr.auto(levels[:200], 1, quiet=True), levels[200:].copy()
    assert set(fit.preparation["transform"]) == {"logdiff"}
    new.iloc[-2:, 2] = [0, -3]
    with pytest.warns(SfmrWarning, match="no longer logged: 2"):
        longer = fit.append(new)
    whole = pd.concat([levels[:200], new])
    np.testing.assert_allclose(history(longer), whole[1:])
    np.testing.assert_allclose((longer.fitted + longer.residuals)[2], whole[2].diff()[1:])
    pd.testing.assert_frame_equal(longer.loadings, fit.loadings)
    sample, changes = longer._fit.sample, levels[2][:200].diff()[1:]
    np.testing.assert_allclose(sample.transformed()[:, 2], changes)
    assert sample.values[:, 2].std() == pytest.approx(fit._fit.panel.values[:, 2].std())
    assert longer.factors[:199].corrwith(fit.factors).item() > 0.97
    assert longer.forecast().mean[2].item() < 0
    longer.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(
        sfmr.load(tmp_path / "fit").forecast().upper, longer.forecast().upper
    )
    with pytest.raises(SfmrError, match="log needs positive"):
        fitted(levels[:200], transform="logdiff").append(new)


def test_a_differenced_series_that_ended_long_ago():
    levels = X.cumsum(axis=0)
    levels[60:, 0] = np.nan
    with pytest.warns(SfmrWarning, match="Filled"):
        fit = fitted(levels[:200], transform="diff")
    found = history(fit.append(levels[200:])).to_numpy()
    np.testing.assert_array_equal(found[:, 1:], levels[1:, 1:])
    assert np.corrcoef(np.diff(found[-20:, 0]), X[-19:, 0])[0, 1] > 0.4


def test_an_older_fit_of_uneven_dates_which_lacks_the_label_that_differences_used_up():
    days = pd.Timestamp("2020") + pd.to_timedelta(np.arange(60) ** 2 // 3 + np.arange(60), "D")
    levels = pd.DataFrame(X[:60].cumsum(axis=0), days)
    with pytest.warns(SfmrWarning, match="consecutive"):
        fit = fitted(levels[:50], transform="diff")._fit
    older = fit.with_(panel=replace(fit.panel, lost_period=None))
    assert older.panel.observed_index() is None
    np.testing.assert_array_equal(older.appended(levels[45:]).panel.observed(), levels)
