import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import sfmr
from sfmr import SfmrError, SparseFactorModel
from sfmr.forecasting.classic import factor_var, pooled_ar
from tests.support import monthly


def test_the_papers_forecast_is_a_var_1_of_the_factors(panel, fit):
    z = fit.factors.to_numpy()
    expected = VAR(z).fit(1).forecast(z[-1:], 4)
    ahead = fit.forecast(4, order=1, remainder=0)
    np.testing.assert_allclose(ahead.factors, expected)
    np.testing.assert_allclose(
        ahead.mean, expected @ fit.loadings.T.to_numpy() + panel.mean().to_numpy()
    )


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_orders_and_coefficients_agree_with_statsmodels(criterion):
    rng, z = np.random.default_rng(0), np.zeros((300, 2))
    for t in range(2, 300):
        z[t] = (
            z[t - 1] @ [[0.3, 0.2], [-0.1, 0.4]] - 0.4 * z[t - 2] + rng.standard_normal(2) * [1, 30]
        )
    ours, theirs = factor_var(z, criterion, np.empty(0)), VAR(z).fit(6, ic=criterion)
    np.testing.assert_allclose(ours.coefficients, theirs.coefs.transpose(0, 2, 1), atol=1e-9)


def test_the_pooled_autoregression_recovers_its_coefficients_and_lends_them_to_the_factors():
    e = np.random.default_rng(0).standard_normal((300, 83)) * np.geomspace(1, 1000, 83)
    for t in range(2, 300):
        e[t] += -0.5 * e[t - 1] - 0.3 * e[t - 2]
    pooled = pooled_ar(e[:, 3:], "bic")
    np.testing.assert_allclose(pooled.coefficients, [-0.5, -0.3], atol=0.02)
    var = factor_var(e[:, :3], "bic", pooled.coefficients)
    np.testing.assert_allclose(var.coefficients, pooled.coefficients[:, None, None] * np.eye(3))


@pytest.mark.parametrize("period", [4, 7, 12])
@pytest.mark.parametrize("transform", [None, "log", "diff", "logdiff"])
def test_seasons_scale_differences_and_logs_are_restored(transform, period):
    rng = np.random.default_rng(0)
    season = rng.standard_normal((period, 20))[np.arange(110) % period]
    trend = 0.01 * np.arange(110)[:, None] * ("diff" in str(transform))
    truth = monthly(110) * 1e-4 + season + trend + 5
    truth = np.exp(truth) if "log" in str(transform) else truth
    fit = SparseFactorModel(
        truth[:101], 3, transform=transform, seasonal=period, standardize=True
    ).fit()
    ahead = fit.forecast(9)
    pd.testing.assert_frame_equal(ahead.mean, truth[101:], rtol=0.005)
    assert ((ahead.lower < ahead.mean) & (ahead.mean < ahead.upper)).all(axis=None)


@pytest.mark.parametrize("transform", [None, "diff"])
def test_intervals_cover(transform):
    inside = []
    for seed in range(60):
        data = monthly(154, seed=seed).cumsum() if transform else monthly(154, seed=seed)
        ahead = (
            SparseFactorModel(data[:150], 3, transform=transform).fit(0.05).forecast(4, alpha=0.1)
        )
        inside.append(((ahead.lower <= data[150:]) & (data[150:] <= ahead.upper)).mean(axis=None))
    assert 0.86 <= np.mean(inside) <= 0.94


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "horizon"),
        ({"alpha": 1}, "alpha"),
        ({"order": 40}, "too short"),
        ({"remainder": 95}, "too short"),
        ({"order": "cv"}, "'bic'"),
    ],
)
def test_impossible_forecasts_say_why(fit, options, message):
    with pytest.raises(SfmrError, match=message):
        fit.forecast(**options)


@pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")
@pytest.mark.parametrize("options", [{}, {"missing": "drop"}, {"steps": 2, "n_factors": "ratio"}])
def test_later_data_cannot_change_a_forecast(panel, options):
    panel.iloc[-5, 2] = np.nan
    changed = panel.copy()
    changed.iloc[-2:] = changed.iloc[-2:] * 9 + 4
    changed.iloc[-1, 5] = np.nan
    options = {
        "n_factors": 2,
        "last": 4,
        "transform": "diff",
        "standardize": True,
        "seasonal": 12,
        "refine": True,
    } | options
    first, second = (sfmr.compare_forecasts(x, **options).forecasts for x in (panel, changed))
    assert len(first) == 10
    for method, forecasts in first.items():
        pd.testing.assert_frame_equal(forecasts[:3], second[method][:3], check_exact=True)


def test_a_method_scores_alike_whatever_it_is_compared_with_and_on_any_threads(panel, monkeypatch):
    options = {"last": 3, "transform": "diff", "method": "general", "model": "dynamic"}
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    together = sfmr.compare_forecasts(panel, 2, methods="own", **options)
    assert list(together.table["zeros"].dropna().index) == ["eigen", "general"]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    alone = sfmr.compare_forecasts(panel, 2, methods=["general"], **options)
    pd.testing.assert_frame_equal(
        together.forecasts["general"], alone.forecasts["general"], check_exact=True
    )


def test_scaling_once_does_let_later_data_in(panel):
    changed = panel.copy()
    changed.iloc[-1] += 30
    options = {"last": 3, "standardize": True, "scale_once": True, "methods": ["sparse"]}
    first, second = (
        sfmr.compare_forecasts(x, 2, **options).forecasts["sparse"] for x in (panel, changed)
    )
    assert not np.allclose(first.iloc[0], second.iloc[0])


def test_the_comparison_uses_the_forecasts_that_users_get(panel):
    found = sfmr.compare_forecasts(panel, 3, last=2, steps=2, standardize=True)
    past = panel[:-2]
    expected = {
        "sparse": SparseFactorModel(past, 3, standardize=True).fit().forecast(2).mean.iloc[1],
        "mean": past.mean(),
        "seasonal_naive": panel.iloc[-13],
        "seasonal_means": past[past.index.month == 12].mean(),
    }
    for method, values in expected.items():
        np.testing.assert_allclose(found.forecasts[method].iloc[-1], values)
    errors = (found.forecasts["mean"] - panel[-2:]) / np.array([panel[:-3].std(), past.std()])
    assert found.table.loc["mean", "mse"] == pytest.approx((errors**2).mean(axis=None))
    with pytest.raises(SfmrError, match="too short"):
        sfmr.compare_forecasts(panel, last=90)
