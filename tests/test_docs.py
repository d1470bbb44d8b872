"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SAMPLE = "sfmr/datasets/hawaii_island_2015_2019.csv"


def found_in_pages(pattern):
    return [
        pytest.param(page, found, id=page.stem)
        for page in PAGES
        for found in re.findall(pattern, page.read_text("utf-8"))
    ]


@pytest.fixture
def beside_the_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(SAMPLE).parent.mkdir(parents=True)
    shutil.copy(ROOT / SAMPLE, SAMPLE)


@pytest.mark.parametrize(("page", "code"), found_in_pages(r"(?s)```python\n(.*?)```"))
def test_python_examples_run_without_a_warning_or_an_error(beside_the_sample, page, code):
    exec(compile(code, str(page), "exec"), {})


@pytest.mark.parametrize(
    ("page", "line"), found_in_pages(rf"(?m)^sfmr (\w+ {SAMPLE}(?!.*--report).*)")
)
def test_commands_on_the_sample_succeed(run, beside_the_sample, page, line):
    assert run(*shlex.split(line, comments=True)).status == 0


def test_links_lead_to_a_file_and_a_heading():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in anchors, f"{page.name} links to {file}#{anchor}"
