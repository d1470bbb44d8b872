"""Build the manual, the reports and the API reference into sfmr-site/: python -m website.build.

A broken link fails the build, and so does a slip in a report, such as a repr in its prose.
"""

import re
import shutil
import sys
from html import escape
from inspect import isclass, isfunction, ismodule
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

import sfmr
from website.checks import Page, broken_links, slips

HERE = Path(__file__).resolve().parent
ROOT, SITE = HERE.parent, HERE.parent / "sfmr-site"
PAGES = (
    *("CONTRIBUTING.md", "LICENSE", "CITATION.cff", "docs/*.md", "docs/pictures/*"),
    *("benchmarks/README.md", "sfmr/storage/README.md"),
    *("reports/references.bib", "reports/results/README.md", "sfmr/datasets/README.md"),
)
RETURNED = (
    "sfmr.results.count.FactorCount",
    "sfmr.results.forecast.Forecast",
    "sfmr.results.forecast.Nowcast",
    "sfmr.results.quarterly.news.News",
    "sfmr.results.bootstrap.Bootstrap",
    "sfmr.comparing.comparison.Comparison",
)


def api() -> str:
    """A page that asks for the docstring of every public name."""
    modules = [sfmr, *filter(ismodule, (getattr(sfmr, name) for name in sfmr.__all__))]
    lines = ["API reference", "=" * 13]
    for module in modules:
        lines += ["", module.__name__, "-" * len(module.__name__), "", str(module.__doc__), ""]
        for name in module.__all__:
            if isclass(getattr(module, name)):
                lines += [f".. autoclass:: {module.__name__}.{name}", "   :members:"]
            elif isfunction(getattr(module, name)):
                lines += [f".. autofunction:: {module.__name__}.{name}"]
    lines += ["", "What they return", "-" * 16, ""]
    lines += [f".. autoclass:: {name}()\n   :members:" for name in RETURNED]
    return "\n".join(lines)


def gather(folder: Path, reports: dict[Path, Page]) -> None:
    """Put all sources into one folder."""
    for source in (path for pattern in PAGES for path in ROOT.glob(pattern)):
        copy = folder / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    home = (path.read_text("utf-8") for path in (ROOT / "README.md", HERE / "contents.md"))
    (folder / "index.md").write_text("".join(home), "utf-8")
    (folder / "api.rst").write_text(api(), "utf-8")
    # Sphinx lists and indexes each report's words. The real page then replaces Sphinx's.
    for path, page in reports.items():
        words = f"# {page.title}\n\n~~~text\n{page.words}\n~~~\n"
        (folder / "reports" / f"{path.stem}.md").write_text(words, "utf-8")


def with_links(report: Path, reports: dict[Path, Page]) -> str:
    """A report, under a line of links to the manual and the other reports."""
    links = ['<a href="../index.html">sfmr</a>'] + [
        f'<a href="{path.name}" title="{escape(page.title)}">{path.stem}</a>'
        for path, page in reports.items()
        if path != report
    ]
    line = f"<p>{' · '.join(links)}</p>\n"
    title = r'(?=<header id="title-block-header")'
    return re.sub(title, lambda _: line, report.read_text("utf-8"), count=1)


def build() -> list[str]:
    """Build the site, and return its faults."""
    reports = {path: Page(path) for path in sfmr.reporting.render(ROOT / "reports")}
    faults = [f"{path.name} {slip}" for path, page in reports.items() for slip in slips(page)]
    shutil.rmtree(SITE, ignore_errors=True)
    with TemporaryDirectory() as sources, TemporaryDirectory() as cache:
        gather(Path(sources), reports)
        if build_main([sources, str(SITE), "-q", "-W", "-c", str(HERE), "-d", cache]):
            return [*faults, "Sphinx failed; its message is above."]
    for path in reports:
        (SITE / "reports" / path.name).write_text(with_links(path, reports), "utf-8")
    return [*faults, *broken_links(SITE)]


if __name__ == "__main__":
    try:
        found = build()
    except sfmr.SfmrError as error:
        found = [f"Error: {error}"]
    if found:
        sys.exit("\n".join(found))
    print(f"Open {SITE / 'index.html'}")
