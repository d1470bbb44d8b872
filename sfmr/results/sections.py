"""Titled sections of facts and tables, as text for a terminal and as HTML for a notebook."""

from dataclasses import dataclass
from html import escape
from textwrap import fill
from typing import Any

import pandas as pd

from sfmr.errors import printable

_WIDTH = 88
Facts = list[tuple[str, str]]
Section = tuple[str, Facts | pd.DataFrame]


@dataclass(frozen=True, repr=False)
class Summary:
    """Titled sections, each a list of labelled facts or a table."""

    _sections: list[Section]

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{title}\n{'-' * len(title)}\n{_text(body)}" for title, body in self._sections
        )

    def _repr_html_(self) -> str:
        parts = (
            f"<p><strong>{escape(title)}</strong></p>\n{_html(body)}"
            for title, body in self._sections
        )
        return "<div>\n" + "\n".join(parts) + "\n</div>"


def _text(body: Facts | pd.DataFrame) -> str:
    if isinstance(body, pd.DataFrame):
        return str(body.to_string(line_width=_WIDTH, col_space=[len(name) + 3 for name in body]))
    margin = max(len(label) for label, _ in body) + 2
    lines = (
        fill(
            printable(fact),
            _WIDTH,
            initial_indent=label.ljust(margin),
            subsequent_indent=" " * margin,
            break_on_hyphens=False,
        )
        for label, fact in body
    )
    return "\n".join(lines).replace("\xa0", " ")


def _html(body: Facts | pd.DataFrame) -> str:
    # Each dollar sign gets its own element, or a notebook would read "$x$" as mathematics.
    def cell(tag: str, text: Any, side: str) -> str:
        safe = escape(str(text)).replace("$", "<span>$</span>")
        return f'<{tag} style="text-align: {side}">{safe}</{tag}>'

    if isinstance(body, pd.DataFrame):
        rows = ["".join(cell("th", name, "right") for name in ["", *body.columns])]
        rows += [
            cell("th", name, "left") + "".join(cell("td", x, "right") for x in row)
            for name, row in body.iterrows()
        ]
    else:
        rows = [cell("th", label, "left") + cell("td", fact, "left") for label, fact in body]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
