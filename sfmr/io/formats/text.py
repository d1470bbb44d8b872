"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import re
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from itertools import chain, islice

import pyarrow as pa

from sfmr.errors import SfmrError, option
from sfmr.io.cells.numbers import looks_numeric

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SEPARATORS = (",", ";", "\t", "|", " ")
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, if any. Refuses a binary file."""
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, high_bytes in [("utf-16-le", head[1::2]), ("utf-16-be", head[::2])]:
        if not encoding and high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            encoding = name
    if re.search("[\x00-\x08\x0e-\x19]", head.decode(encoding or "latin-1", "ignore")):
        raise SfmrError(
            "This is a binary file, not a table. sfmr reads CSV, TSV, Excel, Parquet and R files."
        )
    return encoding


def find_encoding(raw: bytes, notes: list[str]) -> str:
    """UTF-8 unless the file says or shows otherwise. A guess at a code page is noted."""
    if encoding := marked_encoding(raw[:4096]):
        return encoding
    try:
        for _ in codecs.iterdecode(
            (raw[i : i + 2**20] for i in range(0, len(raw), 2**20)), "utf-8"
        ):
            pass
    except UnicodeDecodeError:
        _refuse_damaged_utf8(raw)
        from charset_normalizer import from_bytes

        # Digits say nothing about a code page, so the detector sees only the words that do.
        words = re.finditer(rb"[^,;\t\r\n\x80-\xff]{0,30}[\x80-\xff][^,;\t\r\n]{0,60}", raw)
        sample = b" ".join(dict.fromkeys(word[0] for word in islice(words, 2000)))
        western = not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample)
        best = None if western else from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "cp1252"
        notes.append(f"not UTF-8, so read as {encoding} (if names look wrong, give --encoding)")
    return encoding or "utf-8"


def _refuse_damaged_utf8(raw: bytes) -> None:
    """Text that is UTF-8 but for a stray byte or two is no code page."""
    text = raw[: 2**24].decode(errors="replace")
    wrong = text.count("\ufffd")
    if wrong and len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 3 * wrong:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise SfmrError(
            f"The file is UTF-8, but line {line} has a byte that is not. Correct it, or name the "
            f"encoding, as in {option('encoding', 'cp1252')}."
        )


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
