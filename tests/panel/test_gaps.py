import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError, SfmrWarning, SparseFactorModel
from sfmr.panel.gaps import filled
from sfmr.panel.preparing import prepare
from sfmr.panel.recipe import Recipe
from tests.support import monthly


@pytest.fixture
def ragged(panel):
    data = panel.copy()
    data.iloc[:9, 0] = data.iloc[-3:, 1] = data.iloc[40] = np.nan
    return data


def test_filling_recovers_what_the_factors_explain():
    complete = monthly(200, 60)
    gaps = np.random.default_rng(0).random(complete.shape) < 0.1
    with pytest.warns(SfmrWarning, match=f"Filled {gaps.sum():,} missing"):
        panel = prepare(complete.mask(gaps), Recipe())
    error = panel.transformed() - complete.to_numpy()
    np.testing.assert_allclose(error[~gaps], 0, atol=1e-12)
    assert np.mean(error[gaps] ** 2) < 0.6  # the noise that no other series shows has variance 0.5


@pytest.mark.parametrize(
    "options", [{}, {"transform": "diff", "seasonal": 12, "standardize": True}]
)
def test_one_policy_at_every_stage(ragged, options):
    with pytest.warns(SfmrWarning) as caught:
        fit = SparseFactorModel(ragged.assign(void=np.nan), 3, **options).fit()
    assert [str(w.message)[:16] for w in caught] == ["Dropped 1 series", "Filled 32 missin"]
    ahead = fit.forecast(2)
    for table in (fit.loadings, fit.factors, fit.fitted, ahead.lower, ahead.upper):
        assert np.isfinite(table).all(axis=None)
    pd.testing.assert_frame_equal(
        fit.residuals.isna(), (ragged.diff().iloc[1:] if options else ragged).isna()
    )


def test_an_empty_period_lies_between_its_neighbours(panel, ragged, fit):
    with pytest.warns(SfmrWarning):
        filled = SparseFactorModel(ragged, 3).fit()
    assert sfmr.subspace_distance(filled.loadings, fit.loadings) < 0.05
    between = (filled.factors.iloc[39] + filled.factors.iloc[41]) / 2
    np.testing.assert_allclose(
        filled.factors.iloc[40], between, atol=0.25 * filled.factors.std().max()
    )


def test_filled_changes_add_up_to_the_levels_that_were_seen(ragged):
    with pytest.warns(SfmrWarning):
        panel = prepare(ragged, Recipe(transform="diff"))
    assert (ragged.iloc[1:] - panel.levels()).abs().max(axis=None) < 1e-10


def test_drop_removes_empty_periods_then_series_with_gaps(ragged):
    with pytest.warns(SfmrWarning) as caught:
        fit = SparseFactorModel(ragged, 3, missing="drop").fit()
    assert "s0, s1" in str(caught[1].message)
    assert fit.residuals.shape == (95, 18)
    with pytest.raises(SfmrError, match="missing='fill'"):
        SparseFactorModel(ragged.mask(np.eye(96, 20, dtype=bool)), missing="drop")


def test_raise_names_the_first_gap(panel, ragged):
    with pytest.raises(SfmrError, match="'s0' is missing in period 2010-01"):
        SparseFactorModel(ragged, missing="raise")
    with pytest.raises(SfmrError, match="is missing"):
        SparseFactorModel(panel, 3, missing="raise").fit().factors_of(ragged)


@pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")
@pytest.mark.parametrize("missing", ["fill", "drop", "raise"])
def test_nothing_but_gaps_is_an_error(missing):
    with pytest.raises(SfmrError):
        SparseFactorModel(np.full((10, 4), np.nan), missing=missing)


def test_the_scale_is_that_of_the_cells_that_were_seen(panel):
    panel.iloc[::2, 0] = np.nan
    with pytest.warns(SfmrWarning):
        scale = prepare(panel, Recipe(standardize=True)).preparation.scale
    np.testing.assert_allclose(scale, panel.std(), rtol=0.01)


def test_fills_are_the_conditional_means_where_many_periods_have_the_same_gaps():
    rng = np.random.default_rng(0)
    x = 0.6 * rng.normal(size=(20_000, 1)) + 0.8 * rng.normal(size=(20_000, 5))
    y = x.copy()
    y[10_000:, 0] = np.nan
    expected = x[10_000:, 1:].sum(axis=1) * 0.36 / (0.64 + 4 * 0.36)
    found = filled(y, np.zeros(len(y), int), 1)[10_000:, 0]
    assert np.std(found - expected) < 0.1 * expected.std()
