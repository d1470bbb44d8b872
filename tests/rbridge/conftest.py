"""Live tests skip, with the reason, where R is absent. SFMR_REQUIRE_R=1 makes that a failure."""

import os
import shutil
import subprocess
import sys

import pytest

from sfmr import SfmrError
from sfmr.rbridge.session import NO_NCVREG, session


def unavailable(reason):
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
