"""Delimited text: its separator and its rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from io import BytesIO, TextIOWrapper
from itertools import chain, islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sfmr.dates.reading.words import TIME_NAME
from sfmr.errors import SfmrError, option
from sfmr.io.cells.numbers import looks_numeric

_FIRST_ROWS, _LONG_LINE = 20, 2000
_SEPARATORS = (",", ";", "\t", "|", " ")


def lines_of(raw: bytes, encoding: str) -> Iterator[str]:
    """Decode line by line, with any kind of line end."""
    try:
        yield from TextIOWrapper(BytesIO(raw), encoding, newline="")
    except LookupError:
        raise SfmrError(
            f"There is no encoding {encoding!r}; try {option('encoding', 'cp1252')}."
        ) from None
    except UnicodeError:
        raise SfmrError(
            f"The file is cut short, or is not {encoding} text. Name its encoding, as in "
            f"{option('encoding', 'cp1252')}."
        ) from None


def find_separator(lines: Iterator[str]) -> str:
    """The separator that Excel's `sep=` line names, or else the one that yields most numbers.

    Of two that yield as many, as in a file of words, one that splits the header wins.
    """
    sample = [line[:2000] for line in islice(lines, 300)]
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):
        return declared[1]

    def score(separator: str) -> tuple[float, bool, int]:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in sample
        ]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        text = pa.array(cells, pa.string())
        numbers = int((looks_numeric(text, ".") | looks_numeric(text, ",")).sum())
        # A wrong separator, such as a decimal comma, leaves the right one inside its cells.
        inside = pc.match_substring_regex(text, r"\d ?[;\t|]|[;\t|] ?-?\d|,$|^,").true_count
        if separator == " ":  # spaces split any line, so they must win clearly
            return (numbers - 2 * inside) / 4, False, 0
        return numbers - 2 * inside, bool(rows) and len(rows[0]) > 1, len(cells)

    return max(_SEPARATORS, key=score)


def rows_of(lines: Iterator[str], separator: str) -> Iterator[Sequence[str]]:
    """Split lines into cells. R leaves its row names no header cell, so they are given one."""
    rows = _split(lines, separator)
    first = [row if isinstance(row, list) else row.to_pylist() for row in islice(rows, _FIRST_ROWS)]
    below = [row for row in first[1:] if len(row) > 1]
    one_short = below and all(len(row) == len(first[0]) + 1 for row in below)
    row_names = one_short and len(first[0]) > 1 and any(row[-1] for row in below)
    if row_names and not TIME_NAME.fullmatch(first[0][0]):
        first[0].insert(0, "")
    return chain(first, rows)


def _split(lines: Iterator[str], separator: str) -> Iterator[Any]:
    """Arrow splits a long line with no quotes far faster than csv, and makes no Python strings."""
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    for number, line in enumerate(lines, 1):
        if len(line) > _LONG_LINE and separator != " " and '"' not in line:
            yield pc.split_pattern(pa.array([line], pa.large_string()), separator).values
            continue
        try:  # a quoted cell may take in further lines, and an open quote the mark after the last
            row = next(
                csv.reader(chain([line], lines, ["\0"]), delimiter=separator, skipinitialspace=True)
            )
        except csv.Error:
            row = ["\0"]
        if row and row[-1].endswith("\0"):
            raise SfmrError(
                f"A quotation mark in row {number} is never closed. The file may be truncated: "
                "download or save it again."
            )
        yield row
