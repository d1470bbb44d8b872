import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import sfmr
from benchmarks.designs import aligned
from sfmr import SfmrError, SfmrWarning, SparseFactorModel
from sfmr.studies import design, simulate
from tests.support import with_awkward_names


@pytest.mark.parametrize("refine", [False, True])
def test_the_documented_sign_and_scale(panel, refine):
    q = SparseFactorModel(panel, 3).fit(refine=refine).loadings
    assert (q.max() == q.abs().max()).all()
    assert not np.signbit(q.to_numpy()[q == 0]).any()
    np.testing.assert_allclose(np.abs(np.linalg.qr(q).R.diagonal()), 1, atol=1e-5)


def test_factors_and_bic_follow_their_formulas(panel):
    fit = SparseFactorModel(panel, 3).fit(convention="printed")
    np.testing.assert_allclose(
        fit.factors, np.linalg.lstsq(fit.loadings, (panel - panel.mean()).T)[0].T, atol=1e-10
    )
    bic = np.log((fit.residuals**2).mean(axis=None)) + np.log(
        panel.size
    ) / panel.size * np.count_nonzero(fit.loadings)
    assert (
        fit.path.set_index("lam").loc[fit.lam, "bic"]
        == pytest.approx(bic, abs=1e-12)
        == fit.path["bic"].min()
    )


def test_fitted_values_and_residuals_add_up_to_the_transformed_data(panel):
    fit = SparseFactorModel(
        np.exp(panel), 3, transform="logdiff", standardize=True, seasonal=12
    ).fit()
    pd.testing.assert_frame_equal(fit.fitted + fit.residuals, panel.diff().iloc[1:])


def test_factors_of_new_data_keep_their_season_and_match_series_by_name(panel):
    fit = SparseFactorModel(panel, 3, transform="diff", standardize=True, seasonal=12).fit()
    pd.testing.assert_frame_equal(fit.factors_of(panel.iloc[17:, ::-1]), fit.factors.iloc[17:])
    np.testing.assert_allclose(fit.factors_of(panel.to_numpy()), fit.factors)
    np.testing.assert_allclose(
        fit.factors_of(panel.iloc[17:].to_timestamp()), fit.factors.iloc[17:]
    )
    with pytest.raises(SfmrError, match=r"lack.*s3"):
        fit.factors_of(panel.drop(columns="s3"))


def test_factors_of_new_data_with_gaps_use_the_other_cells(fit):
    new = fit.fitted
    new.iloc[4, :3] = np.nan
    with pytest.warns(SfmrWarning, match="3 gaps"):
        pd.testing.assert_frame_equal(fit.factors_of(new), fit.factors)


def test_changing_a_table_does_not_change_the_fit(fit):
    table = fit.loadings
    table.iloc[:] = 0
    assert fit.loadings.any(axis=None)


def test_the_summary_shows_names_as_text(panel):
    summary = SparseFactorModel(with_awkward_names(panel.iloc[:, :5]), 1).fit().summary()
    assert "<b>" in str(summary)
    assert max(map(len, str(summary).splitlines())) <= 88
    assert "&lt;b&gt;" in summary._repr_html_()
    assert "$x^$" not in summary._repr_html_()


def test_the_residual_test_is_ljung_box(fit):
    expected = acorr_ljungbox(fit.residuals["s3"], lags=[4])["lb_pvalue"].item()
    assert fit.residual_test().loc["s3", "p_value"] == pytest.approx(expected)


@pytest.mark.parametrize("refine", [False, True])
def test_bootstrap_intervals_cover_the_truth(refine):
    covered = []
    for seed in range(3):
        sample = simulate(design("dimension", 40), 200, seed=seed)
        fit = SparseFactorModel(sample.data, 3).fit(refine=refine)
        found, truth = (
            fit.bootstrap(60, workers=1),
            aligned(sample.loadings, fit.loadings.to_numpy()),
        )
        covered += ((found.lower <= truth) & (truth <= found.upper)).to_numpy()[truth != 0].tolist()
        assert found.frequency.to_numpy()[np.abs(truth) > 0.15].min() == 1
        assert found.frequency.to_numpy()[truth == 0].mean() < 0.3
        assert (found.upper - found.lower).max(axis=None) < 0.15  # a swapped sign would widen them
    assert np.mean(covered) > 0.8  # of 144 loadings; benchmarks/refinement.py measures it closely


def test_the_bootstrap_depends_on_its_seed_and_not_on_the_workers(fit):
    one, two, other = (
        fit.bootstrap(20, workers=1),
        fit.bootstrap(20, workers=2),
        fit.bootstrap(20, seed=1, workers=1),
    )
    pd.testing.assert_frame_equal(one.table(), two.table())
    assert not one.upper.equals(other.upper)
    assert fit.uncertainty is other
    assert "interval clear of zero" in str(fit.summary())
    with pytest.raises(SfmrError, match="at most half"):
        fit.bootstrap(block=60)


def test_the_public_names_load():
    assert all(getattr(sfmr, name).__doc__ for name in sfmr.__all__)
