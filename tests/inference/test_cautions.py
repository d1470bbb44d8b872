import numpy as np
import pytest

from benchmarks.designs import draw
from sfmr import SparseFactorModel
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
        ("white factors", 3, "no memory"),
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
    panels = (simulate(design("dimension", 30), 200, seed=seed).data for seed in range(40))
    assert sum(bool(SparseFactorModel(x, 3).fit(method=method).cautions) for x in panels) <= 2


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
