import numpy as np
import pytest

import sfmr
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.space import Autocovariance
from sfmr.rbridge import calls, comparison, session
from tests.support import PANELS, gap_up_to_sign, recorded_q_steps, reference


@pytest.mark.parametrize("name", PANELS)
def test_eigenspace_varimax_and_bic_agree_with_base_r(r, name):
    frame, theirs = reference(name)
    x, k = frame.to_numpy(), theirs["n_factors"]
    space = Autocovariance(x, 2).eigenvectors(k)
    assert gap_up_to_sign(space, r.run("loading_space(x, k, 2)", x=x, k=k)) < 1e-10
    np.testing.assert_allclose(
        varimax_starts(space), r.run("varimax_starts(S)", S=space), atol=1e-10
    )
    assert r.run("bic(x, Q)", x=x, Q=theirs["loadings"])[0] == pytest.approx(
        min(theirs["bic"]), abs=1e-12
    )


def test_a_planted_error_in_varimax_is_caught(r, run, monkeypatch):
    monkeypatch.setattr(comparison, "varimax_starts", lambda space: varimax_starts(space) + 1e-6)
    done = run("check-r")
    assert done.status == 1
    assert done.out.count("MISMATCH") == 1
    assert "disagree on: varimax" in done.err


def test_without_ncvreg_the_check_fails_and_says_how_to_get_it(r, run, monkeypatch):
    monkeypatch.setattr(session.Session, "versions", r.versions | {"ncvreg": None})
    done = run("check-r")
    assert (done.status, done.out.count(" ok"), done.out.count("not checked")) == (1, 2, 6)
    assert "install.packages('ncvreg'" in done.err


def test_check_r_passes_on_ones_own_file(ncvreg, run, panel):
    panel.to_csv("panel.csv")
    done = run("check-r", "panel.csv", "--lags", 2)
    assert (done.status, done.out.count(" ok")) == (0, 8)
    assert "Running time" in done.out


def test_a_planted_error_in_the_q_step_is_caught(ncvreg, run, monkeypatch):
    plain = calls.solve_q_step
    monkeypatch.setattr(
        calls, "solve_q_step", lambda t, c, q, lam, rules: plain(t, c, q, lam * 1.0001, rules)
    )
    done = run("check-r")
    assert (done.status, done.out.count("MISMATCH")) == (1, 3)


@pytest.mark.parametrize("name", PANELS)
def test_the_r_reference_reproduces_the_authors(ncvreg, name):
    x, theirs = reference(name)
    fit = sfmr.rbridge.fit_with_ncvreg(x, theirs["n_factors"], theirs["lambdas"])
    assert fit["lam"] == theirs["selected_lambda"]
    assert gap_up_to_sign(fit["loadings"], theirs["loadings"]) < 2e-5
    done = fit["path"]["converged"]
    np.testing.assert_array_equal(fit["path"]["nonzero"][done], np.array(theirs["nonzero"])[done])
    assert sfmr.rbridge.cross_check_q_steps(x, theirs["n_factors"], fit["lam"]).max() < 1e-8


def test_any_q_step(ncvreg):
    for step in recorded_q_steps():
        options = {
            "penalty": step["penalty"],
            "gamma": step["gamma"],
            "kappa": step["kappa"],
            "eps": 1e-12,
        }
        found = sfmr.rbridge.compare_q_step(
            step["T"], step["c"], step["init"], step["lambda"], **options
        )
        np.testing.assert_allclose(found.ncvreg, step["q"], atol=1e-10)
        assert found.gap < 1e-8


def test_without_r_the_message_says_so(monkeypatch, tmp_path):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sfmr.SfmrError, match=r"R is not installed.*apt-get install"):
        session.session.__wrapped__()


def test_without_a_fitting_rpy2_the_message_says_so(monkeypatch):
    def fail(name):
        raise ImportError("undefined symbol: R_getVar")

    monkeypatch.setattr(session, "_r_version", lambda: (4, 2, 2))
    monkeypatch.setattr(session.util, "find_spec", lambda name: None)
    with pytest.raises(sfmr.SfmrError, match=r"rpy2 is not installed.*rpy2==3.5.17"):
        session.session.__wrapped__()
    monkeypatch.setattr(session.util, "find_spec", lambda name: True)
    monkeypatch.setattr(session, "import_module", fail)
    with pytest.raises(sfmr.SfmrError, match=r"too new for R 4.2.2.*uninstall.*rpy2-rinterface"):
        session.session.__wrapped__()


def test_a_new_r_is_told_of_the_new_rpy2():
    assert "too old" in (said := session.mismatch((4, 6, 0), {"rpy2": "3.5.17"}, ImportError()))
    assert "rpy2>=3.6.7" in said
