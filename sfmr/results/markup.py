"""A section of a summary as plain text, Markdown, HTML or LaTeX. Users' names stay text in each."""

import re
from collections.abc import Iterable
from html import escape
from textwrap import fill
from typing import NamedTuple

import pandas as pd

from sfmr.aliases import Fact
from sfmr.errors import printable
from sfmr.results.latex import in_latex

WIDTH = 88
_ROWS_ON_A_PAGE = 36
"""A tabular cannot break across pages, so a longer table becomes several."""
_NUMBER = re.compile(r"-?[\d,.]+%?|")


class Section(NamedTuple):
    """Labelled facts, or a table of text, with a title above and perhaps a note below."""

    title: str
    body: list[Fact] | pd.DataFrame
    note: str = ""


class _Grid(NamedTuple):
    header: list[str] | None
    rows: list[list[str]]
    numeric: list[bool]


def _grid(body: list[Fact] | pd.DataFrame) -> _Grid:
    def line(cells: Iterable[object]) -> list[str]:
        return [printable(re.sub(r"[^\S\xa0]+", " ", str(cell))) for cell in cells]

    if not isinstance(body, pd.DataFrame):
        return _Grid(None, [line(fact) for fact in body], [False, False])
    rows = [line(row) for row in body.itertuples(name=None)]
    columns = list(zip(*rows, strict=True))[1:]
    numeric = [all(_NUMBER.fullmatch(cell) for cell in column) for column in columns]
    return _Grid(line([body.index.name or "", *body.columns]), rows, [False, *numeric])


def as_text(section: Section) -> str:
    """For a terminal."""
    header, rows, numeric = _grid(section.body)
    if header is None:
        margin = max(len(label) for label, _ in rows) + 2
        lines = [_wrapped(text, label.ljust(margin)) for label, text in rows]
    else:
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, numeric, strict=True)
            ).rstrip()
            for row in [header, *rows]
        ]
    if section.note:
        lines += ["", _wrapped(printable(section.note), "")]
    return "\n".join([section.title, "-" * len(section.title), *lines]).replace("\xa0", " ")


def _wrapped(text: str, label: str) -> str:
    indent = " " * len(label)
    return fill(text, WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False)


def as_markdown(section: Section) -> str:
    """A pipe table, as pandoc and GitHub read it."""
    header, rows, numeric = _grid(section.body)
    safe = in_markdown
    table = pipe_table(map(safe, header or ["", ""]), (map(safe, row) for row in rows), numeric)
    return "\n\n".join(filter(None, [f"**{safe(section.title)}**", table, safe(section.note)]))


def in_markdown(text: str) -> str:
    """Text with every mark escaped."""
    return re.sub(r"""[][\\`*_<>|$&~^@#!{}'"]|(?<=-)-|(?<=\.)\.|:(?=\S)""", r"\\\g<0>", text)


def pipe_table(
    header: Iterable[str], rows: Iterable[Iterable[str]], numeric: Iterable[bool]
) -> str:
    """A Markdown table of cells that are escaped already, with its numbers set to the right."""
    rules = ("--:" if right else ":--" for right in numeric)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, rules, *rows])


def as_html(section: Section) -> str:
    """A fragment, which takes the style of its page."""

    def safe(text: str) -> str:
        # Each dollar sign gets its own element, or a notebook would read "$x$" as mathematics.
        return escape(text).replace("$", "<span>$</span>")

    def row(cells: list[str], tag: str) -> str:
        tags = ["th"] + [tag] * (len(cells) - 1)
        parts = (
            f'<{name} style="text-align: {"right" if right else "left"}">{safe(cell)}</{name}>'
            for cell, name, right in zip(cells, tags, numeric, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    header, rows, numeric = _grid(section.body)
    lines = [f"<p><strong>{safe(section.title)}</strong></p>", "<table>"]
    lines += [row(header, "th")] if header else []
    lines += [*(row(cells, "td") for cells in rows), "</table>"]
    return "\n".join(lines + [f"<p>{safe(section.note)}</p>"] * bool(section.note))


def as_latex(section: Section) -> str:
    """A tabular that needs no package, unless a name is in another script."""

    def safe(text: str) -> str:
        return re.sub(r"(?<=-)-", "{}-", in_latex(text))

    def row(cells: list[str]) -> str:
        signed = (
            safe(cell).replace("-", "$-$") if right and _NUMBER.fullmatch(cell) else safe(cell)
            for cell, right in zip(cells, numeric, strict=True)
        )
        return " & ".join(signed) + r" \\"

    header, rows, numeric = _grid(section.body)
    if header is None:
        layout = r"p{0.2\linewidth}p{0.72\linewidth}"
    else:
        layout = "".join("r" if right else "l" for right in numeric)
    lines = [rf"\noindent\textbf{{{safe(section.title)}}}\par\nopagebreak\smallskip"]
    for first in range(0, len(rows), _ROWS_ON_A_PAGE):
        lines += [rf"\noindent\begin{{tabular}}{{{layout}}}", r"\hline"]
        lines += [row(header), r"\hline"] if header else []
        lines += [*map(row, rows[first : first + _ROWS_ON_A_PAGE]), r"\hline", r"\end{tabular}\par"]
    if section.note:
        lines.append(rf"\smallskip\noindent{{\small {safe(section.note)}\par}}")
    return "\n".join([*lines, r"\bigskip"])


def paragraph(text: str) -> str:
    """A note as plain text, wrapped as a section's is."""
    return _wrapped(printable(text), "")
