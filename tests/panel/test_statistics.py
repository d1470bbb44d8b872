"""The statistics behind the automatic choices, against other programs and closed forms."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import laplace, linregress

from benchmarks.designs import autoregressions
from sfmr import SfmrWarning
from sfmr.dates.calendar import Calendar
from sfmr.panel.checks import checked
from sfmr.panel.choices import Evidence
from sfmr.panel.crashes import crashes
from sfmr.panel.patterns import persistence, strongest_season
from sfmr.panel.preparing import prepare
from sfmr.panel.recipe import Recipe
from sfmr.panel.robust import median_and_spread, standardised, winsorized_deviations
from sfmr.panel.ties import Ties, best_choice
from tests.support import clipped

RNG = np.random.default_rng(0)
WALKS = RNG.standard_normal((80, 4)).cumsum(axis=0)


def test_robust_scales_with_gaps_and_ties():
    x = pd.DataFrame(np.random.default_rng(1).standard_t(1.5, (200, 3)) * [1, 10, 1])
    x.iloc[:40, 1], x.iloc[:150, 2] = np.nan, 0
    median, spread = median_and_spread(x.to_numpy())
    np.testing.assert_allclose([median, spread], [x.median(), clipped(x, spread_only=True)])
    filled, gaps = x.fillna(0).to_numpy(), x.isna().to_numpy()
    np.testing.assert_allclose(winsorized_deviations(filled, gaps), clipped(x).std())
    np.testing.assert_allclose(standardised(filled, gaps).scale, clipped(x).fillna(0).std(ddof=0))
    spike = np.r_[np.zeros(99), 10.0][:, None]
    assert median_and_spread(spike)[1] == pytest.approx(spike.std())


def test_persistence_with_gaps():
    x = pd.DataFrame(WALKS).mask(np.random.default_rng(1).random(WALKS.shape) < 0.1)
    found = persistence(x.to_numpy())
    for j, y in x.items():
        assert found.dickey_fuller[j] == pytest.approx(y.diff().count() * (1 - y.autocorr()))
        line = linregress(y.dropna().index, y.dropna())
        assert found.trend_share[j] == pytest.approx(line.rvalue**2)


def test_the_seasonal_share_is_an_adjusted_r_squared():
    x = WALKS + np.resize([1.0, 0, -2, 1], 80)[:, None]
    table = pd.DataFrame(np.diff(x, axis=0), columns=list("abcd")).assign(s=np.arange(79) % 4)
    expected = np.mean([smf.ols(f"{y} ~ C(s)", table).fit().rsquared_adj for y in "abcd"])
    period, share = strongest_season(x, Calendar(pd.RangeIndex(80)))
    assert (period, share) == (4, pytest.approx(expected))  # not 12 or 24, which fit as well


def test_a_season_must_stand_out_from_chance_even_if_all_series_move_as_one():
    months = Calendar(pd.period_range("2000-01", periods=60, freq="M"))
    walks = np.random.default_rng(2).standard_normal((300, 60, 1)).cumsum(axis=1)
    assert np.mean([bool(strongest_season(x, months)[0]) for x in walks]) < 0.02
    season = np.resize(np.arange(12) % 3, 60)[:, None]
    assert np.mean([strongest_season(x + season, months)[0] == 12 for x in walks[:30]]) > 0.9


def test_the_gain_from_logs_is_a_difference_of_laplace_likelihoods():
    x = 500 * np.exp(0.2 * WALKS)
    found = Evidence.of(checked(x), None).log_gain

    def likelihood(levels):
        changes = np.diff(levels, axis=0) - np.diff(levels, axis=0).mean(axis=0)
        return laplace.logpdf(changes, scale=np.abs(changes).mean(axis=0)).mean(axis=0)

    jacobian = -np.log(x).mean(axis=0)
    np.testing.assert_allclose(found, likelihood(np.log(x)) + jacobian - likelihood(x))


def test_the_evidence_for_differences_is_the_larger_of_wandering_and_trend():
    rng = np.random.default_rng(4)
    x = pd.DataFrame(autoregressions(rng, 120, np.array([0, 0.6, 0.95, 0.2, 0.2])))
    x += np.outer(np.linspace(-1, 1, 120), [0, 0, 0, 1, 3])
    expected = [
        max(14 / (14 + 119 * (1 - y.autocorr())) - 0.5, linregress(y.index, y).rvalue ** 2 - 0.45)
        for _, y in x.items()
    ]
    np.testing.assert_allclose(Evidence.of(checked(x), None).wandering, expected)
    assert np.sign(expected).tolist() == [-1, -1, 1, -1, 1]


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_the_cut_is_the_best_of_all_choices(seed, p):
    rng = np.random.default_rng(seed)
    evidence, ties = rng.normal(size=p), np.triu(rng.exponential(0.3, (p, p)), 1)

    def worth(choice):
        return evidence @ choice - np.sum(ties * np.not_equal.outer(choice, choice))

    best = max(worth(np.array(choice)) for choice in product([0, 1], repeat=p))
    assert worth(best_choice(evidence, ties + ties.T)) == pytest.approx(best, abs=1e-3)


def test_the_ties_are_those_of_the_manual():
    rng, p = np.random.default_rng(5), 9
    x = rng.standard_normal((60, 3)).repeat(3, axis=1) + 0.6 * rng.standard_normal((60, p))
    units = (x - x.mean(axis=0)) / (x.std(axis=0) * np.sqrt(60))
    closeness = np.corrcoef(x.T) ** 12 - np.eye(p)
    shares = closeness / (closeness.sum(axis=1, keepdims=True) + 0.5**12)
    outvoted = 0
    for evidence in rng.uniform(-0.5, 0.5, (200, p)):
        likeness = (1 - np.abs(np.subtract.outer(evidence, evidence))) ** 4 - np.eye(p)
        expected = best_choice(evidence, (shares + shares.T) / 4 + 2 * likeness / p)
        np.testing.assert_array_equal(Ties.of(units, evidence).choice(evidence), expected)
        outvoted += (expected != (evidence > 0)).any() and 0 < expected.sum() < p
    assert outvoted > 10


@pytest.mark.parametrize("period", [None, 12])
def test_a_crash_is_found_with_its_recovery_and_little_else(period):
    rng, months = np.random.default_rng(6), np.arange(120)
    calm = 0.01 * rng.standard_normal((120, 10)).cumsum(axis=0)
    calm += (
        0.02 * rng.standard_normal((120, 10)) + bool(period) * np.sin(months * np.pi / 6)[:, None]
    )
    assert not crashes(calm, months, period).any()
    calm[90:95, :3] -= np.array([2, 1.2, 0.6, 0.2, 0.1])[:, None]
    calm[20, 9] += 1
    found = crashes(calm, months, period)
    assert found[90:95].all() and found[20].tolist() == [False] * 9 + [True]
    assert found.mean() < 0.08


def test_a_window_takes_the_whole_samples_scale_though_a_series_is_constant_in_it():
    x = np.random.default_rng(0).normal(3, 2, (60, 4))
    x[:40, 2] = 1
    recipe = Recipe(standardize=True)
    with pytest.warns(SfmrWarning, match="Constant"):
        window = prepare(x[:40], recipe).scaled_like(prepare(x, recipe))
    expected = ((x - x.mean(axis=0)) / x.std(axis=0, ddof=1))[:40] * [1, 1, 0, 1]
    np.testing.assert_allclose(window.values, expected)
