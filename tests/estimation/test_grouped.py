from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfmr
from sfmr import SfmrError, SparseFactorModel
from sfmr.estimation.grouped.estimator import grouped_estimate
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.problem import Problem
from sfmr.estimation.subspace import with_fixed_signs
from sfmr.studies import estimate_loadings
from tests.estimation import dense
from tests.support import DATA

GRID = np.logspace(-3, -1, 100)
BY_SIX = np.arange(30) // 6


def recorded(name):
    return pd.read_csv(DATA / "grouped" / f"{name}.csv")


@pytest.fixture(scope="module")
def model():
    return SparseFactorModel(recorded("y"), 3, center=False)


@pytest.mark.parametrize(
    ("group_lam", "name", "paths"),
    [(GRID, "bic2", ["stage1", "stage2"]), ("same", "bic1", ["path"])],
)
def test_the_authors_digits(model, group_lam, name, paths):
    fit = model.fit(GRID, method="grouped", groups=recorded("group"), group_lam=group_lam)
    theirs, tables = recorded(f"{name}_Q").to_numpy(), [recorded(f"{name}_{p}") for p in paths]
    np.testing.assert_allclose(fit.loadings, with_fixed_signs(theirs), atol=5e-5)
    np.testing.assert_array_equal(fit.loadings == 0, theirs == 0)
    np.testing.assert_allclose(fit.path["bic"], pd.concat(tables)["bic"], atol=1e-9)
    np.testing.assert_array_equal(fit.path["nonzero"], pd.concat(tables)["npara"])
    chosen = [table["lambda"][table["bic"].idxmin()] for table in tables]
    assert (fit.lam, fit.group_lam) == pytest.approx((chosen[0], chosen[-1]))


@settings(max_examples=10)
@given(
    seed=st.integers(0, 1000),
    r=st.integers(1, 3),
    penalty=st.sampled_from(["mcp", "scad", "lasso"]),
    convention=st.sampled_from(["authors", "printed"]),
    gamma=st.sampled_from([None, 4.0]),
    rho=st.sampled_from([1.0, 1.5]),
)
def test_against_a_dense_version(seed, r, penalty, convention, gamma, rho):
    rng, x = np.random.default_rng(seed), recorded("y").to_numpy()
    labels = np.column_stack(
        [(np.arange(30) + rng.integers(6)) // rng.integers(3, 9) for _ in range(r)]
    )
    options = {"penalty": penalty, "convention": convention, "gamma": gamma, "rho": rho}
    fit = SparseFactorModel(x, r, center=False).fit(
        0.03, method="grouped", groups=labels, group_lam=0.04, **options
    )
    space = np.linalg.eigh(dense.m_matrix(x, 1, convention == "authors"))[1][:, : -r - 1 : -1]
    options["gamma"] = gamma or 3
    wanted = dense.grouped_loadings(space, varimax_starts(space), labels, 0.03, 0.04, **options)
    np.testing.assert_allclose(fit.loadings, with_fixed_signs(wanted), atol=2e-5)
    assert np.sum(fit.loadings.to_numpy() == 0) == np.sum(wanted == 0) > 0


def test_its_own_grids_drop_whole_groups(model):
    fit, plain = model.fit(method="grouped", groups=BY_SIX), model.fit()
    kept = (fit.loadings != 0).groupby(BY_SIX).any().sum()
    assert kept.tolist() == [2, 3, 2]
    assert kept.sum() < (plain.loadings != 0).groupby(BY_SIX).any().to_numpy().sum()
    assert fit.path["bic"][fit.path["chosen"]].item() == fit.path["bic"].min()
    text = str(fit.summary())
    assert "2 of 5, 3 of 5, 2 of 5" in text and "Groups that each factor drives" in text


def test_fits_that_do_not_converge_are_passed_over_or_reported(model):
    fit = model.fit(
        0.02, method="grouped", groups=BY_SIX, group_lam=[0.03, 0.3, 1, 3], max_iter=300
    )
    assert fit.converged and (fit.path["nonzero"][2:] < 30).all()  # and not 80, as for the authors
    stalled = model.fit(0.06, method="grouped", groups=BY_SIX, group_lam=[0.1, 0.0206], max_iter=80)
    assert not stalled.path["converged"][stalled.path["bic"].idxmin()]
    assert stalled.converged and "Passed over" in str(stalled.summary())
    with pytest.warns(sfmr.SfmrWarning, match="did not converge in 3 rounds"):
        assert not model.fit(
            0.02, method="grouped", groups=BY_SIX, group_lam=0.02, max_iter=3
        ).converged
    with pytest.raises(SfmrError, match="empties a column"):
        model.fit(3, method="grouped", groups=BY_SIX, group_lam=0.02)


def test_a_refit_follows_each_partition_to_its_factor(model):
    partitions = [BY_SIX, np.arange(30) // 3, np.arange(30) // 15]
    inner = model.fit(0.03, method="grouped", groups=partitions, group_lam=0.05)._fit
    plan, turn = inner.plan.like(inner.estimate), [1, 2, 0]
    turned = replace(
        plan.options, labels=plan.options.labels[:, turn], guide=inner.loadings[:, turn]
    )
    again = grouped_estimate(Problem(inner.panel.values, replace(plan, options=turned)))
    np.testing.assert_allclose(again.loadings, inner.loadings)


def test_it_works_where_the_others_do(panel):
    groups = {name: f"g{j // 4}" for j, name in enumerate(panel)}
    panel.iloc[:, 3] = 1.0
    with pytest.warns(sfmr.SfmrWarning, match="Constant"):
        fit = sfmr.auto(panel, 3, method="grouped", groups=groups, transform=None, quiet=True)
    assert fit.method == "grouped" and fit.reliability.min() > 0.5
    assert fit.bootstrap(4, workers=1).draws == 4 and fit.forecast(2).mean.notna().all(axis=None)
    fit.save(file := BytesIO())
    loaded = sfmr.load(BytesIO(file.getvalue()))
    assert str(loaded.summary()) == str(fit.summary())
    pd.testing.assert_frame_equal(loaded.loading_path, fit.loading_path)
    pd.testing.assert_frame_equal(loaded.path, fit.path)
    with pytest.warns(sfmr.SfmrWarning, match="Constant"):
        found = sfmr.compare_forecasts(panel, 3, last=2, methods=["grouped", "mean"], groups=groups)
    assert found.table.loc["grouped", "zeros"] > 0
    study = estimate_loadings(recorded("y"), 3, ["grouped"], groups=BY_SIX)["grouped"]
    np.testing.assert_array_equal(study == 0, recorded("bic2_Q") == 0)


def test_format_4_keeps_its_groups():
    fit = sfmr.load(DATA / "format_4_grouped.sfmr")
    np.testing.assert_allclose(fit.loadings.abs(), recorded("bic2_Q").abs(), atol=5e-5)
    assert (fit.lam, fit.group_lam) == pytest.approx((0.05995, 0.04132), abs=1e-5)
    assert "2 of 5" in str(fit.summary())


def test_from_the_command_line(run, tmp_path):
    pd.DataFrame({"series": recorded("y").columns, "group": BY_SIX}).to_csv("g.csv", index=False)
    given = [DATA / "grouped" / "y.csv", "--factors", 3, "--method", "grouped", "--groups", "g.csv"]
    assert (
        "for single loadings and groups alike"
        in run("fit", *given, "--group-lam", "same", "--rds", "--summary").out
    )
    assert run("forecast", *given[:-2], *["--factor-groups", "g.csv"] * 3).status == 0
    assert "2 partitions" in run("forecast", *given[:-2], *["--factor-groups", "g.csv"] * 2).err
    assert "needs each series' group" in run("fit", *given[:-2]).err


NAMED = {f"V{j + 1}": j // 6 for j in range(30)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": dict(list(NAMED.items())[1:])}, "leaves out 1 series: V1"),
        ({"groups": NAMED | {"V99": 1}}, "'V99' is not one of the series"),
        ({"groups": ["a"] * 30}, "in one group, 'a'"),
        ({"groups": BY_SIX[1:]}, "one for each of the 30"),
        ({"groups": "sector"}, "must map series"),
        ({"groups": [BY_SIX, BY_SIX]}, "2 partitions, but the fit has 3 factors"),
        ({"groups": BY_SIX, "group_lam": -1}, "group_lam must be"),
        ({"groups": BY_SIX, "rho": 0.3}, "gamma times rho"),
        ({"groups": BY_SIX, "method": "paper"}, "belong to method='grouped'"),
    ],
)
def test_bad_groups(model, options, words):
    with pytest.raises(SfmrError, match=words):
        model.fit(**{"method": "grouped"} | options)


def test_the_groups_kept_count_negative_loadings_too():
    rng = np.random.default_rng(0)
    factor = np.convolve(rng.normal(size=207), np.ones(8), "valid")
    x = np.outer(factor, np.repeat([1, -1, 0, 0, 0], 6)) + rng.normal(size=(200, 30))
    fit = SparseFactorModel(x, 1).fit(0.03, method="grouped", groups=BY_SIX, group_lam=0.03)
    assert set(BY_SIX[fit.loadings["F1"] != 0]) == {0, 1}
    assert "2 of 5, by factor" in str(fit.summary())
