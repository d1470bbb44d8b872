"""Excel and OpenDocument workbooks."""

import re
from functools import reduce
from io import BytesIO
from typing import Any
from zipfile import ZipFile, is_zipfile

from python_calamine import CalamineWorkbook

from sfmr.errors import SfmrError, argument, listing, option
from sfmr.io.limits import check_archive, check_cells


class SeveralSheetsError(SfmrError):
    """A workbook has several tables, and none was chosen."""

    sheets: list[str]


def sheet_rows(raw: bytes, sheet: str | int | None, notes: list[str]) -> list[list[Any]]:
    """The values on one sheet: the one named or numbered (from 1), or the only one with a table."""
    if is_zipfile(BytesIO(raw)):
        _check_size(ZipFile(BytesIO(raw)))
    book = CalamineWorkbook.from_filelike(BytesIO(raw))
    names = book.sheet_names

    def rows(name: str) -> list[list[Any]]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    if sheet is None:
        sizes = {name: _count_numbers(rows(name)) for name in names} if len(names) > 1 else {}
        tables = [name for name, size in sizes.items() if size] or names[:1]
        if len(tables) > 1:
            error = SeveralSheetsError(
                f"The workbook has tables on several sheets: {listing(map(repr, tables), 20)}. "
                f"Choose one, as in {option('sheet', max(tables, key=sizes.__getitem__))}."
            )
            error.sheets = tables
            raise error
        sheet = tables[0]
    elif sheet not in names:
        if not (str(sheet).isdigit() and 1 <= int(sheet) <= len(names)):
            raise SfmrError(
                f"There is no sheet {sheet!r}. Give {argument('sheet')} a number from 1, or one of "
                f"{listing(map(repr, names), 20)}."
            )
        sheet = names[int(sheet) - 1]
    if len(names) > 1:
        notes.append(f"sheet {sheet!r} of {len(names)}")
    return rows(str(sheet))


def _count_numbers(rows: list[list[Any]]) -> int:
    """In the first rows, or 0 if they are too few for a table."""

    def numeric(value: Any) -> bool:
        return isinstance(value, int | float) or bool(re.fullmatch(r"-?\d[\d., ]*", str(value)))

    counts = [sum(map(numeric, row)) for row in rows[:500]]
    return sum(counts) if sum(map(bool, counts)) >= 2 else 0


def _check_size(archive: ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can cost all the memory."""
    check_archive(archive)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as sheet:
                # Not every writer declares the extent, so the first cells are looked at too.
                cells = re.findall(
                    rb'(?:<dimension ref="\w+:|<c r=")([A-Z]+)(\d+)"', sheet.read(2**22)
                )
            widest = max({letters for letters, _ in cells}, key=lambda x: (len(x), x), default=b"")
            columns = reduce(lambda n, letter: 26 * n + letter - 64, widest, 0)
            check_cells(max((int(row) for _, row in cells), default=0), columns)
