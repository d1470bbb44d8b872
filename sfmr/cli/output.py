"""What the commands write."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from sfmr.errors import printable
from sfmr.storage.atomic import Content, write_files

if TYPE_CHECKING:
    import pandas as pd


_FEW_ROWS = 12
"""With more quarters and factors than these, the two tables do not fit one screen."""
_AROUND = 8
"""The lines that say what was read and what was written."""


def wrapped(text: str) -> str:
    """A paragraph for the terminal."""
    return fill(printable(text), 88, break_long_words=False, break_on_hyphens=False)


def say(text: str) -> None:
    """Print a paragraph, with a blank line above it."""
    print("\n" + wrapped(text))


def tell(
    results: Any, answer: Sequence[str], whole: bool, groups: Any = None
) -> dict[str, Content]:
    """Print an answer and the fit's findings on one screen, or with its `whole` summary.

    Returns the summary's file.
    """
    from sfmr.results.details import findings
    from sfmr.results.screen import SCREEN

    summary = str(results.summary(groups))
    room = SCREEN - _AROUND - sum(part.count("\n") + 2 for part in answer)
    where = "summary.txt (--summary)"
    rest = summary if whole else findings(results, groups, room, where, alone=not answer)
    print("\n\n".join(["", *answer, rest])[1:], flush=True)
    return {"summary.txt": summary + "\n"}


def by_period(frame: pd.DataFrame) -> str:
    """CSV for a table whose rows are periods."""
    from sfmr.storage.export import as_csv

    return as_csv(frame, str(frame.index.name or "period"))


def preparation_file(results: Any) -> dict[str, Content]:
    """The table of each series' transform, by its file's name."""
    from sfmr.storage.export import as_csv

    return {"preparation.csv": as_csv(results.preparation, "series")}


def quarterly_answer(results: Any, now: Any, ahead: Any, whole: bool) -> list[str]:
    """The answers, and the table of the latest quarters if it is short or the `whole` is wanted."""
    from sfmr.results.markup import as_text
    from sfmr.results.quarterly.section import latest

    section = latest(_quarters(now, ahead), results.preparation["transform"], now.alpha)
    if whole or len(section.body) + results.n_factors <= _FEW_ROWS:
        return [repr(now), as_text(section)]
    return [repr(now)]


def quarterly_files(now: Any, ahead: Any) -> dict[str, Content]:
    """The tables of the quarters, the answers and their drivers."""
    from sfmr.results.quarterly.tables import by_series
    from sfmr.storage.export import as_csv

    return {
        "quarterly.csv": as_csv(by_series(_quarters(now, ahead)), None),
        "headline.csv": as_csv(now.headline, "series"),
        "drivers.csv": as_csv(now.drivers, "series"),
    }


def _quarters(now: Any, ahead: Any) -> pd.DataFrame:
    import pandas as pd

    if ahead is None:
        return now.quarterly
    return pd.concat([now.quarterly.drop(ahead.quarterly.index, errors="ignore"), ahead.quarterly])


def rendered(source: Path) -> None:
    """Render a report, and say how to do so again."""
    from sfmr.reporting import render

    say(f"Rendered {render(source)[0]}. Edit {source.name}, and rerun it with `sfmr render`.")


def pictures(figures: Mapping[str, Any]) -> dict[str, Content]:
    """PNG files from figures, by name."""
    from sfmr.plots.style import as_png

    return {f"{name}.png": as_png(figure) for name, figure in figures.items()}


def scores(table: pd.DataFrame) -> str:
    """A comparison's table as text, with blanks where a method has no loadings."""
    return str(
        table.astype(object).fillna("").rename_axis(None).to_string(float_format="{:.4g}".format)
    )


def corner(table: pd.DataFrame) -> str:
    """The first and last rows and columns of a table."""
    return printable(table.to_string(max_rows=14, max_cols=6, float_format="{:,.7g}".format))


def publish(
    folder: Path,
    files: Mapping[str, Content],
    inputs: Sequence[Path] = (),
    ever: Sequence[str] = (),
) -> None:
    """Write files into a folder, all of them or none, and say so.

    Files with names that the command `ever` writes, but did not this time, are named as stale.
    """
    write_files({folder / name: content for name, content in files.items()}, inputs)
    say(f"Wrote to {folder}: {', '.join(files)}")
    there = {path for pattern in ever for path in folder.glob(pattern)}
    ours = [path for path in there if not any(path.samefile(source) for source in inputs)]
    if stale := sorted({path.name for path in ours} - set(files)):
        say(f"Stale, from an earlier run, and left as they are: {', '.join(stale)}")
