"""Delimited text: its separator and its rows."""

import csv
import re
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from itertools import chain, islice

import pyarrow as pa

from sfmr.errors import SfmrError, option
from sfmr.io.cells.numbers import looks_numeric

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
    """The separator that Excel's `sep=` line names, or else the one that yields most numbers."""
    sample = [line[:2000] for line in islice(lines, 300)]
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):
        return declared[1]

    def score(separator: str) -> tuple[float, int]:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in sample
        ]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        text = pa.array(cells, pa.string())
        numbers = int((looks_numeric(text, ".") | looks_numeric(text, ",")).sum())
        # A wrong separator, such as a decimal comma, leaves the right one inside its cells.
        inside = sum(bool(re.search(r"\d ?[;\t|]|[;\t|] ?-?\d|,$|^,", cell)) for cell in cells)
        return (numbers - 2 * inside) / (4 if separator == " " else 1), len(cells) * (
            separator != " "
        )

    return max(_SEPARATORS, key=score)


def rows_of(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    """Split lines into cells. R leaves its row names no header cell, so they are given one."""
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(chain(lines, ["\0"]), delimiter=separator, skipinitialspace=True)
    try:
        first = list(islice(reader, 20))
        below = [row for row in first[1:] if len(row) > 1]
        one_short = below and all(len(row) == len(first[0]) + 1 for row in below)
        named_time = first[0] and first[0][0].lower() in ("date", "month", "year", "time", "period")
        if one_short and len(first[0]) > 1 and any(row[-1] for row in below) and not named_time:
            first[0].insert(0, "")
        for row in chain(first, reader):
            if row == ["\0"]:
                return
            yield row
    except csv.Error:
        pass
    # The mark that was put after the last line was swallowed by an open quote.
    raise SfmrError(
        f"A quotation mark before line {reader.line_num} is never closed. The file may be "
        "truncated: download or save it again."
    )
