"""The smoother against a dense Gaussian and against statsmodels, and what the model learns."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.designs import autoregressions
from sfmr.forecasting.dynamic.conditioning import corrections
from sfmr.forecasting.dynamic.estimator import Groundwork, estimate_model
from sfmr.forecasting.dynamic.factor_lags import _Ridge, shrunk_var
from sfmr.forecasting.dynamic.factor_path import BLOCK, Evidence
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.dynamic.own_lags import stable
from sfmr.forecasting.dynamic.posterior import Posterior, Sums
from sfmr.forecasting.turbulence.periods import Turbulence


def random_model(rng, p, k, order, lags):
    root = rng.standard_normal((k, k))
    noise, own = root @ root.T + np.eye(k), rng.uniform(0.5, 2, p)
    return DynamicModel(
        mean=np.zeros(p),
        loadings=rng.standard_normal((p, k)),
        transitions=rng.uniform(-0.3, 0.3, (order, k, k)),
        factor_noise=noise,
        factor_start=2 * noise,
        own_lags=rng.uniform(-0.4, 0.4, (p, lags)),
        own_noise=own,
        own_start=3 * own,
        mean_variance=np.zeros(p),
        coefficient_errors=np.zeros((1, k, order * k + 1)),
    )


def covariance_of_levels(model, n, summed):
    """Write every level as a sum of innovations. The second matrix turns x into the levels."""
    p, k = model.loadings.shape

    def from_innovations(matrices, size, start, later, volatility):
        lagging = sum(np.kron(np.eye(n, k=-h), a) for h, a in enumerate(matrices, 1))
        response = np.linalg.inv(np.eye(n * size) - lagging) if size else np.empty((0, 0))
        shocks = block_diag(*[start if t < len(matrices) else later for t in range(n)])
        return response @ (shocks * volatility.reshape(-1, 1)) @ response.T

    shared, of_cells, *_ = model.turbulence or (np.ones(n), np.ones((n, p)))
    f = from_innovations(
        model.transitions, k, model.factor_start, model.factor_noise, shared.repeat(k)
    )
    own = [np.diag(a) for a in model.own_lags.T]
    e = from_innovations(own, p, np.diag(model.own_start), np.diag(model.own_noise), of_cells)
    spread = np.kron(np.eye(n), model.loadings)
    to_levels = np.kron(np.tri(n), np.diag(summed)) + np.kron(np.eye(n), np.diag(~summed))
    return to_levels @ (spread @ f @ spread.T + e) @ to_levels.T, to_levels


def dense(model, x, holes, summed, precisions=None):
    """Condition the joint normal of the levels."""
    n, p = x.shape
    covariance, to_levels = covariance_of_levels(model, n, summed)
    levels, gone = to_levels @ x.ravel(), holes[1:].ravel()
    measured = np.zeros(n * p) if precisions is None else precisions[1:].ravel()
    noise = np.diag(np.divide(1, measured, np.zeros(n * p), where=measured > 0))
    seen = ~gone | (measured > 0)
    gain = np.linalg.solve((covariance + noise)[seen][:, seen], covariance[seen][:, gone]).T
    variances = (covariance[gone][:, gone] - gain @ covariance[seen][:, gone]).diagonal()
    return gain @ levels[seen] - levels[gone], variances


def case(seed, n, p=5, k=2, order=2, lags=2, share=0.25):
    rng = np.random.default_rng(seed)
    holes = rng.random((n + 1, p)) < share
    holes[0], holes[-3:], holes[5] = False, True, True  # a forecast, and an empty period
    return (
        random_model(rng, p, k, order, lags),
        rng.standard_normal((n, p)),
        holes,
        rng.random(p) < 0.5,
    )


@given(st.integers(0, 10**6), st.integers(0, 2))
def test_turbulent_periods_and_begun_months_are_those_of_the_dense_gaussian(seed, k):
    model, x, holes, summed = case(seed, BLOCK, k=k)
    rng, precisions = np.random.default_rng(seed), np.zeros(holes.shape)
    volatilities = rng.lognormal(size=BLOCK), rng.lognormal(size=x.shape)
    model = replace(model, turbulence=Turbulence(*volatilities, None, None))
    holes[-4] = True
    precisions[-4, :3] = rng.lognormal(size=3)
    found = corrections(model, Evidence(x, holes, summed, precisions))
    shifts, variances = dense(model, x, holes, summed, precisions)
    np.testing.assert_allclose(found.shifts[holes], shifts, atol=1e-5)
    np.testing.assert_allclose(found.variances[holes], variances, rtol=1e-5)


@given(st.integers(0, 10**6), st.integers(0, 3), st.integers(0, 3), st.integers(0, 3))
def test_within_a_block_it_is_the_dense_gaussian(seed, k, order, lags):
    model, x, holes, summed = case(seed, BLOCK, k=k, order=order, lags=lags)
    found = corrections(model, Evidence(x, holes, summed))
    shifts, variances = dense(model, x, holes, summed)
    np.testing.assert_allclose(found.shifts[holes], shifts, atol=1e-4)
    np.testing.assert_allclose(found.variances[holes], variances, rtol=1e-4)
    assert not found.shifts[~holes].any()


def test_over_many_blocks_a_ragged_edge_is_exact_and_scattered_gaps_are_close():
    model, x, holes, summed = case(0, 100, p=8, share=0.1)
    found = corrections(model, Evidence(x, holes, summed))
    shifts, variances = dense(model, x, holes, summed)
    assert np.sqrt(np.mean((found.shifts[holes] - shifts) ** 2 / variances)) < 0.1
    np.testing.assert_allclose(found.variances[holes].mean(), variances.mean(), rtol=0.01)
    holes[:90] = False
    found = corrections(model, Evidence(x, holes, summed))
    np.testing.assert_allclose(
        [part[holes] for part in found], dense(model, x, holes, summed), atol=1e-5
    )


def test_gaps_that_lie_far_apart_are_solved_apart_and_as_exactly():
    model, x, holes, summed = case(2, 4 * BLOCK, p=3)
    rng = np.random.default_rng(0)
    volatilities = rng.lognormal(size=len(x)), rng.lognormal(size=x.shape)
    model = replace(model, turbulence=Turbulence(*volatilities, None, None))
    holes[9:-8] = False
    found = corrections(model, Evidence(x, holes, summed))
    np.testing.assert_allclose(
        [part[holes] for part in found], dense(model, x, holes, summed), atol=1e-4
    )


def test_short_blocks_lose_little_where_few_series_have_gaps():
    model, x, holes, summed = case(0, 110, p=20, k=12, share=0.3)
    holes[:-3, 2:] = False
    found = corrections(model, Evidence(x, holes, summed))
    shifts, variances = dense(model, x, holes, summed)
    assert np.sqrt(np.mean((found.shifts[holes] - shifts) ** 2 / variances)) < 0.1
    np.testing.assert_allclose(found.variances[holes].mean(), variances.mean(), rtol=0.01)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(0, 2))
def test_sums_of_cells_are_those_of_the_dense_gaussian_over_many_blocks(seed, k):
    model, x, holes, _ = case(seed, 2 * BLOCK + 9, p=3, k=k)
    rng, levels = np.random.default_rng(seed), np.zeros(3, bool)
    sums = Sums(rng.normal(size=(2, 2, 3)), rng.normal(size=(2, 4, len(x))))
    a = np.einsum("igj,gqt->tjiq", *sums).reshape(x.size, -1)
    prior, seen = covariance_of_levels(model, len(x), levels)[0], ~holes[1:].ravel()
    gain = np.linalg.solve(prior[seen][:, seen], prior[seen])
    left = prior - prior[:, seen] @ gain

    found = Posterior(model, Evidence(x, holes, levels))
    np.testing.assert_allclose(found.mean.T.ravel(), x.ravel()[seen] @ gain, atol=1e-6)
    np.testing.assert_allclose(found.covariance_of(sums), a.T @ left @ a, atol=1e-5)
    of_fifth = found.covariance_times(sums.column(5)).T.ravel()
    np.testing.assert_allclose(of_fifth, left @ a[:, 5], atol=1e-6)
    weights = found.weights(sums.weights(np.eye(8)[5])).T.ravel()
    np.testing.assert_allclose(weights[seen], gain @ a[:, 5], atol=1e-6)
    np.testing.assert_allclose(weights[~seen], 0, atol=1e-6)


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_only_the_autoregressions_that_would_explode_are_damped(seed, lags):
    coefficients = np.random.default_rng(seed).normal(0, 0.8 / lags**0.5, (20, lags))
    before, after = (
        np.array([np.abs(np.roots([1, *-row])).max() for row in rows])
        for rows in (coefficients, stable(coefficients))
    )
    np.testing.assert_allclose(after, np.minimum(before, 0.999), rtol=1e-6)


def test_it_agrees_with_statsmodels_kalman_smoother():
    model, x, holes, _ = case(1, BLOCK, order=1, lags=1)
    found = corrections(model, Evidence(x, holes, np.zeros(5, bool)))
    smoother = KalmanSmoother(5, 7)
    smoother.bind(np.where(holes[1:], np.nan, x))
    smoother["design"] = design = np.hstack([model.loadings, np.eye(5)])
    smoother["transition"] = block_diag(model.transitions[0], np.diag(model.own_lags[:, 0]))
    smoother["selection"] = np.eye(7)
    smoother["state_cov"] = block_diag(model.factor_noise, np.diag(model.own_noise))
    smoother.initialize_known(np.zeros(7), block_diag(model.factor_start, np.diag(model.own_start)))
    theirs = smoother.smooth()
    np.testing.assert_allclose(x + found.shifts[1:], (design @ theirs.smoothed_state).T, atol=1e-6)
    variances = np.einsum("ja,abt,jb->tj", design, theirs.smoothed_state_cov, design)
    np.testing.assert_allclose(found.variances[1:], variances, atol=1e-6)


def test_an_error_in_a_drift_grows_with_the_square_of_the_horizon():
    rng = np.random.default_rng(0)
    sure, holes = random_model(rng, 4, 1, 0, 0), np.arange(21)[:, None] > np.full(4, 14)
    unsure = replace(
        sure, mean_variance=np.full(4, 0.1), coefficient_errors=np.full((1, 1, 1), 0.5)
    )
    evidence = Evidence(rng.standard_normal((20, 4)), holes, np.ones(4, bool))
    extra = (corrections(unsure, evidence).variances - corrections(sure, evidence).variances)[15:]
    np.testing.assert_allclose(
        extra, np.outer(np.arange(1, 7) ** 2, 0.1 + (0.5 * sure.loadings[:, 0]) ** 2)
    )


@pytest.fixture
def known():
    rng = np.random.default_rng(0)
    loadings, phi = rng.standard_normal((60, 2)), np.repeat([0.0, 0.7], 30)
    x = autoregressions(rng, 600, np.full(2, 0.8)) @ loadings.T + autoregressions(rng, 600, phi)
    return x, loadings, phi


def test_it_learns_each_series_memory_and_the_factors(known):
    x, loadings, phi = known
    model = estimate_model(Groundwork.of(x, np.zeros(x.shape, bool), 2), loadings, 2, 1)
    assert np.abs(model.own_lags - np.column_stack([phi, 0 * phi])).mean() < 0.03
    np.testing.assert_allclose(
        np.linalg.eigvals(model.transitions.sum(axis=0)).real, 0.8, atol=0.06
    )
    assert np.mean(model.own_noise / (1 - phi**2)) == pytest.approx(1, abs=0.04)
    assert np.sum(model.coefficient_errors[..., -1] ** 2) == pytest.approx(
        model.factor_noise.trace() / 600, rel=0.4
    )


def test_with_equal_weights_a_means_variance_is_the_noises_over_n(known, no_turbulence):
    x, loadings, _ = known
    model = estimate_model(Groundwork.of(x, np.zeros(x.shape, bool), 2), loadings, 2, 1)
    np.testing.assert_allclose(model.mean_variance, model.own_noise / 600, rtol=0.01)


def test_filled_cells_do_not_shrink_a_series_noise(known):
    x, loadings, _ = known
    gaps = np.zeros(x.shape, bool)
    gaps[:450, :10] = True
    common = np.linalg.lstsq(loadings[10:], x[:, 10:].T)[0].T @ loadings.T
    model = estimate_model(Groundwork.of(np.where(gaps, common, x), gaps, 2), loadings, 2, 1)
    assert model.own_noise[:10].mean() == pytest.approx(1, abs=0.12)


def test_errors_in_the_factors_do_not_dilute_their_memory():
    rng, n, error = np.random.default_rng(0), 40_000, 0.08
    factor = autoregressions(rng, n, np.array([0.7]))
    scores, ones = factor + np.sqrt(error) * rng.standard_normal((n, 1)), np.ones(n)
    found = shrunk_var(scores, np.array([[error]]), np.zeros(1), ones, ones)
    assert found.transitions.item() == pytest.approx(0.7, abs=0.015)  # least squares gives 0.65


def test_a_priors_evidence_is_the_marginal_likelihood():
    rng = np.random.default_rng(0)
    both, sizes = rng.normal(size=(30, 4)), rng.lognormal(size=(2, 3))
    x, y = both[:, :3], both[:, 3]
    found = _Ridge(both.T @ both, 30, sizes)
    for k, size in enumerate(sizes):
        covariance = np.eye(30) + (x * size**2) @ x.T
        information = np.linalg.solve(covariance, y)
        expected = -(np.linalg.slogdet(covariance)[1] + 30 * np.log(y @ information)) / 2
        assert found.evidence[k] == pytest.approx(expected)
        np.testing.assert_allclose(found.averaged(np.eye(2)[k])[0], size**2 * (information @ x))
