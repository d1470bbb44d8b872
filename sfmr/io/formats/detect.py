"""Open a file of any supported kind as cells. The content decides the kind, not the name."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

from sfmr.errors import SfmrError
from sfmr.io.cells.grid import Cells, from_frame, from_text, from_values
from sfmr.io.cells.numbers import NumberParser
from sfmr.io.formats import stata, text, zipped
from sfmr.io.formats.encodings import find_encoding, marked_encoding
from sfmr.io.limits import check_bytes, check_unpacked, unpacked_limit
from sfmr.io.options import Options

_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_R = (b"RDX", b"RDA2", b"RDA3", b"X\n\x00", b"A\n2\n", b"A\n3\n")
_PARQUET = b"PAR1"
_OTHERS = {
    "a MATLAB file": rb"MATLAB \d",
    "an SPSS file": rb"\$FL[23]",
    "an HDF5 or netCDF file": rb"\x89HDF|CDF[\1\2\5]",
    "a PDF file": rb"%PDF-",
    "a web page or XML file": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)",
    "a JSON file": rb"\s*(\{\s*\"|\[\s*[{\[])",
    "a .tsf or .arff file": rb"(?i)(\s*[#%].*\n)*\s*@relation ",
}
_HEAD = 4096


def open_cells(path: Path, options: Options, notes: list[str]) -> tuple[Cells, str | None]:
    """Return a file's cells and, if it is text, its separator."""
    raw, sheet = _unpacked(_content(path)), options.sheet
    if raw.startswith(_ZIP):
        with _damage("a zip archive or workbook"):
            if zipped.is_download(raw):
                raw, named = zipped.member(raw, sheet, notes)
                raw, sheet = _unpacked(raw), None if named else sheet
    parser = NumberParser(options.decimal, options.missing_values)
    with_sheets = raw.startswith((_ZIP, _OLD_WORKBOOK, *_R))
    is_text = not (with_sheets or raw.startswith(_PARQUET) or stata.is_stata(raw))
    replace(options, sheet=sheet).warn_of_unused(with_sheets, is_text)
    if raw.startswith((_ZIP, _OLD_WORKBOOK)):
        from sfmr.io.formats.workbook import sheet_rows

        with _damage("a workbook"):
            return from_values(sheet_rows(raw, sheet, notes), parser), None
    if raw.startswith(_R):
        from sfmr.io.formats.rfiles import read_r

        with _damage("an R file"):
            return from_frame(read_r(raw, sheet), parser), None
    if raw.startswith(_PARQUET):
        from sfmr.io.formats.parquet import read_parquet

        with _damage("a Parquet file"):
            return from_frame(read_parquet(raw), parser), None
    if stata.is_stata(raw):
        with _damage("a Stata file"):
            return from_frame(stata.read_stata(raw), parser), None
    _refuse_other_formats(raw)
    encoding = options.encoding or find_encoding(raw, notes)
    separator = options.separator or text.find_separator(text.lines_of(raw, encoding))
    return from_text(text.rows_of(text.lines_of(raw, encoding), separator), parser), separator


def _content(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            head = file.read(_HEAD)
            binary = (*_PACKED, _ZIP, _OLD_WORKBOOK, *_R, _PARQUET)
            if not head.startswith(binary) and not stata.is_stata(head):
                _refuse_other_formats(head)  # before loading all of it
            return head + file.read()
    except OSError as error:
        raise SfmrError(f"The file cannot be opened: {error.strerror}. Check its path.") from None


def _unpacked(raw: bytes) -> bytes:
    for magic, unpack in _PACKED.items():
        if raw.startswith(magic):
            with _damage("a compressed file"), unpack(BytesIO(raw)) as file:
                unpacked = file.read(unpacked_limit(len(raw)) + 1)
            check_unpacked(len(unpacked), len(raw))
            return bytes(unpacked)
    return raw


def _refuse_other_formats(raw: bytes) -> None:
    for kind, pattern in _OTHERS.items():
        if re.match(pattern, raw[:_HEAD]):
            raise SfmrError(f"This is {kind}, which sfmr does not read. Save its table as CSV.")
    marked_encoding(raw[:_HEAD])


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Each library has many errors of its own for a damaged file; users get one."""
    try:
        yield
    except (SfmrError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in compiled Rust is no Exception
        raise SfmrError(
            f"This looks like {kind}, but it is truncated, corrupt or of another kind "
            f"({str(error)[:100] or type(error).__name__}). Download or save it again."
        ) from error
