"""The examples in the docstrings and the manual run. Ask for these with `pytest -m examples`."""

import doctest
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import pytest

from tests.support import PAGES, ROOT

pytestmark = pytest.mark.examples

SAMPLE = "sfmr/datasets/hawaii_island_2015_2019.csv"
NEEDS_R = {"sfmr.rbridge.calls": "ncvreg", "sfmr.rbridge.comparison": "r"}


def modules_with_examples():
    for path in sorted(ROOT.glob("sfmr/**/*.py")):
        if ">>> " in path.read_text("utf-8"):
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts)


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def command_blocks():
    """Each block's sfmr and dask commands. Building the site renders the reports."""
    for page in PAGES:
        for block in blocks(page, "sh"):
            if lines := re.findall(r"(?m)^(?:sfmr (?!render reports$)|dask ).*", block):
                yield pytest.param("\n".join(lines), id=page.stem)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@pytest.fixture(autouse=True)
def _beside_the_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(SAMPLE).parent.mkdir(parents=True)
    shutil.copy(ROOT / SAMPLE, SAMPLE)


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstrings(name, request):
    if name in NEEDS_R:
        request.getfixturevalue(NEEDS_R[name])
    outcome = doctest.testmod(import_module(name))
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_python_runs_without_a_warning_or_an_error(page):
    exec("\n".join(blocks(page, "python")), {})


@pytest.mark.skipif(os.name == "nt", reason="the commands are written for a POSIX shell")
@pytest.mark.parametrize("script", list(command_blocks()))
def test_commands_succeed(script, monkeypatch, request):
    if "check-r" in script:
        request.getfixturevalue("ncvreg")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    script = script.replace("8786", free_port())
    with subprocess.Popen(["sh", "-ec", script], start_new_session=True) as shell:
        try:
            assert shell.wait(timeout=300) == 0
        finally:
            with suppress(ProcessLookupError):  # a block may leave a scheduler running
                os.killpg(shell.pid, signal.SIGKILL)
