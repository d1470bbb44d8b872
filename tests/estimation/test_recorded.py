"""Against results recorded from R. tests/data/README.md gives their origin."""

import json

import numpy as np
import pytest

import sfmr
from sfmr.estimation.paper.descent import solve_q_step
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.space import Autocovariance
from tests.support import DATA, PANELS, gap_up_to_sign, recorded_q_steps, reference

CASES = json.loads((DATA / "recorded_r.json").read_text())["cases"]


@pytest.mark.parametrize("name", PANELS)
def test_the_authors_results(name):
    x, theirs = reference(name)
    fit = sfmr.SparseFactorModel(x, theirs["n_factors"], center=False).fit(lam=theirs["lambdas"])
    assert fit.lam == theirs["selected_lambda"]
    np.testing.assert_array_equal(fit.loadings == 0, np.array(theirs["loadings"]) == 0)
    assert gap_up_to_sign(fit.loadings, theirs["loadings"]) < 2e-5
    done = fit.path["converged"]
    assert (~done).sum() == (2 if name == "many_r5" else 0)
    np.testing.assert_array_equal(fit.path["nonzero"][done], np.array(theirs["nonzero"])[done])
    # One loading that rounds the other way moves BIC by up to 1e-6.
    np.testing.assert_allclose(
        fit.path["bic"][done], np.array(theirs["bic"])[done], atol=1e-6, rtol=0
    )


@pytest.mark.parametrize("step", recorded_q_steps())
def test_ncvfit_q_steps(step):
    rules = Settings.checked(step["penalty"], gamma=step["gamma"]).rules
    rules = rules._replace(kappa=float(step["kappa"]), descent_tol=1e-12)
    q = solve_q_step(np.array(step["T"]), step["c"], step["init"], step["lambda"], rules)
    np.testing.assert_allclose(q, step["q"], atol=1e-8, rtol=0)


@pytest.mark.filterwarnings("ignore:BIC is lowest")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["panel"])
def test_other_lags_penalties_and_rho(case):
    x, space = reference(case["panel"])[0].to_numpy(), np.array(case["space"])
    assert gap_up_to_sign(Autocovariance(x, case["lags"]).eigenvectors(case["r"]), space) < 1e-10
    np.testing.assert_allclose(varimax_starts(space), case["starts"], atol=1e-10)
    model = sfmr.SparseFactorModel(x, case["r"], lags=case["lags"], center=False)
    fit = model.fit(case["lambdas"], penalty=case["penalty"], rho=case["rho"])
    assert fit.lam == case["selected_lambda"]
    assert fit.path["nonzero"].tolist() == case["nonzero"]
    assert gap_up_to_sign(fit.loadings, case["loadings"]) < 2e-5
