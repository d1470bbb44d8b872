"""The reports that `--report` writes for a user's own data."""

import os
from collections.abc import Mapping
from hashlib import sha256
from itertools import count
from pathlib import Path
from string import Template
from typing import Any

_STAMP = "\n<!-- sfmr replaces this file only while it is unedited: "


def report_source(
    folder: Path,
    files: Mapping[str, Path | list[Path]],
    options: Mapping[str, Any],
    template: str = "own.qmd",
) -> str:
    """Fill in a template. Whatever the user typed enters only as a Python literal."""
    values: dict[str, Any] = {
        name: _seen_from(folder, given)
        if isinstance(given, Path)
        else [_seen_from(folder, path) for path in given]
        for name, given in files.items()
    }
    values |= options
    # Quarto looks for its own marks even inside code, so they are written as escapes.
    literals = {
        k: repr(v).replace("`", r"\x60").replace("{{<", r"\x7b{<") for k, v in values.items()
    }
    return _stamped(
        Template(Path(__file__).with_name(template).read_text("utf-8")).substitute(literals)
    )


def _seen_from(folder: Path, path: Path) -> str:
    """A relative path where both lie in the working folder, so that it can be moved as a whole."""
    path, folder = path.resolve(), folder.resolve()
    together = path.is_relative_to(Path.cwd()) and folder.is_relative_to(Path.cwd())
    return Path(os.path.relpath(path, folder) if together else path).as_posix()


def free_name(folder: Path) -> str:
    """report.qmd, or report-2.qmd and so on if the user has edited that one."""
    names = ("report.qmd" if k == 1 else f"report-{k}.qmd" for k in count(1))
    return next(name for name in names if not _edited(folder / name))


def _stamped(text: str) -> str:
    return f"{text}{_STAMP}{sha256(text.encode()).hexdigest()[:12]} -->\n"


def _edited(path: Path) -> bool:
    if not path.is_file():
        return False
    text = path.read_text("utf-8", errors="replace")
    return text != _stamped(text.partition(_STAMP)[0])
