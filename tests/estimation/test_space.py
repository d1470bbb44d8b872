import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfmr
from sfmr.estimation.paper.starts import varimax
from sfmr.estimation.rank import trapani_test
from sfmr.estimation.space import Autocovariance
from sfmr.studies import design, simulate
from tests.estimation import dense
from tests.support import gap_up_to_sign


@pytest.mark.parametrize("authors", [True, False])
@pytest.mark.parametrize(
    ("n", "p", "lags"), [(60, 12, 1), (25, 70, 3), (160, 130, 2), (120, 200, 1)]
)
def test_every_route_gives_the_eigenvectors_of_m(n, p, lags, authors):
    x = simulate(design("dimension", p), n, seed=1).data + 0.3
    values, vectors = np.linalg.eigh(dense.m_matrix(x, lags, authors))
    m = Autocovariance(x, lags, authors)
    assert gap_up_to_sign(m.eigenvectors(3), vectors[:, :-4:-1]) < 1e-9
    np.testing.assert_allclose(m.eigenvalues()[:8], values[:-9:-1], rtol=1e-7)


def test_varimax_survives_a_zero_row():
    space = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 3)))[0]
    rotated = varimax(np.vstack([space, np.zeros(3)]))
    np.testing.assert_allclose(rotated, np.vstack([varimax(space), np.zeros(3)]))


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_distance_is_the_papers_formula_and_ignores_the_basis(seed, r):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((2, 9, r))
    projections = a @ np.linalg.pinv(a) @ b @ np.linalg.pinv(b)
    assert sfmr.subspace_distance(a, b) == pytest.approx(np.sqrt(1 - np.trace(projections) / r))
    assert sfmr.subspace_distance(a, a @ rng.standard_normal((r, r))) < 1e-9


def test_distance_of_unequal_dimensions_and_bad_shapes():
    assert sfmr.subspace_distance(np.eye(4)[:, :2], np.eye(4)[:, 0]) == pytest.approx(0.5**0.5)
    with pytest.raises(sfmr.SfmrError, match="one row for each series"):
        sfmr.subspace_distance(np.eye(3), np.eye(4))


def test_the_ratio_of_a_wide_panel_stays_below_the_rank():
    x = simulate(design("dimension", 120), 41).data
    values = np.linalg.eigvalsh(dense.m_matrix(x, 1, authors=True))[::-1]
    ratios = values[1:21] / values[:20]  # M has rank 40, where the ratio would be zero
    count = sfmr.SparseFactorModel(x).count_factors()
    np.testing.assert_allclose(count.table["ratio"], ratios, rtol=1e-6)
    assert count.ratio == np.argmin(ratios) + 1


def test_the_ratio_usually_finds_three_at_the_size_of_the_papers_data():
    samples = (simulate(design("dimension", 50), 132, seed=seed).data for seed in range(30))
    assert np.mean([sfmr.SparseFactorModel(x).count_factors().ratio == 3 for x in samples]) >= 0.8


def test_trapani_in_its_limits():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((3000, 2)) @ rng.standard_normal((2, 50)) + 0.1 * rng.standard_normal(
        (3000, 50)
    )
    test = trapani_test(x, seed=0)
    assert test.estimate == 2
    # With no k-th factor z is near 0, so theta is 2 sqrt(R) (Phi(sqrt 2) - 1/2).
    assert test.statistic[2:].mean() == pytest.approx(4 * 400 * 0.42135**2, rel=0.02)
    assert not np.array_equal(test.statistic, trapani_test(x, seed=1).statistic)
    model = sfmr.SparseFactorModel(x, "trapani")
    np.testing.assert_allclose(model.count_factors().table["statistic"][:3], test.statistic[:3])
