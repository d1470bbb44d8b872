"""The automatic logs, differences and count."""

import numpy as np
import pandas as pd
import pytest

import sfmr
from benchmarks.designs import autoregressions
from benchmarks.raw_designs import raw_panel
from sfmr.dates.calendar import Calendar
from sfmr.panel.checks import checked
from sfmr.panel.choices import Evidence
from sfmr.panel.patterns import strongest_season
from sfmr.panel.recipe import Recipe


def steps(levels):
    found = Recipe(transform="auto", seasonal="auto").settled(block := checked(levels))
    return pd.DataFrame({"logs": found.logs, "differences": found.differences}, block.columns)


@pytest.mark.parametrize("design", ["wandering", "shared trend", "small counts", "a dip"])
@pytest.mark.parametrize("seed", range(3))
def test_like_series_are_treated_alike_and_no_factor_is_invented(design, seed):
    data, pattern = raw_panel(design, seed)
    differences = steps(data)["differences"]
    assert all(differences[family].nunique() == 1 for family in pattern.T)
    fit = sfmr.auto(data, quiet=True)
    shared = pattern.T @ (fit.loadings != 0).to_numpy(float)
    assert fit.n_factors == 3 and (shared.max(axis=1) >= 13).all()


@pytest.mark.parametrize("p", [45, 900])
def test_levels_and_growth_rates_are_told_apart(p):
    data = raw_panel("two kinds", 0, p=p).data
    np.testing.assert_array_equal(steps(data)["differences"], np.arange(p) % 3 > 0)


def test_noisy_series_of_a_wide_panel_follow_their_relatives():
    data, pattern = raw_panel("wandering", 0, p=900)
    own, chosen = Evidence.of(checked(data), None).wandering > 0, steps(data)["differences"]
    assert any(0.1 < own[family].mean() < 0.9 for family in pattern.T)
    assert all(chosen[family].nunique() == 1 for family in pattern.T)


def test_hawaiis_origins_are_treated_alike():
    fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    assert fit.preparation["transform"].nunique() == 1
    assert fit.share_explained["California"] > 0.5


@pytest.mark.parametrize("design", ["stationary", "persistent", "wandering", "hawaii"])
def test_a_crash_and_its_recovery_change_no_choice(design):
    data = sfmr.datasets.load_hawaii_island() if design == "hawaii" else raw_panel(design, 0).data
    depth = np.zeros(len(data))
    depth[-15:-10] = [1, 0.7, 0.4, 0.2, 0.1]
    crashed = data * np.exp(-np.outer(depth, np.linspace(0.3, 1.5, data.shape[1])))
    pd.testing.assert_frame_equal(steps(crashed), steps(data))


@pytest.mark.parametrize("depth", [0, 0.25])
def test_a_quarterly_series_with_a_dip_still_has_its_growth(depth):
    monthly = raw_panel("wandering", 0, n=120, p=9).data
    level = 0.004 * np.random.default_rng(0).standard_normal(40).cumsum()
    level[25:27] -= depth * np.array([0.7, 0.1])
    gdp = pd.Series(1000 * np.exp(level), pd.period_range("2008Q1", periods=40, freq="Q"))
    fit = sfmr.auto(monthly, quarterly=gdp.rename("GDP"), quiet=True)
    assert fit.preparation.loc["GDP", "transform"] == "logdiff"


def test_rates_that_near_zero_are_not_logged_nor_are_their_followers():
    rng, n = np.random.default_rng(0), 600
    root = np.interp(np.arange(n), [0, 200, 400, 450, 520, 599], [2, 3.5, 0.4, 0.35, 1.5, 0.4])
    short = np.abs(root + 0.05 * autoregressions(rng, n, np.array([0.9]))[:, 0]) ** 2
    prices = np.exp((0.01 + 0.02 * rng.standard_normal((n, 6))).cumsum(axis=0))
    levels = pd.DataFrame(prices).assign(
        short=short, long=20 + short + 0.02 * rng.standard_normal(n)
    )
    assert steps(levels)["logs"].tolist() == [True] * 6 + [False] * 2
    assert steps(levels.drop(columns="short"))["logs"]["long"]


def test_a_line_with_additive_steps_gets_no_log_and_one_with_relative_steps_does():
    shocks = np.random.default_rng(0).standard_normal((300, 6))
    assert not steps(1000 + (20 + 10 * shocks).cumsum(axis=0))["logs"].any()
    for unit in (1e-6, 1e6):
        assert steps(unit * np.exp((0.01 + 0.01 * shocks).cumsum(axis=0)))["logs"].all()


def test_the_order_of_many_series_changes_nothing():
    """Series alternate between two kinds, so that a sample of every second one would mislead."""
    rng, odd = np.random.default_rng(0), np.arange(400) % 2
    common = autoregressions(rng, 150, np.array([0.9]))
    x = pd.DataFrame(0.5 * common * (1 - odd) + autoregressions(rng, 150, np.where(odd, 0.99, 0.3)))
    fit, other = sfmr.auto(x, quiet=True), sfmr.auto(x.iloc[:, ::-1], quiet=True)
    assert 0.1 < steps(x)["differences"].mean() < 0.9
    pd.testing.assert_frame_equal(steps(x), steps(x.iloc[:, ::-1])[::-1], check_index_type=False)
    np.testing.assert_allclose(
        fit.standardized_loadings, other.standardized_loadings[::-1], atol=1e-6
    )
    pd.testing.assert_series_equal(fit.reliability, other.reliability)


def test_a_season_is_sought_in_all_series():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((96, 2400))
    x[:, 1::2] += 3 * rng.standard_normal((12, 1200))[np.arange(96) % 12]
    assert sfmr.SparseFactorModel(x, 1, seasonal="auto")._sample.panel.preparation.season == 12


@pytest.fixture
def curve():
    """Smooth across its 32 series, as a fitted yield curve is."""
    places = np.linspace(0, 1, 32)
    covariance = np.exp(-(np.subtract.outer(places, places) ** 2) / 0.2) + 1e-8 * np.eye(32)
    return np.random.default_rng(0).multivariate_normal(np.zeros(32), covariance, 600)


def test_noise_that_neighbours_share_is_not_counted(curve):
    fit = sfmr.auto(curve, quiet=True)
    assert fit.count_factors().onatski >= 6
    assert fit.n_factors == (np.linalg.eigvalsh(np.corrcoef(curve.T)) > 1).sum() == 3
    cautions = sfmr.auto(curve, 6, quiet=True).cautions
    assert any("3 of the 6 factors may be noise that neighbouring" in c for c in cautions)


def test_a_small_factor_of_an_exact_model_is_still_counted():
    rng = np.random.default_rng(0)
    loadings = np.column_stack([np.ones(12), np.resize([0.2, -0.2], 12)])
    x = rng.standard_normal((400, 2)) @ loadings.T + 0.1 * rng.standard_normal((400, 12))
    assert sfmr.auto(x, quiet=True).n_factors == 2


def test_fading_factors_are_counted_and_the_rules_disagreement_is_explained():
    rng = np.random.default_rng(3)
    loadings = rng.standard_normal((60, 12)) * 0.9 ** np.arange(12)
    loadings[:, 0] *= 3
    x = rng.standard_normal((200, 12)) @ loadings.T
    x += autoregressions(rng, 60, np.full(200, 0.5))[:, :200].T * 2
    fit = sfmr.auto(x, quiet=True)
    count, shares = fit.count_factors(), np.linalg.eigvalsh(np.corrcoef(x.T))[::-1] / 60
    assert fit.n_factors > 2 * count.onatski + 2
    [caution] = [c for c in fit.cautions if "disagree" in c]
    assert f"Onatski's finds {count.onatski}, and Bai and Ng's {count.bai_ng}" in caution
    assert f"a further {shares[count.onatski : fit.n_factors].sum():.0%}" in caution


@pytest.mark.parametrize("period", [4, 7, 12, 24])
def test_each_usual_season_is_found_without_dates(period):
    rng = np.random.default_rng(period)
    x = np.resize(rng.normal(0, 4, period), 200)[:, None] + rng.normal(size=(200, 5))
    assert strongest_season(x, Calendar(pd.RangeIndex(200)))[0] == period
