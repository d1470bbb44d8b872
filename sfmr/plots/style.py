"""What all figures share."""

from io import BytesIO
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from sfmr.dates.index import as_moments, is_dated
from sfmr.errors import ignoring, printable

BLUE, RED, GREY = "#2166ac", "#b2182b", "#707070"

SIGNED = LinearSegmentedColormap.from_list(
    "signed", [(0, "#8c0d25"), (0.5, "#f9c6b0"), (0.5, "#b9d8ea"), (1, "#0b4585")]
).with_extremes(bad="white")
"""Red for negative and blue for positive. It skips white, so that only an exact zero is blank."""


def canvas(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, in reading order."""
    figure, grid = plt.subplots(
        rows, columns, figsize=size, layout="constrained", squeeze=False, **shared
    )
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, list(grid.flat)


def message(text: str) -> Figure:
    """A figure with nothing to show but the reason."""
    figure, [axes] = canvas(1, 1, (5, 1))
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def label(name: object, most: int = 32) -> str:
    """A user's name as plain text of a bounded length. Dollar signs would start mathematics."""
    text = printable(" ".join(str(name).split()))
    if len(text) > most:
        text = text[: most // 2 - 1] + "\u2026" + text[-most // 2 :]
    text = "\u2009" + text if text.startswith("_") else text  # or a legend would leave it out
    return text.replace("$", r"\$")


def time_axis(axes: Axes, index: pd.Index) -> Any:
    """Set up an axis for an index, and return the positions to plot at."""
    if is_dated(index):
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        return as_moments(index)
    axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
    return (
        index if index.dtype.kind in "iuf" and index.is_monotonic_increasing else range(len(index))
    )


def as_png(figure: Figure) -> bytes:
    """Render a figure and close it."""
    buffer = BytesIO()
    with ignoring(message="Glyph .* missing from"):  # `with_fonts` has said so
        figure.set_dpi(max(150, figure.dpi))
        if layout := figure.get_layout_engine():  # savefig would draw everything twice for it
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="png", dpi=figure.dpi, pil_kwargs={"compress_level": 1})
    plt.close(figure)
    return buffer.getvalue()
