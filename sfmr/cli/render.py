"""`sfmr render`."""

from pathlib import Path
from typing import Annotated

import typer

from sfmr.cli.options import pairs
from sfmr.errors import require


def render(
    path: Annotated[Path, typer.Argument(help="A .qmd file, or a folder of them.")],
    param: Annotated[
        list[str] | None, typer.Option("--param", "-P", help="NAME:VALUE, as for Quarto.")
    ] = None,
    quarto: Annotated[bool, typer.Option(help="Use Quarto if it is on PATH.")] = True,
) -> None:
    """Render reports to self-contained HTML, with Quarto or without it."""
    from sfmr import reporting

    params = {}
    for name, text in pairs(param or [], ":").items():
        yaml = require("yaml", "reports")
        try:
            params[name] = yaml.safe_load(text)
        except yaml.YAMLError:
            params[name] = text
    for page in reporting.render(path, params, quarto=quarto):
        print(f"Rendered {page}")
