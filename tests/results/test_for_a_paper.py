"""Names, descriptions, and the summary in each markup."""

import html
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError
from sfmr.plots.style import as_png
from sfmr.studies import simulate
from tests.support import DATA, flat

HOSTILE = r"\input{x} $a_1^2$ & 5% #1 ~ <b>|[c](d) *e* `f` --g @h {{< i >}}"


def test_names_last_everywhere(fit, panel, tmp_path):
    named = fit.rename({"F2": "prices"})
    named.bootstrap(3, workers=1)
    named.save(tmp_path / "fit")
    names = ["F1", "prices", "F3"]
    for other in (named, sfmr.load(tmp_path / "fit"), named.append(panel[-1:])):
        tables = [other.loadings, other.standardized_loadings, other.factors]
        tables += [other.factors_of(panel), other.forecast().factors, other.uncertainty.lower]
        assert all(list(table) == names for table in tables)
        assert list(other.reliability.index) == list(other.variance_explained.index) == names
        assert "F2" not in str(other.summary())
    assert named.plot_factors().axes[1].get_title("left").startswith("prices: ")
    assert list(fit.loadings) == ["F1", "F2", "F3"]
    assert list(named.rename({"prices": "F1", "F1": "jobs"}).factors) == ["jobs", "F1", "F3"]


def test_cautions_use_the_names():
    together = np.full((2, 2), 0.99) + 0.01 * np.eye(2)
    pattern = 3.0 * (np.arange(60)[:, None] // 30 == np.arange(2))
    x = simulate(pattern, 400, noise="independent", dynamics=0.3, innovations=together).data
    fit = sfmr.SparseFactorModel(x, 2).fit(method="general").rename(["east", "west"])
    assert any("of east, west" in caution for caution in fit.cautions)


@pytest.mark.parametrize(
    ("names", "said"),
    [({"F9": "a"}, "no factor 'F9'"), ({"F1": "F2"}, "Two factors"), ({"F1": " "}, "blank"),
     ({"F1": 1}, "must be text"), (["a"], "list all 3"), ("abc", "list all 3")],
)  # fmt: skip
def test_bad_names_are_refused(fit, names, said):
    with pytest.raises(SfmrError, match=said):
        fit.rename(names)


@pytest.mark.parametrize(
    "columns", [["series", "group", "name"], ["series", "description"], ["Sector", "id", "Title"]]
)
def test_descriptions_come_from_the_file_of_groups(fit, columns, tmp_path):
    series = fit.loadings.index
    cells = {"series": series, "id": series, "group": "all", "Sector": "all"}
    table = pd.DataFrame({name: cells.get(name, "About " + series) for name in columns})
    table.to_csv(tmp_path / "groups.csv", index=False)
    groups, leader = (
        sfmr.read_groups(tmp_path / "groups.csv"),
        fit.standardized_loadings["F1"].idxmax(),
    )
    assert f"F1 {leader} About {leader} " in flat(fit.summary(groups))
    assert ("all: 100%" in flat(fit.summary(groups))) == (len(columns) == 3)
    assert fit.with_descriptions(groups).descriptions["s3"] == "About s3"
    assert not fit.descriptions.any()


def test_descriptions_are_saved_and_drawn(fit, tmp_path):
    fit.with_descriptions({"s3": "$x^$ sales", "other": "?"}).save(tmp_path / "fit")
    again = sfmr.load(tmp_path / "fit")
    assert again.descriptions[["s2", "s3"]].tolist() == ["", "$x^$ sales"]
    assert "sales" in again.forecast().plot("s3").axes[0].get_title(loc="left")
    assert as_png(again.plot_loadings())
    with pytest.raises(SfmrError, match="none of the series"):
        fit.with_descriptions({"other": "?"})


def test_format_3_keeps_opening():
    fit = sfmr.load(DATA / "format_3.sfmr")
    assert (list(fit.factors), fit.descriptions["Alaska"]) == (["mainland"], "Visitors from Alaska")
    assert (fit.uncertainty.standardized.upper > fit.uncertainty.upper).any(axis=None)


def test_an_older_bootstrap_is_rescaled_like_its_loadings():
    fit = sfmr.load(DATA / "format_2.sfmr")
    found = fit.uncertainty
    ratios = (found.standardized.upper / found.upper)[fit.loadings != 0]
    pd.testing.assert_frame_equal(ratios, fit.standardized_loadings / fit.loadings)


@pytest.fixture
def hostile(fit):
    return fit.rename({"F1": HOSTILE}).summary()


def test_names_stay_text_in_html(hostile):
    assert "<b>" not in hostile.as_html()
    assert HOSTILE in html.unescape(re.sub("<.*?>", "", hostile.as_html()))


def test_names_stay_text_in_markdown(hostile):
    pandoc = pytest.importorskip("pypandoc", reason="the extra `reports` is not installed")
    for dialect in ("markdown", "gfm"):
        page = pandoc.convert_text(hostile.as_markdown(), "html", dialect, ["--wrap=none"])
        assert f">{html.escape(HOSTILE)}</td>" in page
        assert page.count("<table") == hostile.as_html().count("<table")


def test_names_stay_text_in_latex(hostile, tmp_path):
    assert (
        r"\textbackslash{}input\{x\} \$a\_1\textasciicircum{}2\$ \& 5\% \#1" in hostile.as_latex()
    )
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed, so the escapes were checked but not typeset")
    source = r"\documentclass{article}\begin{document}" + hostile.as_latex() + r"\end{document}"
    (tmp_path / "a.tex").write_text(source, "utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "a"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0


def test_the_commands_name_and_write_tables(run, panel):
    panel.to_csv("x.csv")
    Path("about.csv").write_text("series,description\ns0,Jobs\n")
    options = ("x.csv", "--factors", 2, "--rename", "F1=pay, in $,F2=rent")
    run("fit", *options, "--groups", "about.csv", "--tables", "latex", "--no-figures")
    assert r"pay, in \$" in Path("sfmr-fit/summary.tex").read_text()
    assert pd.read_csv("sfmr-fit/series.csv")["description"][0] == "Jobs"
    assert list(sfmr.load("sfmr-fit/fit.sfmr").factors) == ["pay, in $", "rent"]
    run("forecast", *options)
    assert "rent" in pd.read_csv("sfmr-forecast/factor_forecast.csv")
    assert "no factor 'F3'" in run("fit", *options, "--rename", "F3=a").err
