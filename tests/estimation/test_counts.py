import numpy as np
import pytest
from statsmodels.multivariate.pca import PCA

from benchmarks.designs import draw
from sfmr import SparseFactorModel
from sfmr.estimation import spectrum
from sfmr.estimation.rank import onatski_estimate


def test_bai_and_ngs_criteria_are_those_of_statsmodels():
    x = draw("unequal strengths", 0).data
    table = SparseFactorModel(x).count_factors().table[["ic1", "ic2", "ic3"]]
    theirs = PCA(x, ncomp=30).ic
    np.testing.assert_allclose(table[:30], theirs[1:] - theirs[0], atol=1e-9)


@pytest.mark.parametrize("spikes", [[], [9.0], [900.0, 4.0, 3.9, 3.0]])
def test_onatskis_rule_finds_what_stands_above_an_exact_edge(spikes):
    edge = 2.5 - 0.05 * np.arange(len(spikes), 40) ** (2 / 3)
    assert onatski_estimate(np.r_[spikes, edge], 20) == len(spikes)


def test_a_dominant_factor_stops_the_ratio_but_not_the_automatic_count():
    count = SparseFactorModel(draw("market factor", 0).data).count_factors()
    assert (count.ratio, count.auto) == (1, 5)


def test_block_lanczos_agrees_with_the_dense_solver(monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((500, 400)) + rng.standard_normal((500, 3)) @ rng.standard_normal(
        (3, 400)
    )
    exact = spectrum.principal_components(x, 20)
    monkeypatch.setattr(spectrum, "EXACT_UP_TO", 0)
    quick = spectrum.principal_components(x, 20)
    np.testing.assert_allclose(quick.variances[:3], exact.variances[:3], rtol=1e-10)
    np.testing.assert_allclose(quick.variances, exact.variances, rtol=0.01)
