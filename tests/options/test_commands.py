"""Every flag changes what a command does, or the user is told why it cannot."""

import shlex
import shutil
from pathlib import Path

import click
import pandas as pd
import pytest

import sfmr
from sfmr.cli import app

SHARED = {
    "--factors": "3", "--lags": "2", "--transform": "diff", "--center": "--no-center",
    "--standardize": "--no-standardize", "--seasonal": "4", "--missing": "drop", "--seed": "1",
    "--method": "general", "--refine": "", "--lam": "0.2", "--group-lam": "0.2",
    "--penalty": "scad", "--convention": "printed", "--gamma": "4", "--rho": "2", "--tol": "0.1",
    "--max-iter": "5", "--threads": "1", "--series": "s1", "--exclude": "s1", "--where": "a=b",
    "--start": "2011", "--end": "2016", "--sheet": "2", "--table": "2", "--layout": "rows",
    "--header": "--no-header", "--values": "x", "--header-rows": "2", "--time": "2",
    "--names": "2", "--encoding": "cp1250", "--separator": ";", "--decimal": ",",
    "--dayfirst": "", "--date-format": "%Y", "--missing-values": "9", "--apply-codes": "",
}  # fmt: skip
"""Flags that only hand a value to the library, whose own options are tried beside this file."""

QUICK = "--factors 2 --transform logdiff"
GROUPS = {"--groups": "g.csv", "--factor-groups": "g.csv"}
MIXED = GROUPS | {"--stocks": "debt", "--rename": "F1=a", "--summary": "", "--out": "other"}
FIT = MIXED | {"--auto": "", "--quarterly": "q.csv"}
FORECAST = FIT | {
    "--steps": "2", "--alpha": "0.5", "--order": "3", "--remainder": "3", "--model": "dynamic",
    "--bounds": "0,1", "--plot": "s1", "--last": "2", "--scale-once": "", "--nowcast": "",
    "--total": "period", "--weights": "g.csv", "--paths": "2", "--rivals": "",
}  # fmt: skip
NOWCAST = MIXED | {
    "--steps": "6", "--alpha": "0.5", "--target": "debt", "--last": "2", "--delays": "2",
    "--vintage": "2016", "--report": "",
}  # fmt: skip
OWN = {
    "read m.csv": {"--out": "clean.csv"},
    f"fit m.csv {QUICK} --no-figures": FIT | {
        "--report": "", "--tables": "html", "--bootstrap": "5 --threads 1", "--rds": "",
        "--breaks": "",
        "--figures": "", "--reliability": "",
    },
    f"forecast m.csv {QUICK}": FORECAST | {"--compare": "--last 1"},
    f"forecast m.csv {QUICK} --compare --last 1": FORECAST,
    f"nowcast m.csv q.csv {QUICK}": NOWCAST | {"--compare": "--last 1"},
    f"nowcast m.csv q.csv {QUICK} --compare --last 1 --delays 0": NOWCAST,
    "news old.sfmr m.csv": {
        "--target": "debt", "--period": "2017Q4", "--groups": "g.csv", "--out": "other",
        "--vintage": "2016",
    },
}  # fmt: skip
TRIED_ELSEWHERE = {"demo", "simulate", "render", "lab", "r-worker"}
"""These take long, and have their flags tried by the tests of what they make."""


@pytest.fixture
def files(tables, tmp_path):
    monthly, quarterly, groups = tables
    monthly.to_csv(tmp_path / "m.csv")
    quarterly[:-1].to_csv(tmp_path / "q.csv")
    pd.Series(groups, name="group").to_csv(tmp_path / "g.csv", index_label="series")
    sfmr.auto(monthly[:-4], 2, quarterly=quarterly[:-2], quiet=True).save(tmp_path / "old.sfmr")


def typed(flag, value):
    return [value] if value.startswith("--no-") else [flag, *shlex.split(value)]


def flags_of(name, shared):
    options = (p for p in app.commands[name].params if isinstance(p, click.Option))
    return {option.opts[0] for option in options if hasattr(option, "group") == shared}


def test_no_flag_is_left_untried():
    for name in app.commands.keys() - TRIED_ELSEWHERE:
        own = {flag for line, flags in OWN.items() if line.startswith(f"{name} ") for flag in flags}
        assert flags_of(name, shared=False) == own and flags_of(name, shared=True) <= set(SHARED)


@pytest.mark.parametrize("line", [*OWN, "check-r m.csv", "check-r"])
def test_shared_flags_reach_the_library(run, files, tables, monkeypatch, line):
    calls = []

    def record(*_, last=True, **options):
        calls.append({k: v for k, v in options.items() if not isinstance(v, pd.DataFrame)})
        if last:
            raise sfmr.SfmrError("Far enough.")
        return tables[0]

    reads_only = line.startswith(("read", "news"))
    monkeypatch.setattr(sfmr, "read_panel", lambda _, **given: record(last=reads_only, **given))
    monkeypatch.setattr(sfmr, "read_tables", lambda *_, **given: record(last=reads_only, **given))
    for module, name in [(sfmr, "auto"), (sfmr, "compare_forecasts"), (sfmr.rbridge, "check")]:
        monkeypatch.setattr(module, name, record)

    def outcome(*words):
        calls.clear()
        return run(*line.split(), *words).err, list(calls)

    usual, ignored = outcome(), []
    for flag in flags_of(line.split()[0], shared=True):
        opposite = flag == "--standardize" and line.startswith(("fit", "forecast", "check-r m"))
        if outcome(*([flag] if opposite else typed(flag, SHARED[flag]))) == usual:
            ignored.append(flag)
    assert not ignored


@pytest.mark.slow
@pytest.mark.parametrize("line", OWN)
def test_a_commands_own_flags(run, files, monkeypatch, line):
    monkeypatch.setattr("sfmr.reporting.render", lambda path: [path])
    monkeypatch.setattr("sfmr.fitted._QUICK", 0)  # as for a panel that needs --reliability

    def outcome(*words):
        done = run(*line.split(), *words)
        written = {}
        for folder in [*Path().glob("sfmr-*"), *Path().glob("other")]:
            written |= {str(p): p.read_bytes() for p in folder.iterdir() if p.suffix != ".sfmr"}
            written |= {str(p): list(sfmr.load(p).loadings) for p in folder.glob("*.sfmr")}
            shutil.rmtree(folder)
        return done.status, done.out, written, done.err

    usual, ignored = outcome(), []
    assert usual[0] == 0
    for flag, value in OWN[line].items():
        status, *shown, told = outcome(*typed(flag, value))
        named = flag.removeprefix("--factor").lstrip("-") in told.replace(usual[3], "")
        if (status or shown == list(usual[1:3])) and not named:
            ignored.append((flag, told))
    assert not ignored
