"""`sfmr render` and `sfmr lab`."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.options import PATH, pairs
from sfmr.cli.output import publish, say
from sfmr.errors import SfmrError, require

_WORDS: dict[str, Any] = {"": None, "~": None} | {
    spelling: value
    for word, value in [("true", True), ("false", False), ("null", None)]
    for spelling in (word, word.title(), word.upper())
}


@click.command()
@click.argument("path", type=PATH)
@click.option("--param", "-P", multiple=True, help="NAME:VALUE, as for Quarto.")
@click.option("--quarto/--no-quarto", default=True, help="Use Quarto if it is on PATH (default).")
def render(path: Path, param: tuple[str, ...], quarto: bool) -> None:
    """Render a .qmd file, or a folder of them, to self-contained HTML."""
    params = {name: _value(text) for name, text in pairs(param, ":").items()}
    for page in sfmr.reporting.render(path, params, quarto=quarto):
        print(f"Rendered {page}")


def _value(text: str) -> Any:
    """Read a value as Quarto's YAML 1.2 does, in which 1e-3 is a number and NO is a word."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        with suppress(ValueError):
            return json.loads(text)
        return [_value(item) for item in text[1:-1].split(",")]
    if text in _WORDS:
        return _WORDS[text]
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    if text.startswith("{"):
        yaml = require("yaml", "reports")
        with suppress(yaml.YAMLError):
            return yaml.safe_load(text)
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text


@click.command()
@options.out("sfmr-lab")
@click.option("--solutions", is_flag=True, help="Write the teacher's copy, with the answers.")
def lab(out: Path, solutions: bool) -> None:
    """Write a lab of 90 minutes for a class, as a notebook and as a Quarto document."""
    from sfmr.reporting.lab import lab_files

    files = lab_files(solutions)
    for name, text in files.items():
        if (out / name).is_file() and (out / name).read_bytes() != text.encode():
            raise SfmrError(f"{out / name} may hold your work. Give another folder as --out.")
    publish(out, files)
    document, notebook = (out / name for name in files)
    say(f"Open {notebook} in Jupyter, or edit {document} and run `sfmr render` on it.")
