from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.stats import trim_mean

import sfmr
from sfmr import SparseFactorModel
from sfmr.inference.reliability import half_samples
from sfmr.studies import design, simulate
from tests.support import flat

BLOCKS = 0.8 * (np.arange(40)[:, None] // 20 == np.arange(2))


def general(x, r, lam=None):
    return SparseFactorModel(x, r).fit(lam, method="general")


def unit(fit):
    return fit.standardized_loadings.to_numpy() / np.linalg.norm(fit.standardized_loadings, axis=0)


def test_halves_from_different_splits_share_a_quarter_of_the_periods_in_whole_blocks():
    halves = half_samples(80, seed=0)
    assert len(halves) == 12
    for (i, a), (j, b) in combinations(halves, 2):
        assert (a & b).sum() == (0 if i == j else 20)
    assert all(np.ptp(half.reshape(8, 10).astype(int), axis=1).max() == 0 for _, half in halves)


def test_it_is_the_trimmed_mean_congruence_of_public_refits():
    x = simulate(0.6 * BLOCKS, 120, noise="independent", dynamics=0.3).data
    fit, halves = general(x, 3), []
    for split, periods in half_samples(120, seed=0):
        half = unit(general(x[periods], 3, fit.lam))
        order = linear_sum_assignment(-np.abs(unit(fit).T @ half))[1]
        halves.append((split, half[:, order]))
    pairs = [np.abs((a * b).sum(axis=0)) for (i, a), (j, b) in combinations(halves, 2) if i != j]
    np.testing.assert_allclose(fit.reliability, trim_mean(pairs, 0.2), atol=0.0051)


def test_it_foretells_the_congruence_of_independent_samples():
    weak = 0.45 * BLOCKS[:, :1]
    fits = [
        general(simulate(weak, 240, noise="independent", dynamics=0.3, seed=seed).data, 1)
        for seed in range(8)
    ]
    seen = np.mean([abs(unit(a).T @ unit(b)) for a, b in combinations(fits, 2)])
    assert 0.8 < seen < 0.97
    assert seen - 0.1 < np.mean([fit.reliability for fit in fits]) < seen + 0.02


@pytest.mark.parametrize("method", ["paper", "refined", "general"])
def test_true_factors_are_firm_and_noise_is_not(method):
    x = simulate(design("dimension", 40), 500, noise="independent").data
    fit = SparseFactorModel(x, 4).fit(method=method)
    assert (fit.reliability >= 0.8).sum() == 3
    assert f"Doubtful {fit.reliability.idxmin()} (" in flat(fit.summary())
    assert not any("doubtful" in caution for caution in fit.cautions)
    noise = SparseFactorModel(np.random.default_rng(0).standard_normal((500, 40)), 2)
    fit = noise.fit(method=method)
    assert fit.reliability.max() < 0.6
    assert fit.verdicts.tolist() == ["noise", "noise"]


def test_a_shared_shock_with_no_memory_is_noise_to_the_papers_model():
    x = simulate(BLOCKS, 300, noise="independent", dynamics=[0.8, 0]).data
    x[:, 20:] += 2 * np.random.default_rng(1).standard_normal((300, 1))
    refined, other = (SparseFactorModel(x, 2).fit(method=m) for m in ("refined", "general"))
    assert refined.reliability.min() >= 0.8
    assert "Noise F" in flat(refined.summary())
    assert "Noise F" not in flat(other.summary())


def test_loadings_that_change_over_time_are_less_reliable_than_the_same_periods_shuffled():
    rng = np.random.default_rng(0)
    by_block = 0.3 + rng.standard_normal((8, 30))
    x = rng.standard_normal((400, 1)) * by_block.repeat(50, axis=0) + rng.standard_normal((400, 30))
    in_order, shuffled = (general(y, 1).reliability["F1"] for y in (x, rng.permutation(x)))
    assert in_order < shuffled - 0.2


def test_it_is_seeded_and_survives_saving_and_appending(panel, tmp_path):
    fit = general(panel[:60], 5)
    fit.save(tmp_path / "fit")
    for other in (general(panel[:60], 5), sfmr.load(tmp_path / "fit").append(panel[60:])):
        pd.testing.assert_series_equal(other.reliability, fit.reliability)
    other = SparseFactorModel(panel[:60], 5, seed=1).fit(method="general")
    assert not other.reliability.equals(fit.reliability)


@pytest.mark.filterwarnings("ignore:Filled")
def test_series_that_start_late_do_not_count_against_a_factor():
    x = simulate(2 * BLOCKS, 240, noise="independent", dynamics=0.3).data
    x[:180, :10] = np.nan
    assert general(x, 2).reliability.min() > 0.95


@pytest.mark.parametrize("method", ["paper", "refined", "general"])
@pytest.mark.parametrize("n", [4, 7, 12])
def test_a_tiny_sample_has_an_answer(panel, method, n):
    reliability = SparseFactorModel(panel[:n], 1).fit(method=method).reliability
    assert reliability.between(0, 1).all()


def test_a_large_panel_waits_until_it_is_asked(fit, monkeypatch):
    monkeypatch.setattr("sfmr.fitted._QUICK", 100)
    assert "left out" in flat(fit.summary())
    assert "fit.reliability (--reliability)" in flat(fit.summary())
    assert fit.verdicts["F2"] == "unchecked"
    assert fit.reliability["F2"] < 0.8
    assert "Doubtful F2" in flat(fit.summary())


def test_the_figure_puts_doubtful_factors_last():
    x = simulate(BLOCKS, 300, noise="independent").data
    fit = SparseFactorModel(x, 3).fit()
    words = np.where(fit.reliability >= 0.8, "firm", "doubtful")
    assert (words[0], words[-1]) == ("doubtful", "firm")
    axes, order = fit.plot_loadings().axes[0], np.argsort(words != "firm", kind="stable")
    assert [tick.get_text() for tick in axes.get_yticklabels()] == list(fit.loadings.columns[order])
    assert [text.get_text().split()[0] for text in axes.texts] == list(words[order])
    assert axes.get_title(loc="left").startswith("Standardised loadings")


def test_a_series_that_one_half_lacks_does_not_count_against_a_factor():
    rng = np.random.default_rng(0)
    x = np.outer(rng.normal(size=160), np.ones(20)) + 0.3 * rng.normal(size=(160, 20))
    for j in range(8, 20):  # each is seen in one of the eight blocks alone
        x[np.arange(160) // 20 != j % 8, j] = np.nan
    with pytest.warns(sfmr.SfmrWarning, match="Filled"):
        assert general(x, 1).reliability.item() > 0.95
