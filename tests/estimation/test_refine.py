"""Small versions of the checks in benchmarks/refinement.py."""

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.estimation.stepwise import best_subsets
from sfmr.studies import design, estimate_loadings, score, simulate

EXAMPLE_1 = np.array([[1, 1, 1], [1, 1, 1], [0, 1, 1], [0, 0, 1], [1, 2, 2]], float)


def mean_scores(pattern, n, **options):
    rows = {}
    for seed in range(12):
        sample = simulate(pattern, n, seed=seed, **options)
        found = estimate_loadings(sample.data, pattern.shape[1], ["sparse", "refined"], lam=None)
        rows |= {(name, seed): score(q, sample.loadings) for name, q in found.items()}
    return pd.DataFrame(rows).T.groupby(level=0).mean()


def test_it_beats_the_paper_in_the_papers_design():
    scores = mean_scores(design("dimension", 100), 200)
    assert scores.loc["refined", "distance"] < 0.65 * scores.loc["sparse", "distance"]


@pytest.mark.parametrize("noise", ["independent", "unequal", "banded", "clustered", "heavy"])
def test_it_does_no_harm(noise):
    scores = mean_scores(design("dimension", 60), 200, noise=noise)
    assert scores.loc["refined", "distance"] < 1.02 * scores.loc["sparse", "distance"]


def test_it_separates_positive_overlapping_columns():
    assert mean_scores(design("support", 100), 300, positive=True).loc["refined", "f1"] >= 0.98


@pytest.mark.parametrize("noise", [1e-20, 1e-2])
def test_it_recovers_example_1_which_the_paper_misses(noise):
    model = sfmr.SparseFactorModel(simulate(EXAMPLE_1, 500, noise=noise * np.eye(5)).data, 3)
    assert np.count_nonzero(model.fit(0.01).loadings) > 6
    q = model.fit(0.01, refine=True).loadings
    assert np.count_nonzero(q, axis=0).tolist() == [1, 2, 3]
    np.testing.assert_allclose(q["F2"], [0, 0, 0.5**0.5, 0, 0.5**0.5], atol=0.01)


@pytest.mark.parametrize(
    ("noise", "chosen"),
    [
        ("paper", "1 shared shock and equal"),
        ("unequal", "0 shared shocks and unequal"),
        ("clustered", "5 shared shocks"),
    ],
)
def test_the_summary_names_the_noise_model(noise, chosen):
    x = simulate(design("dimension", 60), 400, noise=noise).data
    assert chosen in " ".join(str(sfmr.SparseFactorModel(x, 3).fit(refine=True).summary()).split())


def test_stepwise_selection_is_thresholding_for_uncorrelated_factors():
    cross = np.random.default_rng(0).normal(0, 3, (200, 12))
    chosen = best_subsets(np.eye(12), cross, np.full(cross.shape, 6.0))
    np.testing.assert_array_equal(chosen, cross**2 > 6)


@pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")
@pytest.mark.parametrize(
    ("n", "p", "r"), [(30, 2, 1), (12, 40, 3), (40, 5, 4), (5, 6, 3), (60, 30, 10)]
)
def test_it_gives_independent_columns_even_for_pure_noise(n, p, r):
    for seed in range(5):
        x = np.random.default_rng(seed).standard_normal((n, p))
        assert (
            np.linalg.matrix_rank(sfmr.SparseFactorModel(x, r).fit(0.01, refine=True).loadings) == r
        )
