import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel
from statsmodels.tsa.ar_model import ar_select_order

import sfmr
from benchmarks.coverage import CASES, covered
from benchmarks.designs import draw
from sfmr import SfmrError, SparseFactorModel
from sfmr.comparing.baselines import by_own_ar
from tests.support import monthly

pytestmark = pytest.mark.filterwarnings("ignore:Filled:sfmr.SfmrWarning")
GROWTH = {"transform": "logdiff", "standardize": True, "seasonal": 12}


@pytest.fixture
def levels():
    return np.exp(0.01 * monthly(120).cumsum())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "last 3 rows empty",
        "persistent noise, last cell missing",
        "changes, last 6 of 5 series missing",
        "late start",
    ],
)
def test_intervals_cover_after_and_inside_gaps(name):
    ahead, now = np.mean([covered(CASES[name], seed, "general") for seed in range(40)], axis=0)
    assert 0.85 < ahead < 0.95
    assert 0.85 < now < 0.95


def test_a_nowcast_keeps_what_was_seen_and_widens_with_the_wait(levels):
    ragged = levels.copy()
    ragged.iloc[-3:, 0] = ragged.iloc[:5, 1] = ragged.iloc[[40, 42], 2] = np.nan
    now = SparseFactorModel(ragged, 3, **GROWTH).fit(method="general").nowcast(alpha=0.001)
    for table in (now.mean, now.lower, now.upper):
        pd.testing.assert_frame_equal(table.where(ragged[1:].notna()), ragged[1:], check_exact=True)
    assert ((now.lower <= levels[1:]) & (levels[1:] <= now.upper)).all(axis=None)
    assert (np.diff(np.log(now.upper / now.lower).iloc[-4:, 0]) > 0).all()


def test_a_fill_uses_the_series_own_past_and_the_other_series():
    x = draw("autocorrelated noise", 0).data
    x = x + 3 * np.random.default_rng(0).standard_normal(x.shape).cumsum(axis=0) / 10
    ragged = x.copy()
    ragged[-1, ::2] = np.nan
    fit = SparseFactorModel(ragged, 3).fit()
    now, by_factors, by_own_past = (
        np.mean((np.asarray(guess)[::2] - x[-1, ::2]) ** 2)
        for guess in (fit.nowcast().mean.iloc[-1], fit.fitted.iloc[-1], x[-2])
    )
    assert now < 0.75 * min(by_factors, by_own_past)


def test_one_wild_cell_moves_no_other_forecast():
    x = draw("autocorrelated noise", 0).data
    wild = x.copy()
    wild[-1, 0] = 1e4
    clean, found = (
        SparseFactorModel(y, 3).fit(method="general").forecast().mean for y in (x, wild)
    )
    assert (found - clean).iloc[0, 1:].abs().max() < 0.3


def test_which_model_forecasts(panel, fit):
    general = SparseFactorModel(panel, 3).fit(method="general")
    gappy = SparseFactorModel(panel.mask(np.eye(96, 20, dtype=bool)), 3).fit()
    assert [f.forecast().model for f in (fit, general, gappy)] == ["classic", "combined", "dynamic"]
    assert general.forecast(order=2).model == "dynamic"
    assert general.forecast(order=1, remainder=0).model == "classic"
    ahead = fit.forecast(order=2, remainder=1, model="dynamic")
    assert (ahead.model, ahead.order, ahead.remainder) == ("dynamic", 2, 1)


@pytest.mark.parametrize("method", ["paper", "general"])
def test_append_estimates_nothing_and_moves_the_forecast_on(
    levels, method, tmp_path, no_turbulence
):
    fit = SparseFactorModel(levels[:100], 3, **GROWTH).fit(method=method)
    fit.save(tmp_path / "fit")
    # Rows that come out as forecast are no news, so they leave the later forecasts as they were.
    model = None if method == "paper" else "dynamic"  # a combination does learn new weights
    ahead = fit.forecast(5, model=model).mean
    longer = sfmr.load(tmp_path / "fit").append(ahead[:2])
    pd.testing.assert_frame_equal(longer.forecast(3, model=model).mean, ahead[2:], rtol=1e-7)
    pd.testing.assert_frame_equal(longer.loadings, fit.loadings)
    assert len(fit.factors) == 99

    longer = fit.append(levels[100:])
    pd.testing.assert_frame_equal(longer.factors, fit.factors_of(levels))
    longer.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(
        sfmr.load(tmp_path / "fit").forecast().upper, longer.forecast().upper
    )


def test_late_figures_end_where_whole_rows_would(levels):
    fit = SparseFactorModel(levels[:100], 3, **GROWTH).fit(method="auto")
    early = fit.append(levels.iloc[[101], :10])  # period 100 is skipped for now
    assert early.residuals.iloc[-2].isna().all()
    assert (early.nowcast().upper > early.nowcast().lower).iloc[-1].tolist() == [False] * 10 + [
        True
    ] * 10
    late = early.append(levels.iloc[100]).append(levels.iloc[[101], :9:-1])
    pd.testing.assert_frame_equal(
        late.forecast(2).upper, fit.append(levels[100:102]).forecast(2).upper
    )


def test_rows_with_no_dates_follow_the_last(panel):
    x = panel.to_numpy()
    fit = SparseFactorModel(x[:90], 3).fit()
    for rows in (x[90:], pd.DataFrame(x[90:]), pd.DataFrame(x)[88:]):
        np.testing.assert_allclose(fit.append(rows).nowcast().mean, x)
    assert fit.append(x[90]).forecast().mean.index.tolist() == [91]


def test_append_refuses_what_it_cannot_place(panel, fit):
    with pytest.raises(SfmrError, match="lack these series"):
        fit.append(panel.add_prefix("other ")[-1:])
    with pytest.raises(SfmrError, match="2009-12"):
        fit.append(panel[:1].set_axis(panel.index[:1] - 1))


def test_own_autoregressions_are_those_of_statsmodels():
    x = draw("autocorrelated noise", 0).data[:, :8]
    for j, ours in enumerate(by_own_ar(x, 3)):
        lags = len(ar_select_order(x[:, j], 6).ar_lags or [])
        theirs = type(ar_select_order(x[:, j], 6).model)(x[:, j], lags, hold_back=6).fit()
        assert ours == pytest.approx(theirs.forecast(3)[-1])


def test_a_comparison_says_whether_factors_beat_the_best_baseline(panel):
    found = sfmr.compare_forecasts(
        panel, 3, last=12, methods=["general", "own_ar", "pooled_ar"], nowcast=True
    )
    losses = {
        name: ((f - panel[-12:]) ** 2).iloc[:, ::2].mean(axis=1)
        for name, f in found.forecasts.items()
    }
    best = found.table["mse"][1:].idxmin()
    assert found.table.loc["general", "ratio"] == pytest.approx(
        losses["general"].mean() / losses[best].mean()
    )
    assert found.table.loc["general", "ratio"] < 0.5
    assert found.table.loc["general", "p_value"] == pytest.approx(
        ttest_rel(losses["general"], losses[best]).pvalue
    )


def test_a_nowcast_comparison_never_sees_the_hidden_cells(panel):
    changed = panel.copy()
    changed.iloc[-1, ::2] += 50
    first, second = (
        sfmr.compare_forecasts(x, 3, last=1, methods=["auto"], nowcast=True).forecasts["auto"]
        for x in (panel, changed)
    )
    pd.testing.assert_frame_equal(first, second)


def test_the_command_writes_a_nowcast_when_the_data_end_in_gaps(run, panel):
    panel.iloc[-1, :5] = np.nan
    panel.to_csv("ragged.csv")
    assert "gaps for 5 series" in " ".join(
        run("forecast", "ragged.csv", "--factors", 3).out.split()
    )
    expected = SparseFactorModel(panel, 3).fit().nowcast().mean
    pd.testing.assert_frame_equal(sfmr.read_panel("sfmr-forecast/nowcast.csv"), expected)


def test_a_revision_replaces_the_old_value(panel):
    with pytest.warns(sfmr.SfmrWarning, match="Revised 20 cells up to 2017-12"):
        fit = sfmr.auto(panel, quiet=True).append(panel[-1:] + 5)
    pd.testing.assert_frame_equal(fit.nowcast().mean[-1:], panel[-1:] + 5)
