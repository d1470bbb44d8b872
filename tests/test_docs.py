"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SAMPLE = "sfmr/datasets/hawaii_island_2015_2019.csv"


def found_in_pages(pattern):
    """For each page that has any, the matches in order."""
    matches = {page: re.findall(pattern, page.read_text("utf-8")) for page in PAGES}
    return [pytest.param(found, id=page.stem) for page, found in matches.items() if found]


@pytest.fixture
def beside_the_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(SAMPLE).parent.mkdir(parents=True)
    shutil.copy(ROOT / SAMPLE, SAMPLE)


@pytest.mark.parametrize("blocks", found_in_pages(r"(?s)```python\n(.*?)```"))
def test_python_examples_run_without_a_warning_or_an_error(beside_the_sample, blocks):
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("lines", found_in_pages(rf"(?m)^sfmr (\w+ {SAMPLE}(?!.*--report).*)"))
def test_commands_on_the_sample_succeed(run, beside_the_sample, lines):
    for line in lines:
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


def test_docstring_examples_hold():
    sources = [path for path in ROOT.glob("sfmr/**/*.py") if ">>> " in path.read_text("utf-8")]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in sources]
    outcomes = [doctest.testmod(import_module(name)) for name in names]
    assert outcomes
    assert not any(outcome.failed for outcome in outcomes)
