import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sfmr
from sfmr import SfmrError, SparseFactorModel


def test_the_path_has_the_fit_of_each_lambda(panel):
    model = SparseFactorModel(panel, 3)
    fit = model.fit().rename(["a", "b", "c"])
    path = fit.loading_path
    pd.testing.assert_frame_equal(path.loc[fit.lam], fit.loadings, check_names=False)
    for lam in fit.path["lam"][::9]:
        alone = model.fit(lam).loadings.to_numpy()
        np.testing.assert_allclose(np.abs(path.loc[lam]), np.abs(alone))
        assert (np.sum(path.loc[lam] * fit.loadings, axis=0) > 0).all()


@pytest.mark.parametrize("method", ["paper", "refined", "general", "grouped"])
def test_the_path_counts_as_its_table_does(panel, method):
    groups = {"groups": np.arange(20) // 4} if method == "grouped" else {}
    fit = SparseFactorModel(panel[:-5], 3).fit(method=method, **groups).append(panel[-5:])
    lams = [name for name in ("lam", "group_lam") if name in fit.path]
    counts = (fit.loading_path != 0).sum(axis=1).groupby(lams).sum()
    assert counts.tolist() == fit.path.groupby(lams)["nonzero"].first().tolist()
    if method != "refined":
        chosen = fit.loading_path.loc[(fit.lam, fit.group_lam)[: len(lams)]]
        np.testing.assert_allclose(chosen, fit.loadings, atol=1e-10)

    axes = fit.plot_path(loadings=True).axes[0]
    assert len(axes.collections[0].get_segments()) == 20 and axes.xaxis_inverted()
    assert axes.lines[-1].get_xdata()[0] == fit.lam


def test_one_lambda_and_no_factors(panel):
    assert len(SparseFactorModel(panel, 2).fit(0).plot_path(True).axes) == 2
    noise = sfmr.auto(np.random.default_rng(0).normal(size=(80, 9)), quiet=True)
    assert noise.loading_path.shape == (9, 0) and noise.plot_path(True).axes[0].texts
    with pytest.raises(SfmrError, match="no factors"):
        noise.factor_var()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("r", [1, 3])
@pytest.mark.parametrize(
    "relabel", [lambda x: x, lambda x: x.to_timestamp(), lambda x: x.to_numpy()]
)
def test_the_var_is_least_squares_with_names_and_dates(panel, r, relabel):
    fit = SparseFactorModel(relabel(panel), r).fit().rename({"F1": "prices"})
    var, f = fit.factor_var(2), fit.factors.to_numpy()
    regressors = np.column_stack([np.ones(len(f) - 2), f[1:-1], f[:-2]])
    np.testing.assert_allclose(
        np.asarray(var.params).reshape(-1, r), np.linalg.lstsq(regressors, f[2:])[0], atol=1e-10
    )
    assert var.names == list(fit.factors) and var.resid.index.equals(fit.factors.index[2:])
    assert var.irf(4).orth_irfs.shape == (5, r, r)
    assert fit.factor_var().k_ar == 1  # as the factors were drawn


def test_the_var_finds_which_factor_leads_and_can_be_drawn():
    rng = np.random.default_rng(0)
    leader = lfilter([1], [1, -0.5], rng.normal(size=301))
    factors = np.column_stack([leader[1:], leader[:-1] + rng.normal(size=300)])
    x = factors.repeat(10, axis=1) + 0.3 * rng.normal(size=(300, 20))
    months = pd.period_range("2000-01", periods=300, freq="M")
    fit = SparseFactorModel(pd.DataFrame(x, months), 2).fit(method="general")
    first, second = fit.loadings.abs().idxmax(axis=1)[[0, 19]]
    var = fit.factor_var(1)
    assert var.test_causality(second, first).pvalue < 1e-6
    assert var.test_causality(first, second).pvalue > 0.01
    np.testing.assert_allclose(var.plot().axes[0].lines[0].get_ydata(), fit.factors["F1"])


def test_the_papers_forecast_is_statsmodels(fit):
    ours = fit.forecast(3, order=1, remainder=0).factors
    np.testing.assert_allclose(fit.factor_var(1).forecast(fit.factors.to_numpy(), 3), ours)
    for order in (0, 90, "best"):
        with pytest.raises(SfmrError, match="order"):
            fit.factor_var(order)
