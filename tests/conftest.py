import os
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

import sfmr
from sfmr.cli import main
from tests.support import monthly

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
plt.switch_backend("Agg")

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
