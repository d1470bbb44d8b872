import numpy as np
import pytest

from benchmarks.designs import draw
from sfmr import SfmrWarning, SparseFactorModel
from sfmr.studies import design, simulate
from tests.support import monthly

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((200, 30))
CLEAN = simulate(design("dimension", 30), 200, seed=1).data


def changed(where, values):
    x = CLEAN.copy()
    x[where] = values
    return x


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize(
    ("x", "seen", "way_out"),
    [
        (NOISE, "No factor stands above the noise", "n_factors='auto'"),
        (NOISE.cumsum(axis=0), "Trends are left", "transform='auto'"),
        (changed(np.s_[:, 4], 1e3 * CLEAN[:, 4]), "One series, 4, dominates", "standardize=True"),
        (changed((100, 4), 1e4), "the wildest is 4 in 100", "correct or empty it"),
        (monthly(200, 30) + 4 * NOISE[np.arange(200) % 12], "Seasons are left", "seasonal=12"),
    ],
    ids=["noise", "walks", "units", "cell", "seasons"],
)
def test_a_fault_in_the_data_is_named_with_its_way_out(x, seen, way_out, method):
    fit = SparseFactorModel(x, 2).fit(method=method)
    assert any(seen in caution and way_out in caution for caution in fit.cautions)
    assert seen in " ".join(str(fit.summary()).split())


@pytest.mark.parametrize(
    ("kind", "r", "seen"),
    [
        ("autocorrelated noise", 3, "noise is autocorrelated"),
        ("white factors", 3, "enough of that for 0 of 3"),
        ("unequal strengths", 2, "5 factors"),
    ],
)
def test_failed_assumptions_are_named_and_their_way_out_clears_them(kind, r, seen):
    x = draw(kind, 0).data
    assert any(seen in caution for caution in SparseFactorModel(x, r).fit().cautions)
    assert SparseFactorModel(x, "auto").fit(method="general").cautions == []


def test_nearly_collinear_factors():
    together = np.full((3, 3), 0.985) + 0.015 * np.eye(3)
    pattern = 3.0 * (np.arange(90)[:, None] // 30 == np.arange(3))
    x = simulate(pattern, 400, noise="independent", dynamics=0.3, innovations=together).data
    assert any("collinear" in c for c in SparseFactorModel(x, 3).fit(method="general").cautions)


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_the_papers_design_raises_almost_none(method):
    panels = (simulate(design("dimension", 30), 200, seed=seed).data for seed in range(20))
    assert sum(bool(SparseFactorModel(x, 3).fit(method=method).cautions) for x in panels) <= 1


@pytest.mark.parametrize("drift", [0, 3])
def test_a_season_that_drifts_is_named(drift):
    months = np.arange(200)
    pattern = np.sin(months * np.pi / 6) * (4 + drift * np.linspace(-1, 1, 200))
    x = monthly(200, 30) + np.outer(pattern, NOISE[0])
    cautions = SparseFactorModel(x, "auto", seasonal=12).fit(method="general").cautions
    assert any("has drifted" in caution for caution in cautions) == bool(drift)


def test_a_factor_of_one_series_is_named():
    x = NOISE[:, :7] + np.outer(NOISE[:, 7], [2, 2, 2, 2, 2, 0, 0])
    fit = SparseFactorModel(x, 2).fit(0.2, method="general")  # too dear for a chance loading
    assert (fit.loadings["F2"] != 0).sum() == 1
    assert any("only that series, as with F2" in caution for caution in fit.cautions)


@pytest.mark.parametrize("r", [1, 3, 5])
def test_only_too_few_factors_are_said_to_blend(r):
    cautions = SparseFactorModel(draw("white factors", 0).data, r).fit(method="general").cautions
    assert any("The data show 3 factors, and this fit has 1" in c for c in cautions) == (r == 1)
    assert any("may each blend" in c for c in cautions) == (r == 1)


@pytest.mark.parametrize("r", [1, 3])
def test_factors_beyond_the_noise_edge_are_counted(r):
    cautions = SparseFactorModel(NOISE[:, 1:] + NOISE[:, :1], r).fit(method="general").cautions
    assert any(f"Only 1 of the {r} factors can be told" in c for c in cautions) == (r == 3)


@pytest.mark.parametrize(
    ("walks", "size", "said"), [(5, 0.1, False), (9, 0.1, True), (2, 10, True)]
)
def test_trends_matter_in_many_series_or_in_large_ones(walks, size, said):
    x = NOISE + np.outer(NOISE[:, 0], np.ones(30))
    x[:, :walks] = size * (np.linspace(0, 30, 200)[:, None] + NOISE[:, :walks])
    cautions = SparseFactorModel(x, 1).fit(method="general").cautions
    assert any(f"Trends are left in {walks} series" in c for c in cautions) == said


@pytest.mark.parametrize(("times", "said"), [(4, False), (9, True)])
def test_a_series_dominates_with_half_of_the_variance(times, said):
    x = NOISE * np.r_[times, np.ones(29)]
    share = x[:, 0].var() / x.var(axis=0).sum()
    cautions = SparseFactorModel(x, 1).fit().cautions
    assert (
        any(f"holds {share:.0%} of the variance, and so decides the factors" in c for c in cautions)
        == said
    )


@pytest.mark.parametrize(("size", "said"), [(12, False), (20, True)])
def test_a_cell_dominates_from_fifteen_deviations(size, said):
    x = NOISE.copy()
    x[50, 3] = size
    assert any("one cell dominates" in c for c in SparseFactorModel(x, 1).fit().cautions) == said


def test_the_papers_estimator_is_told_of_its_own_troubles():
    with pytest.warns(SfmrWarning, match="did not converge"):
        fit = SparseFactorModel(CLEAN, 3).fit(0.05, max_iter=1)
    assert any("max_iter=10 " in caution for caution in fit.cautions)
    assert any(
        "enough of that for 3 of 4 factors" in c for c in SparseFactorModel(CLEAN, 4).fit().cautions
    )
