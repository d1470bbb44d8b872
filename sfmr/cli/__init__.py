"""The `sfmr` command. Each command imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import sys
import warnings
from functools import partial
from typing import Any

import click

from sfmr.cli.commands.demo import demo
from sfmr.cli.commands.documents import lab, render
from sfmr.cli.commands.fit import fit
from sfmr.cli.commands.forecast import forecast
from sfmr.cli.commands.nowcast import news, nowcast
from sfmr.cli.commands.r import check_r, r_worker
from sfmr.cli.commands.read import read
from sfmr.cli.commands.simulate import simulate
from sfmr.errors import SfmrError, SfmrWarning
from sfmr.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 500_000


@click.group(
    commands=[demo, read, fit, forecast, nowcast, news, simulate, check_r, render, lab, r_worker],
    context_settings={"max_content_width": 100},
)
@click.version_option(__version__, message="sfmr %(version)s", help="Show the version.")
def app() -> None:
    """Sparse factor models for high-dimensional time series."""


def _show_once(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Python's own filter forgets what it has shown whenever any code changes the filters."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    """Run a command. Bad input ends in a message and exit status 1, never a traceback."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    with warnings.catch_warnings():
        warnings.simplefilter("always", SfmrWarning)
        warnings.showwarning = partial(_show_once, set())
        try:
            app(prog_name="sfmr", windows_expand_args=False)  # * is for series, not for files
        except (SfmrError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1)
        except MemoryError:
            print("Error: out of memory. Use fewer series, periods or steps.", file=sys.stderr)
            sys.exit(1)


def launch() -> None:
    """Run `main` as a process of its own."""
    # Imports make a million objects that never die, and collecting among them takes a fifth of a
    # short command: while it runs, and again at its exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    main()
