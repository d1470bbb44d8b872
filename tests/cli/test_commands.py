import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rdata

import sfmr
from tests.support import with_awkward_names


@pytest.fixture
def file(panel, tmp_path):
    panel.to_csv(tmp_path / "panel.csv")
    return tmp_path / "panel.csv"


@pytest.mark.parametrize("command", [[], ["fit"]])
def test_help_imports_no_numerical_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sfmr", *command, "--help"],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "Usage" in done.stdout
    assert "click" in imported
    assert not imported & {
        "numpy",
        "scipy",
        "pandas",
        "numba",
        "matplotlib",
        "statsmodels",
        "pyarrow",
    }


def test_demo(run, tmp_path):
    done = run("demo")
    assert done.status == 0
    assert "Hawaii Tourism Authority" in " ".join(done.out.split())
    said = " ".join(done.out.split())
    assert len(done.out.splitlines()) <= 45 and max(map(len, done.out.splitlines())) <= 88
    assert re.search(r"F1 moves Maryland.*drops most in September.*F2 moves Arizona", said)
    visitors = sfmr.read_panel("sfmr-demo/visitors.csv")
    assert f"after {visitors['2019':].sum().sum() / 1e6:.2f} million in 2019" in said
    assert run(*re.search(r"sfmr (forecast .*)", done.out)[1].split()).status == 0
    assert len(list((tmp_path / "sfmr-demo").glob("*.png"))) == 7


def test_fit_writes_what_the_library_computes(run, file, panel, tmp_path):
    flags = "--factors 2 --transform diff --standardize --no-center --refine"
    flags += " --penalty scad --lam 0.001,0.05 --lam 0.9"
    done = run("fit", file, *flags.split(), "--out", "out", "--rds", "--bootstrap", 4)
    model = sfmr.SparseFactorModel(panel, 2, transform="diff", standardize=True, center=False)
    fit = model.fit([0.001, 0.05, 0.9], penalty="scad", refine=True)
    assert done.status == 0
    assert str(fit).split("\n\n")[1] in done.out
    assert (tmp_path / "out/summary.txt").read_text().startswith(str(fit.summary()))
    assert "by block bootstrap" in done.out
    assert done.err.startswith("Read panel.csv: 96 periods x 20 series")
    np.testing.assert_allclose(pd.read_csv("out/loadings.csv", index_col=0), fit.loadings)
    pd.testing.assert_frame_equal(sfmr.read_panel("out/factors.csv"), fit.factors)
    pd.testing.assert_frame_equal(pd.read_csv("out/path.csv"), fit.path)
    assert pd.read_csv("out/bootstrap.csv").shape == (40, 6)
    assert sfmr.load("out/fit.sfmr").lam == rdata.read_rds("out/fit.rds")["lambda"] == fit.lam
    assert len(list((tmp_path / "out").glob("*.png"))) == 5


def test_forecast_and_compare(run, file, panel):
    assert (
        run(
            "forecast",
            file,
            "--steps",
            3,
            "--alpha",
            0.2,
            "--order",
            2,
            "--seasonal",
            12,
            "--plot",
            "s1",
        ).status
        == 0
    )
    ahead = sfmr.SparseFactorModel(panel, seasonal=12).fit().forecast(3, 0.2, order=2)
    for name, table in [("forecast", ahead.mean), ("lower", ahead.lower), ("upper", ahead.upper)]:
        pd.testing.assert_frame_equal(sfmr.read_panel(f"sfmr-forecast/{name}.csv"), table)
    assert "seasonal_naive" in run("forecast", file, "--compare", "--last", 2, "--refine").out
    assert len(pd.read_csv("sfmr-forecast/comparison.csv")) == 10


def test_names_stay_text_in_spreadsheets(run, panel, tmp_path):
    with_awkward_names(panel).to_csv("odd.csv")
    run("fit", "odd.csv", "--out", "out", "--no-figures", "--bootstrap", 2)
    run("forecast", "odd.csv", "--out", "out")
    for name in ("loadings", "bootstrap", "forecast"):
        text = (tmp_path / "out" / f"{name}.csv").read_text()
        assert text.count("=1+1") == text.count("'=1+1") > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit nowhere.csv", "No such file"),
        ("fit .", "directory"),
        ("fit panel.csv --factors many", "'ratio' or 'trapani'"),
        ("fit panel.csv --factors 0", "at least 1"),
        ("fit panel.csv --lam x", "--lam takes numbers"),
        ("fit panel.csv --transform log", "--transform diff"),
        ("fit panel.csv --where x", "NAME=VALUE"),
        ("fit panel.csv --encoding none", "no encoding"),
        ("fit panel.csv --no-figures --out panel.csv/below", "Cannot write"),
        ("forecast panel.csv --steps 0", "at least 1"),
        ("forecast panel.csv --plot nobody", "'nobody' is not one of the series"),
        ("forecast panel.csv --compare --penalty scad", "only --refine"),
        ("simulate --replications 1000000000", "the limit is"),
        ("simulate everything", "'dimension'"),
        ("simulate --out panel.csv", "Cannot make"),
        ("render panel.csv", ".qmd"),
    ],
)
def test_bad_input_gets_a_message_and_no_traceback(run, file, arguments, message):
    done = run(*arguments.split())
    assert done.status == 1
    assert message in done.err


def test_the_input_is_never_overwritten(run, panel, tmp_path):
    panel.to_csv("factors.csv")
    done = run("fit", "factors.csv", "--out", ".", "--no-figures")
    assert "overwrite the input" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["factors.csv"]
    assert (tmp_path / "factors.csv").read_text() == panel.to_csv()


def test_files_of_an_earlier_fit_are_named_as_stale_and_kept(run, file, tmp_path):
    run("fit", file, "--rds", "--bootstrap", 2, "--no-figures")
    assert "left as they are: bootstrap.csv, fit.rds" in run("fit", file, "--no-figures").out
    assert (tmp_path / "sfmr-fit" / "fit.rds").exists()


def test_names_cannot_take_over_the_terminal_or_vanish_from_a_figure(panel):
    fit = sfmr.SparseFactorModel(
        panel.rename(columns={"s0": "\x1b[2J", "s1": "\U00016fe4"}), 3
    ).fit()
    assert "\x1b" not in str(fit.summary())
    with pytest.warns(sfmr.SfmrWarning, match="No installed font"):
        fit.plot_loadings()
