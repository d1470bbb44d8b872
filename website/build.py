"""Render the reports, and build them, the manual and the API into sfmr-site/.

A broken link fails the build.
"""

import os
import shutil
import subprocess
import sys
from inspect import ismodule
from pathlib import Path
from tempfile import TemporaryDirectory

import sfmr

ROOT = Path(__file__).resolve().parents[1]
PAGES = (
    *("README.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff"),
    *("docs/*", "reports/results/README.md", "sfmr/datasets/README.md"),
)


def api() -> str:
    """A page that asks mkdocstrings for every public name."""
    names = []
    for name in sfmr.__all__:
        found = getattr(sfmr, name)
        names += [f"{name}.{inner}" for inner in found.__all__] if ismodule(found) else [name]
    return "# API reference\n\n" + "".join(f"::: sfmr.{name}\n\n" for name in names)


def with_links(page: Path, reports: list[Path]) -> str:
    """A report, under a line of links to the manual and the other reports."""
    links = ['<a href="../index.html">sfmr</a>']
    links += [f'<a href="{other.name}">{other.stem}</a>' for other in reports if other != page]
    head, body = page.read_text("utf-8").split("<header", 1)
    return f"{head}<p>{' · '.join(links)}</p>\n<header{body}"


def gather(folder: Path, reports: list[Path]) -> None:
    """Put all pages into one folder."""
    for source in (path for pattern in PAGES for path in ROOT.glob(pattern)):
        copy = folder / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    for report in reports:
        (folder / "reports" / report.name).write_text(with_links(report, reports), "utf-8")
    (folder / "api.md").write_text(api(), "utf-8")


if __name__ == "__main__":
    rendered = sfmr.reporting.render(ROOT / "reports")
    with TemporaryDirectory() as pages:
        gather(Path(pages), rendered)
        command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", str(ROOT / "sfmr-site")]
        environment = os.environ | {"SFMR_PAGES": pages}
        sys.exit(subprocess.call(command, cwd=ROOT / "website", env=environment))
