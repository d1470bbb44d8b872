import html
import os
import re
import shutil
import sys
from base64 import b64decode
from io import BytesIO

import pandas as pd
import pytest
from matplotlib.image import imread

import sfmr
from sfmr import SfmrError
from sfmr.reporting import render, table
from tests.support import AWKWARD_NAMES, ROOT, with_awkward_names

for module in ("nbclient", "pypandoc", "ipykernel"):
    pytest.importorskip(module, reason="the extra `reports` is not installed")

PAGE = """---
title: A page
references: [{id: smith, title: A book, issued: 1999}]
---

```{python}
#| tags: [parameters]
size = 1
```

Size `{python} size * 21` and `{python} "<i>*"`; see @fig-line, @tbl-few, @eq-one and @smith.

## Middle {#sec-mid}

In @sec-mid.

$$ x^2 $$ {#eq-one}

```python
`{python} never_run`
```

```{python}
#| label: fig-line
#| fig-cap: "A line."
import matplotlib.pyplot as plt
plt.plot([1, 2])
plt.show()
```

```{python}
#| label: tbl-few
#| tbl-cap: "Few."
#| echo: false
import pandas as pd
from sfmr.reporting import table
table(pd.DataFrame({"a|b": [0.5]}, ["$x^$"]))
```
"""


def words(page):
    """What a reader sees of a page, outside its code."""
    body = re.sub(r"(?s)<(style|script|details).*?</\1>", "", page.read_text("utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def test_the_fallback_renders_a_self_contained_page(run, tmp_path):
    (tmp_path / "a.qmd").write_text(PAGE)
    assert run("render", ".", "--no-quarto", "-P", "size:2").status == 0
    page, source = words(tmp_path / "a.html"), (tmp_path / "a.html").read_text("utf-8")
    assert "Size 42 and <i>*; see Figure 1, Table 1, Equation 1 and " in page
    assert all(
        part in page
        for part in ("Figure 1: A line.", "a|b $x^$ 0.500", "A Book", "never_run", "In Middle.")
    )
    assert all(f'id="{target}"' in source for target in re.findall(r'href="#([^"]+)"', source))
    assert ("<math" in source, source.count("<details"), source.count("data:image/png")) == (
        True,
        2,
        1,
    )
    assert not re.search(r'(src|href)="(?!data:|#)', source)
    picture = b64decode(re.search(r'data:image/png;base64,([^"]+)', source)[1])
    assert imread(BytesIO(picture)).std() > 0


def test_an_inline_value_shows_its_repr_as_in_quarto(tmp_path):
    (tmp_path / "a.qmd").write_text(
        "```{python}\nimport numpy\n```\n\nIt is `{python} numpy.int64(12)`."
    )
    render(tmp_path / "a.qmd", quarto=False)
    assert "It is np.int64(12)." in words(tmp_path / "a.html")


@pytest.mark.parametrize(
    ("body", "message"),
    [("```{python}\n1 / 0\n```", "ZeroDivisionError"), ("See @fig-none.", "fig-none")],
)
def test_a_failure_fails_the_render_and_keeps_the_old_page(tmp_path, body, message):
    (tmp_path / "a.qmd").write_text(body)
    (tmp_path / "a.html").write_text("old")
    with pytest.raises(SfmrError, match=message):
        render(tmp_path / "a.qmd", quarto=False)
    assert (tmp_path / "a.html").read_text() == "old"


@pytest.mark.skipif(os.name == "nt", reason="the mock Quarto is a shell script")
def test_quarto_is_used_when_it_is_on_path(tmp_path, monkeypatch):
    mock = tmp_path / "quarto"
    mock.write_text(
        f'#!/bin/sh\necho "$1 $QUARTO_PYTHON $(cat "$5")" > "{tmp_path}/said"\nexit 3\n'
    )
    mock.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    (tmp_path / "a.qmd").write_text(PAGE)
    with pytest.raises(SfmrError, match="Quarto could not"):
        render(tmp_path / "a.qmd", {"size": 2})
    assert (tmp_path / "said").read_text() == f'render {sys.executable} {{"size": 2}}\n'


def test_a_report_of_ones_own(run, panel, tmp_path, monkeypatch):
    name = "it's `{python} oops` $x.csv"
    with_awkward_names(panel.iloc[:, :8]).to_csv(name)
    assert run("fit", name, "--factors", 2, "--report", "--out", "out", "--no-figures").status == 0
    page = words(tmp_path / "out" / "report.html")
    fit = sfmr.load(tmp_path / "out" / "fit.sfmr")
    opening, leader = (
        page[: page.rindex("Can the fit be trusted?")],
        fit.standardized_loadings["F2"],
    )
    assert (
        f"has 2 factors, as was asked. The variance explained is {fit.variance_explained.sum():.1%}"
        in opening
    )
    assert f"{fit.reliability['F2']:.2f}) drives {(leader != 0).sum()} series, led by" in opening
    assert f"({leader.max():.2f})" in opening
    options = {"last": 24, "methods": ["own_ar", "pooled_ar", "sparse"]}
    ratio, p_value = sfmr.compare_forecasts(panel.iloc[:, :8], 2, **options).table.loc[
        "sparse", ["ratio", "p_value"]
    ]
    assert f"error is {abs(ratio - 1):.1%} {'lower' if ratio < 1 else 'higher'}" in opening
    assert f"(p = {p_value:.2g})" in opening
    assert (
        f"autocorrelation at lag 1 is {fit.residual_test()['autocorrelation'].median():.2f}" in page
    )
    assert "96 periods x 8 series" in page
    assert all(page.count(series) >= 2 for series in AWKWARD_NAMES)
    assert "of the series fail the test" in page

    monkeypatch.setattr("sfmr.reporting.render", lambda path: [path])
    report = tmp_path / "out" / "report.qmd"
    assert "report-2" not in run("fit", name, "--report", "--out", "out", "--no-figures").out
    report.write_text(edited := report.read_text("utf-8") + "My own words.", "utf-8")
    assert "report-2.qmd" in run("fit", name, "--report", "--out", "out", "--no-figures").out
    assert report.read_text("utf-8") == edited


def test_the_fallback_embeds_the_documents_style_sheet(tmp_path):
    (tmp_path / "mine.css").write_text("p { color: teal; }")
    (tmp_path / "a.qmd").write_text("---\nformat: {html: {css: mine.css}}\n---\n\nWords.")
    assert "teal" in render(tmp_path / "a.qmd", quarto=False)[0].read_text("utf-8")


def test_a_table_shows_no_p_value_as_zero_and_no_zero_as_negative():
    shown = table(pd.DataFrame({"gap": [-1e-9, 2.0], "p-value": [1e-9, 0.25]}), index=False)
    rows = shown._repr_markdown_().replace("\\", "").splitlines()
    assert rows[2:] == ["| 0.000 | <0.001 |", "| 2.000 | 0.250 |"]


def test_the_findings_of_each_report_are_shown_first(tmp_path):
    for report in set(ROOT.glob("reports/*.qmd")) - {ROOT / "reports/sources.qmd"}:
        assert "\n## Findings\n" in report.read_text("utf-8"), report
    shutil.copytree(ROOT / "reports/style", tmp_path / "style")
    for name in ("_quarto.yml", "references.bib"):
        shutil.copy(ROOT / "reports" / name, tmp_path)
    (tmp_path / "a.qmd").write_text("## Data\n\nTwo.\n\n## Findings\n\nOne.\n\n## Notes\n\nThree.")
    render(tmp_path / "a.qmd", quarto=False)
    assert "Findings One. Data Two. Notes Three." in words(tmp_path / "a.html")
