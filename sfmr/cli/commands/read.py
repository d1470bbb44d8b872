"""`sfmr read`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.options import PATH, Command, Given
from sfmr.cli.output import by_period, corner, say
from sfmr.errors import listing, printable
from sfmr.storage.atomic import write_files


@click.command(cls=Command)
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, help="Write the panel here, as a clean CSV file.")
@options.reading
def read(file: Path, out: Path | None, reading: Given) -> None:
    """Show what sfmr understands of FILE, without fitting anything."""
    from sfmr.dates.calendar import Calendar

    panel = sfmr.read_panel(file, quiet=True, **reading)
    calendar, gaps = Calendar(panel.index), panel.isna().sum()
    first, last = panel.index[[0, -1]].astype(str)
    breaks = f"; broken after {listing(panel.index[calendar.breaks].astype(str), 3)}"
    worst = (
        f"{name} ({count:,})" for name, count in gaps[gaps > 0].sort_values(ascending=False).items()
    )
    facts = {
        "Shape": f"{len(panel):,} periods x {panel.shape[1]:,} series",
        "Span": f"{first} to {last}",
        "Spacing": calendar.spacing() + breaks * bool(len(calendar.breaks)),
        "Series": listing(panel.columns),
        "Gaps": f"{gaps.sum():,}, in {listing(worst, 4)}" if gaps.any() else "none",
    }
    for label, fact in facts.items():
        print(printable(f"{label:<9}{fact}"))
    print("\n" + corner(panel))
    say(panel.attrs["read"])
    if out:
        write_files({out: by_period(panel)}, [file])
        say(f"Wrote {out}.")
