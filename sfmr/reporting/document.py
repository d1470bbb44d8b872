"""A `.qmd` file as its front matter, prose and Python cells."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from sfmr.errors import SfmrError

_FRONT = re.compile(r"\A\s*---[ \t]*\n(.*?)\n(?:---|\.\.\.)[ \t]*$", re.S | re.M)
_FENCE = re.compile(r"^(`{3,})[ \t]*([^`\n]*)\n(.*?)^\1`*[ \t]*$", re.S | re.M)
_OPTION = re.compile(r"^#\| ?(.*)\n", re.M)


@dataclass(frozen=True)
class Cell:
    """A Python cell, with the document's `execute` options under its own."""

    code: str
    options: dict[str, Any]


class Verbatim(str):
    """A fenced block that is shown and not run."""


def parse(source: Path) -> tuple[dict[str, Any], list[str | Cell]]:
    """Return the metadata, over that of the folder's project, and the parts in order."""
    try:
        text, project = source.read_text(encoding="utf-8-sig"), source.with_name("_quarto.yml")
        front = _FRONT.match(text)
        meta = _merged(
            _mapping(project.read_text("utf-8-sig") if project.exists() else ""),
            _mapping(front[1] if front else ""),
        )
        parts: list[str | Cell] = []
        position = front.end() if front else 0
        for fence in _FENCE.finditer(text, position):
            parts.append(text[position : fence.start()])
            position = fence.end()
            if re.fullmatch(r"\{python\s*\}", fence[2].strip()):
                options = meta.get("execute", {}) | _mapping("\n".join(_OPTION.findall(fence[3])))
                parts.append(Cell(_OPTION.sub("", fence[3]).strip("\n"), options))
            elif re.match(r"\{\w", fence[2]):
                raise SfmrError(
                    f"{source} has a {fence[2]} cell. Without Quarto, only {{python}} cells run."
                )
            else:
                parts.append(Verbatim(fence[0]))
    except (UnicodeError, yaml.YAMLError) as error:
        raise SfmrError(
            f"Cannot read {source}: {error}. It must be UTF-8, with options in YAML."
        ) from error
    return meta, [*parts, text[position:]]


def _mapping(text: str) -> dict[str, Any]:
    content = yaml.safe_load(text) or {}
    if not isinstance(content, dict):
        raise yaml.YAMLError(f"expected `name: value`, and found {text!r}")
    return content


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    nested = {
        k: _merged(base[k], v)
        for k, v in over.items()
        if isinstance(v, dict) and isinstance(base.get(k), dict)
    }
    return base | over | nested
