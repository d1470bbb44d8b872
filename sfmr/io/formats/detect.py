"""Open a file of any supported kind as cells. The content decides the kind, not the name."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from sfmr.errors import SfmrError
from sfmr.io.cells.grid import Cells, from_frame, from_text, from_values
from sfmr.io.cells.numbers import NumberParser
from sfmr.io.formats import text
from sfmr.io.limits import check_bytes, check_unpacked, unpacked_limit
from sfmr.io.options import Options

_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_R = (b"RDX", b"RDA2", b"RDA3", b"X\n\x00", b"A\n2\n", b"A\n3\n")
_PARQUET = b"PAR1"


def open_cells(path: Path, options: Options, notes: list[str]) -> tuple[Cells, str | None]:
    """Return a file's cells and, if it is text, its separator."""
    raw = _content(path)
    parser = NumberParser(options.decimal, options.missing_values)
    if raw.startswith(_WORKBOOK):
        from sfmr.io.formats.workbook import sheet_rows

        with _damage("workbook"):
            rows = sheet_rows(raw, options.sheet, notes)
        return from_values(rows, parser), None
    if raw.startswith(_R):
        from sfmr.io.formats.rfiles import read_r

        with _damage("R file"):
            frame = read_r(raw, options.sheet)
        return from_frame(frame, parser), None
    if raw.startswith(_PARQUET):
        from sfmr.io.formats.parquet import read_parquet

        with _damage("Parquet file"):
            frame = read_parquet(raw)
        return from_frame(frame, parser), None
    encoding = options.encoding or text.find_encoding(raw, notes)
    separator = options.separator or text.find_separator(text.lines_of(raw, encoding))
    return from_text(text.rows_of(text.lines_of(raw, encoding), separator), parser), separator


def _content(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            head = file.read(4096)
            if not head.startswith((*_PACKED, *_WORKBOOK, *_R, _PARQUET)):
                text.marked_encoding(head)  # refuse a binary file before loading all of it
            raw = head + file.read()
    except OSError as error:
        raise SfmrError(f"The file cannot be opened: {error.strerror}. Check its path.") from None
    for magic, unpack in _PACKED.items():
        if raw.startswith(magic):
            with _damage("compressed file"), unpack(BytesIO(raw)) as file:
                unpacked = file.read(unpacked_limit(len(raw)) + 1)
            check_unpacked(len(unpacked), len(raw))
            return bytes(unpacked)
    return raw


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Each library has many errors of its own for a damaged file; users get one."""
    try:
        yield
    except (SfmrError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in compiled Rust is no Exception
        raise SfmrError(
            f"This looks like a {kind}, but it is truncated, corrupt or of another kind "
            f"({str(error)[:100] or type(error).__name__}). Download or save it again."
        ) from error
