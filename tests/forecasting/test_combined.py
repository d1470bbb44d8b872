"""The combined forecast: its parts against independent versions, and the cases that it is for."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from scipy.stats import laplace
from statsmodels.tsa.holtwinters import Holt

import sfmr
from benchmarks.designs import autoregressions
from sfmr import SfmrError, SfmrWarning
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.combined import errors as past_errors
from sfmr.forecasting.combined import smoothing, weights
from sfmr.forecasting.combined.autoregressions import Refit, refits
from sfmr.forecasting.combined.forecast import combine
from sfmr.forecasting.combined.history import History
from sfmr.forecasting.dynamic.frontal import FrontalCholesky
from sfmr.forecasting.forecast import dynamic_model, predict
from sfmr.panel.preparing import prepare
from sfmr.panel.recipe import Recipe

VISITORS = sfmr.datasets.load_hawaii_island().iloc[:, :12].astype(float)


def noise(n, p=8, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 1)) + rng.normal(size=(n, p))


def monthly(values):
    return pd.DataFrame(values, pd.period_range("2000-01", periods=len(values), freq="M"))


def auto(data, *arguments, **options):
    return sfmr.auto(data, *arguments, quiet=True, **options)


def smoothers(data, first=0, steps=1):
    panel = prepare(data, Recipe())
    return smoothing.Smoothers(History.of(panel, Bounds.of_data(panel), steps), first)


def rmse(found, truth):
    return np.sqrt(np.mean((np.asarray(found) - np.asarray(truth)) ** 2))


@pytest.mark.parametrize("rate", [2, 7, 8])
def test_a_smoother_is_holts_on_the_series_and_on_its_root(rate):
    y = 500 + noise(300, 2).cumsum(axis=0)
    alpha, beta, phi = (smoothing._LEVELS + smoothing._TRENDS)[rate]
    ours = smoothers(y, steps=5).ahead(np.full(5, 299), np.arange(1, 6))
    for variant, power in enumerate([1, 2]):
        z = y[:, 0] ** (1 / power)
        holt = Holt(
            z, damped_trend=True, initialization_method="known", initial_level=z[0], initial_trend=0
        ).fit(alpha, beta / alpha, damping_trend=phi, optimized=False)
        np.testing.assert_allclose(ours[:, 2 * rate + variant, 0], holt.forecast(5) ** power)


def test_the_seasonal_naive_forecast_is_a_member_at_any_horizon():
    ahead = smoothers(VISITORS, steps=30).ahead(np.full(30, 59), np.arange(1, 31))
    naive = np.tile(VISITORS[-12:], (3, 1))[:30]
    assert np.abs(ahead - naive[:, None]).max(axis=(0, 2)).min() < 1e-6


def test_a_season_is_a_discounted_mean_of_the_distances_from_a_trailing_mean():
    distances = (VISITORS - VISITORS.rolling(12).mean().bfill()).iloc[:, 0]
    season = distances.groupby(distances.index.month).transform(lambda d: d.ewm(alpha=0.3).mean())
    walk = VISITORS.iloc[-1, 0] - season.iloc[-13] + season.iloc[-12:-9]
    found = smoothers(VISITORS, steps=3).ahead(np.full(3, 59), np.arange(1, 4))
    np.testing.assert_allclose(
        found.reshape(3, 9, -1, 12)[:, 4, 2, 0], walk
    )  # alpha 1, discount 0.7


@pytest.mark.parametrize(("freq", "n"), [("MS", 90), ("W", 300), ("D", 1200), ("h", 700)])
def test_no_smoother_sees_past_its_origin(freq, n):
    data = pd.DataFrame(50 + noise(n, 2), pd.date_range("2001-01-07", periods=n, freq=freq))
    origin, other = 2 * n // 3, data.copy()
    other.iloc[origin + 1 :] += 9 * noise(n - origin - 1, 2, seed=1) ** 2
    horizons = np.arange(1, n - origin)
    first, second = (
        smoothers(x, origin).ahead(np.full(len(horizons), origin), horizons) for x in (data, other)
    )
    np.testing.assert_allclose(first, second)


def test_a_rerun_from_the_last_period_is_the_dynamic_forecast():
    changes = autoregressions(np.random.default_rng(0), 200, np.full(301, 0.6))
    levels = np.exp(0.01 * (3 * changes[:, :1] + changes[:, 1:]).cumsum(axis=0))
    fit = sfmr.SparseFactorModel(levels, 1, transform="logdiff").fit(method="general")
    rerun = Refit(fit._fit.panel, fit._fit.dynamics, np.array([198]), np.array([1, 3]))
    found = rerun.ahead(np.arange(300))[:, 0]
    exact = fit.forecast(3, model="dynamic").mean.to_numpy()[[0, 2]]
    assert rmse(found, exact) < 0.03 * rmse(levels[-1], exact)


@pytest.mark.parametrize("transform", ["logdiff", "log"])
def test_a_rerun_with_no_factors_is_the_exact_forecast_from_its_origin(transform):
    panel = prepare(VISITORS, Recipe("fill", transform, 12))
    model = dynamic_model(panel, np.ones((12, 1))).alone
    lost, origin = panel.preparation.lost, 44
    found = Refit(panel, model, np.array([origin]), np.array([1, 3, 9])).ahead(np.arange(12))
    last = np.log(VISITORS.iloc[origin + lost].to_numpy())
    rows = slice(origin + 1)
    past = prepare(VISITORS[: origin + 1 + lost], Recipe("fill", transform, 12))
    past = replace(past, values=panel.values[rows], preparation=panel.preparation, last=last)
    exact = predict(past, model, 9)[0].quantile(past, 0.5)
    np.testing.assert_allclose(found[:, 0], exact[[0, 2, 8]], rtol=1e-8)


def test_a_rerun_learns_nothing_from_its_targets():
    other = VISITORS.copy()
    other.iloc[40:] *= np.exp(noise(20, 12) / 5)
    panels = (prepare(x, Recipe("fill", "logdiff", 12)) for x in (VISITORS, other))
    found = [
        [
            member.ahead(np.arange(12))[:, :3]  # from the three origins before the first target
            for member in refits(panel, np.ones((12, 1)), 39, np.array([1, 3]))
        ]
        for panel in panels
    ]
    np.testing.assert_allclose(*found, rtol=1e-6)


def test_weights_are_posterior_odds_under_laplace_errors():
    errors, prior = noise(16, 3)[..., None] * [[1], [1.1], [1.2]], np.array([0.2, 0.3, 0.5])
    losses = weights.block_losses(errors, np.zeros((16, 1)), np.ones((16, 1), bool))[None]
    found = weights.weights(losses, np.zeros((1, 8, 3)), np.array([1]), 16, prior)[0, ..., 0]
    unit = np.quantile(np.abs(errors).mean(axis=0), 0.25)
    for block, rows in [(8, slice(None)), (0, slice(2, None))]:
        odds = prior * laplace.pdf(errors[rows, :, 0], scale=unit).prod(axis=0)
        np.testing.assert_allclose(found[block], odds / odds.sum())
    assert weights.informing(80, 11)[3].tolist() == [1, 1, 0, 0, 0, 1, 1, 1]


def test_a_longer_horizon_weighs_the_mean_of_the_losses_up_to_it():
    losses = np.random.default_rng(0).random((2, 8, 3, 5))
    found = weights.weights(losses, losses.mean(axis=-1), np.array([1, 3]), 80, np.ones(3))
    total = losses.sum(axis=1).mean(axis=0)
    odds = np.exp(-total - 4 * total.mean(axis=1, keepdims=True))
    np.testing.assert_allclose(found[1, -1], odds / odds.sum(axis=0))


def test_an_error_is_scaled_by_what_was_known_at_its_origin():
    errors = np.ones((2, 16, 1))
    errors[0, 5] = 18  # so the mean one-step error, with the usual move of 1, is 2
    found = past_errors.measure(errors, np.ones((16, 1), bool), np.ones((2, 1)), np.array([1, 4]))
    volatility = pd.Series([1, *errors[0, :, 0] / 2]).ewm(alpha=0.1, adjust=False).mean()
    expected = 1 + (volatility - 1) / 4
    np.testing.assert_allclose(found.pooled[1], 1 / expected.shift(3, fill_value=1)[:16])
    assert found.sizes[1].item() == pytest.approx(expected[16])


def test_an_interval_averages_the_reach_of_the_errors_and_of_the_model():
    z, ones = np.arange(1, 1000) / 1000, np.ones((1, 3))
    found = past_errors.ErrorDistribution(
        5 * ones, np.zeros(3, bool), 2 * ones, [z], np.eye(1),
        by_model=lambda z, series: 10 * ndtr(z) * ones, model_share=np.array([[0, 0.5, 1]]),
    )  # fmt: skip
    np.testing.assert_allclose(found.quantile(0.95)[0], 5 + np.array([1.8, 3.15, 4.5]))
    np.testing.assert_allclose(found.quantile(0.05)[0], 5 - np.array([1.8, 3.15, 4.5]))


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_a_new_error_falls_below_the_quantile_as_often_as_it_says(level):
    samples = np.random.default_rng(0).exponential(size=(3000, 60))
    below = [-np.expm1(-past_errors.quantile_of(z, level)) for z in samples]
    assert np.mean(below) == pytest.approx(level, abs=0.007)


def test_sizes_follow_a_power_of_the_horizon_between_and_beyond_those_tried():
    horizons, wanted = np.array([1, 3, 9]), np.arange(1, 40)
    found = past_errors.sizes_at(wanted, horizons, 2 * horizons[:, None] ** np.array([0, 0.5]))
    np.testing.assert_allclose(found, 2 * wanted[:, None] ** np.array([0, 0.5]))


def test_the_frontal_factor_is_choleskys():
    rng, root, total = np.random.default_rng(0), FrontalCholesky(), np.zeros((14, 14))
    for start, stop, following in [(0, 2, 0), (0, 7, 4), (4, 11, 8), (8, 14, 14)]:
        block = np.cov(rng.normal(size=(stop - start, 30)))
        total[start:stop, start:stop] += block
        root.add(block, following)
    b, upper = rng.normal(size=(14, 2)), np.linalg.cholesky(total).T
    np.testing.assert_allclose(root.solve(b), np.linalg.solve(total, b))
    np.testing.assert_allclose(root.solve(b[5:]), np.linalg.inv(total)[5:, 5:] @ b[5:])
    np.testing.assert_allclose(root.backward(b[5:].copy()), np.linalg.solve(upper[5:, 5:], b[5:]))


def test_a_season_that_drifts_is_followed():
    t = np.arange(252)[:, None]
    data = monthly(100 + 20 * np.sin(2 * np.pi * (t / 12 + t / 500)) + noise(252))
    fit = auto(data[:240])
    ahead, fixed = fit.forecast(12), fit.forecast(12, model="dynamic", order=1, remainder=1)
    assert rmse(ahead.mean, data[240:]) < 0.5 * rmse(fixed.mean, data[240:])
    np.testing.assert_allclose(ahead.weights.sum(axis=1), 1)


@pytest.mark.parametrize(("freq", "year", "width"), [("W", 52, 10), ("D", 365, 1)])
def test_a_yearly_peak_keeps_its_date(freq, year, width):
    dates = pd.date_range("2000-01-01", "2020-06-30", freq=freq)
    away = (dates - pd.to_datetime(dates.year.astype(str) + "-12-20")).days.to_numpy()
    peak = 20 * np.exp(-((away / width) ** 2))
    data = pd.DataFrame(noise(len(dates), 4) + peak[:, None], dates)
    found = auto(data[:-year], 1).forecast(year).mean.mean(axis=1)
    assert found.argmax() == peak[-year:].argmax()
    assert found.max() == pytest.approx(peak[-year:].max(), rel=0.2)


def test_two_years_of_months_are_enough_to_forecast_but_not_to_test():
    season = np.tile([0, 0, 0, 5, 10, 20, 40, 40, 10, 0, 0, 30], 3)[:, None]
    data = monthly(50 + season + noise(36))
    fit = auto(data[:24])
    assert rmse(fit.forecast(12).mean, data[24:]) < 3
    assert "needs over two cycles of 12" in str(fit.summary())


def test_the_advice_on_two_cycles_ends():
    rng = np.random.default_rng(0)
    cycles = np.tile(rng.normal(0, 5, 7), 60) + np.tile(rng.normal(0, 5, 12), 35)
    data = cycles[:, None] + noise(420)
    assert "seasonal=84" in " ".join(auto(data, seasonal=12).cautions)
    assert "seasonal=" not in " ".join(auto(data, seasonal=84).cautions)
    assert "too short to remove both" in " ".join(auto(data[:150], seasonal=12).cautions)


def test_the_factors_get_weight_where_they_help_and_say_so():
    rng = np.random.default_rng(0)
    factor, white = autoregressions(rng, 300, np.array([0.8])), rng.normal(size=(300, 40))
    helped, idle = (
        sfmr.SparseFactorModel(x, 1).fit(method="general").forecast()
        for x in (factor + 2 * white, white.cumsum(axis=0))
    )
    assert helped.weights["factor model"].mean() > 0.9
    assert idle.weights["factor model"].mean() < 0.1
    # The steady-state Kalman filter leaves a variance of 5.06 from 40 series, and 5.78 from one.
    gain = re.search(r"the factors cut the combination's absolute errors by (.*)%", helped.notes[1])
    assert float(gain[1]) == pytest.approx(100 * (1 - np.sqrt(5.06 / 5.78)), abs=2.5)


def test_a_step_is_the_same_however_many_follow_and_whatever_the_units_and_order():
    units = np.geomspace(1e-3, 1e5, 12)
    short, long = (
        auto(VISITORS, 1).forecast(2),
        auto((VISITORS * units).iloc[:, ::-1], 1).forecast(20),
    )
    for name in ("mean", "lower", "upper"):
        found = getattr(long, name).iloc[:2, ::-1] / units
        pd.testing.assert_frame_equal(found, getattr(short, name), rtol=1e-4)


def test_intervals_widen_after_a_turbulent_spell():
    calm = noise(300)
    rough = calm * np.where(np.arange(300) < 285, 1, 4)[:, None]
    walks = (sfmr.SparseFactorModel(x.cumsum(axis=0), 1) for x in (calm, rough))
    before, after = (model.fit(method="general").forecast() for model in walks)
    assert ((after.upper - after.lower) / (before.upper - before.lower)).min(axis=None) > 1.5


def test_a_walk_that_was_last_seen_eight_periods_ago_is_three_times_as_uncertain():
    walks = np.random.default_rng(0).normal(size=(300, 8)).cumsum(axis=0)
    late = monthly(walks.copy())
    late.iloc[-8:, 0] = np.nan
    with pytest.warns(SfmrWarning, match="Filled"):
        fits = [auto(x, 1)._fit for x in (monthly(walks), late)]
    sizes = [
        combine(f.panel, f.loadings, f.dynamics, 1, Bounds.none(8)).distribution.sizes[0, 0]
        for f in fits
    ]
    assert sizes[1] / sizes[0] == pytest.approx(3, rel=0.3)


def test_bounds_are_applied_named_lifted_and_set():
    rng, t = np.random.default_rng(0), np.arange(100)[:, None]
    counts = monthly(rng.poisson(103 - t, (100, 4))).add_prefix("Cases ")
    shares = monthly(t + rng.random((100, 4))).add_prefix("Online (%) ")
    fit = auto(counts.join(shares), 1)
    ahead = fit.forecast(24)
    assert (ahead.lower.min(axis=None), ahead.upper[list(shares)].max(axis=None)) == (0, 100)
    assert "cut at zero, which the data never go below: Cases 0" in ahead.notes[2]
    assert "cut at 100%" in ahead.notes[3]
    assert "bounds='none'" in ahead.notes[-1]
    free = fit.forecast(24, bounds="none")
    assert free.mean.min(axis=None) < 0
    assert free.mean.max(axis=None) > 100
    assert len(free.notes) == 2
    one = fit.forecast(24, bounds={"Online (%) 0": (None, 110)}).upper.max()
    assert (one["Online (%) 0"], one["Online (%) 1"]) == (110, 100)
    assert fit.forecast(model="classic", bounds="20,30").mean.stack().between(20, 30).all()
    for wrong in [(3, 1), "low", 5, {"absent": (0, 1)}]:
        with pytest.raises(SfmrError, match="bounds"):
            fit.forecast(bounds=wrong)


def test_a_series_that_has_ended_keeps_to_its_range():
    levels = monthly(np.exp((0.03 + 0.02 * noise(200)).cumsum(axis=0)))
    levels.iloc[80:, 0] = np.nan
    with pytest.warns(SfmrWarning, match="Filled"):
        fit = auto(levels)
    for found in (fit.forecast(12), fit.nowcast()):
        assert found.upper[0].max() == levels[0].max()
        assert "seem to have ended: 0" in " ".join(found.notes)


def test_a_series_of_zeros_that_comes_alive():
    data = VISITORS.assign(launch=np.r_[np.zeros(54), 48, 51, 50, 49, 52, 50])
    with pytest.warns(SfmrWarning, match="Constant"):
        fit = auto(data[:-6])
    assert fit.forecast().upper["launch"].item() == 0
    with pytest.warns(SfmrWarning, match="have now moved: launch"):
        ahead = fit.append(data[-6:]).forecast()
    assert ahead.lower["launch"].item() < 50 < ahead.upper["launch"].item()


def test_a_forecast_can_be_sent_to_another_process():
    ahead = auto(VISITORS, 1).forecast(2)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(ahead)).upper, ahead.upper)


def test_a_short_panel_gets_the_dynamic_model():
    fit = auto(noise(15), 1)
    assert fit.forecast().model == "dynamic"
    with pytest.raises(SfmrError, match="needs 20 periods"):
        fit.forecast(model="combined")


@pytest.mark.parametrize("steps", [1, 3])
def test_a_comparison_scores_the_forecast_that_a_user_gets(steps):
    options = {"transform": "logdiff", "seasonal": 12}
    found = sfmr.compare_forecasts(
        VISITORS, 1, last=1, steps=steps, methods=["general"], model="combined", **options
    )
    past = VISITORS[:-steps]
    ahead = sfmr.SparseFactorModel(past, 1, **options).fit(method="general").forecast(steps).mean
    changes = np.log(pd.concat([past, ahead])).diff()
    np.testing.assert_allclose(found.forecasts["general"], changes[-1:], atol=1e-9)
