import os
import signal
import subprocess
import sys
from threading import Timer
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfmr
from sfmr.errors import silenced
from sfmr.estimation.paper import admm
from sfmr.estimation.paper.descent import solve_q_step
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import CONVENTIONS, PENALTIES, Settings
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.space import Autocovariance
from sfmr.studies import design, simulate
from tests.estimation import dense
from tests.support import DATA, reference

GO = np.zeros(1, bool)


@pytest.fixture(scope="module")
def problem():
    space = Autocovariance(reference("small_r3")[0].to_numpy(), 1).eigenvectors(3)
    return space, varimax_starts(space)


@pytest.mark.parametrize("rho", [1.0, 2.5])
@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_agrees_with_the_dense_version(problem, convention, penalty, rho):
    settings, lams = Settings.checked(penalty, convention, rho=rho), np.array([0.02, 0.05, 0.09])
    tuned, converged = admm.solve(*problem, lams, settings.rules, GO)
    assert converged.any()
    for q, lam in zip(tuned[converged], lams[converged], strict=True):
        plain = dense.loadings(*problem, lam, penalty, convention, settings.gamma, rho)
        np.testing.assert_allclose(q, plain, atol=1e-9)
        np.testing.assert_array_equal(q == 0, plain == 0)


@given(
    st.floats(-3, 3),
    st.floats(0.02, 4),
    st.floats(0, 1),
    st.floats(2.1, 8),
    st.sampled_from(PENALTIES),
)
def test_the_printed_step_is_the_global_minimum(z, d, lam, gamma, penalty):
    rules = Settings.checked(penalty, "printed", gamma, rho=d).rules
    [q] = solve_q_step(np.empty((1, 0)), [z], [0.0], lam, rules)

    def objective(x):
        return d * x * x / 2 - z * x + dense.penalty_value(x, lam, gamma, penalty)

    assert objective(q) <= min(map(objective, np.linspace(0, z / d, 2001))) + 1e-12


def test_a_lambda_does_not_depend_on_its_neighbours(problem):
    lams, rules = np.geomspace(0.002, 0.3, 8), Settings.checked().rules
    together = admm.solve(*problem, lams, rules, GO)[0]
    for q, lam in zip(together, lams, strict=True):
        np.testing.assert_array_equal(q, admm.solve(*problem, np.array([lam]), rules, GO)[0][0])


def test_results_do_not_depend_on_the_thread_count():
    model = sfmr.SparseFactorModel(reference("medium_r3")[0], 3)
    one, many = model.fit(threads=1), model.fit(threads=5)
    pd.testing.assert_frame_equal(one.loadings, many.loadings, check_exact=True)
    pd.testing.assert_frame_equal(one.path, many.path, check_exact=True)


@pytest.mark.parametrize("penalty", ["mcp", "scad"])
def test_a_huge_gamma_gives_the_lasso(panel, penalty):
    model = sfmr.SparseFactorModel(panel, 3)
    lasso = model.fit(0.03, penalty="lasso").loadings
    np.testing.assert_allclose(
        model.fit(0.03, penalty=penalty, gamma=1e12).loadings, lasso, atol=1e-9
    )


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_coordinate_with_no_curvature_goes_to_zero(convention):
    rules = Settings.checked(convention=convention).rules
    q = solve_q_step(np.eye(3)[:, :1], [1.0, 2.0, 0.0], [5.0, 0.0, 1.0], 0.0, rules)
    np.testing.assert_allclose(q, [0, 2 / rules.kappa, 0])


@given(st.integers(0, 10**6), st.sampled_from([10, 30, 100]), st.integers(1, 5))
def test_stopping_early_changes_no_choice(seed, p, r):
    sample = simulate(design("dimension", p), 100, delta=seed % 3 / 4, seed=seed)
    model = sfmr.SparseFactorModel(sample.data, r)
    with silenced():
        quick = model.fit()
        with patch.object(LambdaPath, "_hopeless_below", return_value=False):
            full = model.fit()
    assert len(quick.path) <= len(full.path)
    pd.testing.assert_frame_equal(quick.loadings, full.loadings, check_exact=True)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_solver_that_would_never_end(panel, fit, threads):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sfmr.SparseFactorModel(panel, 3).fit(rho=1e-3, tol=1e-300, max_iter=10**12, threads=threads)


def test_without_the_compiler_there_is_a_message():
    command = [sys.executable, "-m", "sfmr", "fit", DATA / "reference" / "small_r3.csv"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Traceback" not in done.stderr
