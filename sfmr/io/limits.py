"""Size limits, checked before a file is unpacked or parsed."""

from zipfile import ZipFile

from sfmr.errors import SfmrError

MOST_BYTES = 4 * 2**30
MOST_CELLS = 200_000_000
_MOST_GROWTH, _ALWAYS_FINE = 100, 32 * 2**20


def check_bytes(size: int) -> None:
    """Refuse a file above the limit."""
    if size > MOST_BYTES:
        raise SfmrError(
            f"The file is too large: {size / 2**30:.1f} GiB, and the limit is {MOST_BYTES >> 30} "
            "GiB. Save only the series that you need, or pass an array to sfmr.SparseFactorModel."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table above the limit."""
    if rows * columns > MOST_CELLS:
        raise SfmrError(
            f"The table is too large: {rows:,} rows or more by {columns:,} columns, and the limit "
            f"is {MOST_CELLS:,} cells. Remove stray cells far from the table, save only the series "
            "that you need, or pass an array to sfmr.SparseFactorModel."
        )


def unpacked_limit(size: int) -> int:
    """The most that a compressed file of this size may unpack to."""
    return min(max(_MOST_GROWTH * size, _ALWAYS_FINE), MOST_BYTES)


def check_unpacked(unpacked: int, size: int) -> None:
    """Refuse a compressed file that grows far more than data do."""
    if unpacked > unpacked_limit(size):
        raise SfmrError(
            f"The file is too large when unpacked: its {size:,} bytes grow past the limit of "
            f"{unpacked_limit(size):,}. If it really is data, save it without compression, as CSV."
        )


def check_archive(archive: ZipFile) -> None:
    """Refuse a zip archive by the sizes that it declares."""
    members = archive.infolist()
    check_unpacked(sum(m.file_size for m in members), sum(m.compress_size for m in members))
