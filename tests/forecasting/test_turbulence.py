"""Crises are news, a lone far figure is an error, and calm data are left alone."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sfmr
from sfmr.errors import silenced
from sfmr.forecasting.dynamic.estimator import Groundwork, estimate_model
from sfmr.forecasting.quarterly.bridge import shared_volatility
from sfmr.forecasting.quarterly.seasons import restored_means
from sfmr.forecasting.turbulence import regimes
from sfmr.forecasting.turbulence.periods import estimate_calm
from sfmr.forecasting.turbulence.surprises import habits_of, surprises


def noise(seed=0, n=240, p=12, shared=0.0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, p)) + shared * rng.normal(size=(n, 1))


def measured(x, calm_from=None):
    sample = x if calm_from is None else calm_from
    return estimate_calm(sample, np.zeros(sample.shape, bool))[0].turbulence(x, np.isnan(x))


def sectors(crash, seed=0, n=246):
    """GDP is the sum of twelve sectors, which fall by `crash` in April 2020."""
    rng = np.random.default_rng(seed)
    steps = 0.002 + 0.005 * (2 * rng.normal(size=(n, 1)) + rng.normal(size=(n, 12)))
    steps[243] -= crash
    months = pd.period_range("2000-01", periods=n, freq="M")
    monthly = pd.DataFrame(100 * np.exp(steps.cumsum(0)), months).add_prefix("s")
    gdp = monthly.sum(axis=1).groupby(months.asfreq("Q")).sum().rename("GDP")
    return monthly, gdp * np.exp((0.001 * rng.normal(size=len(gdp))).cumsum())


def test_the_smoother_sums_over_every_path_of_regimes():
    counts = np.random.default_rng(0).poisson(0.2, (3, regimes.BINS)) * 1.0
    (of_scales,), (of_tails,) = regimes._transitions((0.2,))
    moves = np.kron(of_scales, of_tails) + regimes._JUMPS / of_scales.shape[0] / len(of_tails)
    np.testing.assert_allclose(moves.sum(axis=1), 1)
    regular, wrong = regimes._bin_chances()
    np.testing.assert_allclose((regular + wrong).sum(axis=1), 1)
    likely = np.prod((regular + wrong) ** counts[:, None], axis=2)
    spikes = regimes._SPIKES * likely.mean(axis=1, keepdims=True)
    either = (1 - regimes._SPIKES) * likely + spikes
    first = regimes._filtered(either.reshape(3, -1, len(of_tails)), (0.2,))[0][0].ravel()
    around = (first @ moves) * (moves @ either[2])
    middle = likely[1] * ((1 - regimes._SPIKES) * around + regimes._SPIKES * around.mean())
    pairs = product(regimes._LOG_SCALES, regimes._TAILS)
    widths = [np.log(stats.t(nu, scale=np.exp(s)).ppf(0.975)) for s, nu in pairs]
    found = regimes.smoothed(counts, 0, 0.2).log_widths[1]
    assert found == pytest.approx(np.average(widths, weights=middle))


def test_the_bins_chances_are_students():
    draws = 2 * np.random.default_rng(0).standard_t(4, 200_000)
    shares = np.bincount(regimes.bins_of(draws), minlength=regimes.BINS) / len(draws)
    regime = np.argmin(abs(regimes._LOG_SCALES - np.log(2))) * len(regimes._TAILS) + 2
    np.testing.assert_allclose(regimes._bin_chances()[0][regime], shares, atol=0.004)


def test_surprises_are_the_innovations_of_an_autoregression():
    shocks = noise(n=2000, p=3)
    x = shocks.copy()
    for t in range(2, len(x)):
        x[t] += 1.2 * x[t - 1] - 0.4 * x[t - 2]
    none = np.zeros(x.shape, bool)
    found = surprises(habits_of(5 + 3 * x, none), 5 + 3 * x, none)
    assert np.std(found[2:] - shocks[2:]) < 0.1


@pytest.mark.parametrize(("p", "shared"), [(3, 0), (30, 0), (200, 3)])
def test_normal_data_have_no_turbulence(p, shared):
    """Not even where one factor makes all series large together."""
    found = measured(noise(p=p, shared=shared))
    assert np.std(np.log(found.shared)) < 0.2 and not found.wild.any()


def test_the_volatility_is_the_variance_of_the_shocks():
    x = noise(p=60)
    x[150:170] *= 3
    found = measured(x).shared
    assert np.median(found[150:170]) / np.median(found[:140]) == pytest.approx(9, rel=0.25)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(30, 1e4), st.integers(1, 12))
def test_one_far_cell_is_wild_however_few_are_seen(seed, size, seen):
    calm = noise(seed)
    x = calm.copy()
    x[-1, 0], x[-1, seen:] = size, np.nan
    found = measured(x, calm)
    assert found.wild[-1].tolist() == [True] + [False] * 11
    assert abs(found.cleaned[-1, 0]) < 1 and found.shared[-1] < 4


@pytest.mark.parametrize("hit", [4, 12])
def test_several_far_cells_are_news_and_it_fades(hit):
    calm = noise()
    x = np.vstack([calm, np.full((24, 12), np.nan)])
    x[239, :hit] = -25
    found = measured(x, calm)
    assert not found.wild.any() and found.shared[239] > 25
    assert (np.diff(found.shared[239:]) < 0).all() and found.shared[-1] < 2


def test_a_past_crisis_leaves_the_calm_variances():
    x, loadings = noise(shared=1), np.ones((12, 1))
    crisis = x.copy()
    crisis[100:106] *= 20
    calm, after = (
        estimate_model(Groundwork.of(y, np.zeros(x.shape, bool), 2), loadings, 2, 1)
        for y in (x, crisis)
    )
    assert after.own_noise.mean() == pytest.approx(calm.own_noise.mean(), rel=0.12)


def test_a_quarter_has_the_volatility_of_its_sum():
    of_months = np.array([1, 1, 1, 4, 1, 10.0])
    found = shared_volatility("growth", np.array([5]), of_months)
    assert found == pytest.approx((10 + 4 * 1 + 9 * 4 + 4 + 1) / 19)


def test_only_the_seasons_that_a_series_shows_stay_removed():
    rng, season = np.random.default_rng(0), np.arange(240) % 12
    x = pd.DataFrame(rng.normal(size=(240, 40)))
    x[0] += 5 * np.sin(season)
    panel = sfmr.SparseFactorModel(x, 1, seasonal=12)._sample.panel
    restored = restored_means(panel.preparation, panel.values, panel.gaps, np.ones(x.shape))
    removed = panel.preparation.means - panel.preparation.means.mean(axis=0) - restored
    assert removed[:, 0].std() == pytest.approx(5 * np.sin(season).std(), rel=0.05)
    assert removed[:, 1:].std() < 0.35 * 20**-0.5


@pytest.mark.parametrize("appended", [False, True])
def test_a_crash_shows_in_full(appended):
    monthly, gdp = sectors(np.linspace(0.1, 0.3, 12))
    fit = sfmr.auto(monthly[: 240 if appended else None], quarterly=gdp[:80], quiet=True)
    now = fit.append(monthly, gdp[:-1]).nowcast()
    found, truth = now.headline.loc["GDP"], np.log(gdp).diff().iloc[-1]
    assert found["estimate"] == pytest.approx(truth, rel=0.1)
    assert found["lower"] < truth < found["upper"] and found["below_zero"] > 0.99
    assert "turbulent in 2020-04" in now.notes[0]


def test_a_gap_in_a_crash_is_filled_with_the_crash():
    monthly = sectors(0.2)[0][:244]
    fit = sfmr.auto(monthly[:240], quiet=True)
    now = fit.append(monthly.assign(s0=monthly["s0"][:-1])).nowcast()
    assert now.mean["s0"].iloc[-1] == pytest.approx(monthly["s0"].iloc[-1], rel=0.04)
    assert now.lower["s0"].iloc[-1] < monthly["s0"].iloc[-1] < now.upper["s0"].iloc[-1]


@pytest.mark.parametrize("back", [1, 3])
def test_a_figure_ten_times_too_large_is_named_and_moves_little(back):
    monthly, gdp = sectors(0)
    wrong = monthly.copy()
    wrong.iloc[-back, 3] *= 10
    fit = sfmr.auto(monthly[:-3], quarterly=gdp[:-1], quiet=True)
    right, found = (fit.append(table).nowcast() for table in (monthly, wrong))
    usual = right.headline.loc["GDP"]
    moved = abs(found.headline.loc["GDP", "estimate"] - usual["estimate"])
    assert moved < (usual["upper"] - usual["estimate"]) / 2 and not right.notes
    assert f"in error: s3 in {monthly.index[-back]}. Such" in found.notes[0]
    with silenced():  # mending it is as small a piece of news
        news = fit.append(wrong).news(monthly)
    assert news.impacts["impact"].abs().tolist() == pytest.approx([moved])


def test_errors_count_in_full_where_correlated_cells_count_as_fewer():
    counts = np.zeros((60, regimes.BINS))
    counts[:, 2], counts[30] = 12, 12 * np.eye(regimes.BINS)[18]
    assert not regimes.smoothed(counts, 0.9, 0.04).errors[30, 18]
    counts[30] = 11 * np.eye(regimes.BINS)[2] + np.eye(regimes.BINS)[25]
    assert regimes.smoothed(counts, 0.9, 0.04).errors[30, 25]


def test_an_exact_sum_is_covered_where_logs_no_longer_add_up():
    monthly = sectors(0)[0]
    monthly.iloc[243] *= 0.75
    total = monthly["s0"].groupby(monthly.index.asfreq("Q")).sum().rename("total")
    fit = sfmr.auto(monthly[:240], quarterly=total[:80], quiet=True)
    now = fit.append(monthly, total[:-1]).nowcast()
    found, conditional = now.headline.loc["total"], now._outlook.conditional
    error = np.log(total).diff().iloc[-1] - found["estimate"]
    x = np.vstack([conditional.model.x[: conditional.model.start], conditional.x])
    allowed = conditional._errors_of_logs(0, x)[-1] * conditional.model.bridges[0].scale
    of_logs = np.log(monthly["s0"]).groupby(monthly.index.asfreq("Q")).mean()
    assert allowed == pytest.approx((np.log(total) - of_logs).diff().iloc[-1], rel=0.1)
    assert abs(error) < found["upper"] - found["estimate"]
