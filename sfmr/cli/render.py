"""`sfmr render`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli.options import PATH, pairs
from sfmr.errors import require


@click.command()
@click.argument("path", type=PATH)
@click.option("--param", "-P", multiple=True, help="NAME:VALUE, as for Quarto.")
@click.option("--quarto/--no-quarto", default=True, help="Use Quarto if it is on PATH (default).")
def render(path: Path, param: tuple[str, ...], quarto: bool) -> None:
    """Render a .qmd file, or a folder of them, to self-contained HTML."""
    params = {}
    for name, text in pairs(param, ":").items():
        yaml = require("yaml", "reports")
        try:
            params[name] = yaml.safe_load(text)
        except yaml.YAMLError:
            params[name] = text
    for page in sfmr.reporting.render(path, params, quarto=quarto):
        print(f"Rendered {page}")
