import numpy as np
import pytest
from scipy.stats import norm, t

from benchmarks.designs import aligned
from sfmr import SparseFactorModel
from sfmr.inference import bootstrap
from sfmr.studies import design, simulate


def test_the_bounds_are_students_for_the_level_asked(fit, monkeypatch):
    normal = norm.ppf(np.linspace(0, 1, 20001)[1:-1])[:, None, None, None] * np.ones((2, 20, 3))
    monkeypatch.setattr(bootstrap._Resampler, "draws", lambda *_: normal)
    found = fit.bootstrap(len(normal), alpha=0.05, block=8)  # twelve blocks
    np.testing.assert_allclose(found.upper, t.ppf(0.975, 16.5) * np.sqrt(12 / 11), atol=0.01)
    np.testing.assert_allclose(found.lower, -found.upper, atol=1e-9)


def test_a_weak_factor_is_not_lost_in_the_draws():
    x = simulate(design("dimension", 30), 100, seed=0).data
    found = SparseFactorModel(x, 3).fit(refine=True).bootstrap(60, workers=1)
    clear = (found.lower * found.upper > 0).sum() / (found.loadings != 0).sum()
    assert clear.min() > 0.5


@pytest.mark.parametrize(("method", "noise"), [("refined", "paper"), ("general", "independent")])
def test_intervals_cover_where_two_bases_are_almost_as_sparse(method, noise):
    inside = []
    for seed in range(5):
        sample = simulate(design("support", 30), 200, positive=True, noise=noise, seed=seed)
        found = SparseFactorModel(sample.data, 3).fit(method=method).bootstrap(50, workers=1)
        truth = aligned(sample.loadings, found.loadings.to_numpy())
        inside.append(
            ((found.lower <= truth) & (truth <= found.upper)).to_numpy()[truth != 0].mean()
        )
    assert np.mean(inside) > 0.88
