import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import sfmr
from sfmr import SfmrError
from sfmr.cli import main
from sfmr.rbridge.session import NO_NCVREG, session
from tests.support import monthly

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
plt.switch_backend("Agg")

# Workers already fill the cores, and idle threads of BLAS spin.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1, "blas")

# After `pip install --no-compile`, every process that a test starts would compile pandas anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def panel():
    return monthly()


@pytest.fixture
def fit(panel):
    return sfmr.SparseFactorModel(panel, 3).fit()


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run the command line in a scratch folder. Any exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["sfmr", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return command


def unavailable(reason):
    """Tests that need R skip without it, and say why. SFMR_REQUIRE_R=1 makes that a failure."""
    (pytest.fail if os.environ.get("SFMR_REQUIRE_R") else pytest.skip)(reason)


@pytest.fixture
def r():
    try:
        return session()
    except SfmrError as error:
        return unavailable(str(error))


@pytest.fixture
def ncvreg(r):
    if not r.versions["ncvreg"]:
        pytest.skip(NO_NCVREG)
    return r


@pytest.fixture
def rscript(tmp_path):
    if not shutil.which("Rscript"):
        unavailable("R is not installed.")

    def run(code):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        environment = os.environ | {"SFMR_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
        done = subprocess.run(
            ["Rscript", "script.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def no_turbulence(monkeypatch):
    """Makes all periods alike, so that the models are plain normal ones."""
    periods = "sfmr.forecasting.turbulence.periods"
    monkeypatch.setattr(f"{periods}._volatility", lambda widths, n: np.ones(n))
    monkeypatch.setattr(f"{periods}._OUTLYING", np.inf)
