"""Take the series out of a table that has been laid out: their names and their numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Flags
from sfmr.errors import SfmrError, counted, listing, option
from sfmr.io.cells import Cells
from sfmr.io.dates import as_periods
from sfmr.io.layout import Table
from sfmr.io.numbers import EMPTY, NUMBER, TEXT
from sfmr.io.options import Options

_CODES = re.compile(r"(?i)transform(ation)?s?( codes?)?:?|t_?codes?:?")
_VALUE = re.compile(r"(?i)(obs_?)?values?")


@dataclass(frozen=True)
class Extract:
    """The series as they stand in the file, before any is chosen or checked."""

    frame: pd.DataFrame
    cells: Cells
    """The cells that the numbers came from."""
    wrong: dict[tuple[int, int], tuple[int, int]]
    """For each place in the frame whose cell is text, that cell."""
    codes: dict[str, float]


def extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """Read a wide table, or pivot a long one, in which each date comes once for each series."""
    body = table.cells.take(table.body)
    others = np.ones(body.kind.shape[1], bool)
    others[table.time_columns] = False
    if len(table.time_columns) > (table.times is not None):
        places = (table.cells.place(0, j)[not table.turned] for j in table.time_columns)
        notes.append(
            f"dates or row numbers in {'row' if table.turned else 'column'} {listing(places)}"
        )
    repeats = table.times is not None and 1.5 * table.times.nunique() <= len(table.times)
    if options.layout == "long" or (repeats and options.layout is None and not table.turned):
        return _long(table, body, others, options, notes)
    return _wide(table, body, others, options, notes)


def _wide(table: Table, body: Cells, others: Flags, options: Options, notes: list[str]) -> Extract:
    cells, valued = table.cells, others & (body.kind == NUMBER).any(axis=0)
    if not valued.any():
        raise SfmrError("The table has no series of numbers.")
    corner = table.time_columns[0] if table.time_columns else 0
    rows = {i: cells.row(i) for i in table.head if (cells.kind[i, valued] != EMPTY).any()}
    code_rows = [i for i, row in rows.items() if _CODES.fullmatch(row[corner])]
    labels = {
        i: row for i, row in rows.items() if i not in code_rows and options.header is not False
    }
    valued &= _matches({row[corner]: row for row in labels.values()}, options.where, len(valued))
    if not table.turned:  # a group's name stands once, in merged cells above its series
        labels = {i: row if i == max(labels) else _spread(row, labels) for i, row in labels.items()}

    def rank(i: int) -> tuple[bool, int]:
        """Words make better names than numbers, and rows above a blank line are titles."""
        lines_skipped = 0 if table.turned else cells.place(i)[0] - i
        return bool(np.mean(cells.kind[i, valued] == NUMBER) > 0.5), -lines_skipped

    used, names = _distinguish(
        {i: labels[i][valued] for i in sorted(labels, key=rank)}, np.zeros(valued.sum(), int)
    )

    spare = ~table.body
    spare[[*used, *code_rows]] = False
    unused = others & ~(body.kind == NUMBER).any(axis=0)
    sides = ["column", "row"] if table.turned else ["row", "column"]
    _note_skipped(cells, spare, sides[0], notes)
    _note_skipped(cells.transposed(), unused, sides[1], notes)
    _check_lengths(body.take(columns=valued), cells, used, table.turned, notes)

    body, names = body if valued.all() else body.take(columns=valued), _unique(names, notes)
    frame = pd.DataFrame(
        body.number, None if table.times is None else pd.Index(table.times), names, copy=False
    )
    wrong = {(i, j): (i, j) for i, j in np.argwhere(body.kind == TEXT)[:100_000].tolist()}
    codes = (
        dict(zip(names, cells.number[code_rows[0], valued].tolist(), strict=True))
        if code_rows
        else {}
    )
    return Extract(frame, body, wrong, codes)


def _long(table: Table, body: Cells, others: Flags, options: Options, notes: list[str]) -> Extract:
    if table.times is None:
        raise SfmrError("The long layout needs a column of dates, or one of numbers named 'time'.")
    filled = {i: np.mean(table.cells.kind[i] != EMPTY) for i in table.head}
    full = sorted((i for i in filled if filled[i] > 0.6), key=lambda i: (-filled[i], -i))
    header = (
        table.cells.row(full[0]) if full else pd.Series([f"x{j + 1}" for j in range(len(others))])
    )
    value = _value_column(body, others, header, options.values)
    keys = {j: body.column(j) for j in np.flatnonzero(others).tolist() if j != value}
    keep = _matches({header[j]: key for j, key in keys.items()}, options.where, len(table.times))
    spare = ~table.body
    spare[full[:1]] = False
    _note_skipped(table.cells, spare, "row", notes)
    _check_lengths(body.take(columns=[value]), table.cells, full[:1], False, notes)

    periods, times = pd.factorize(table.times[keep])
    naming = {j: key[keep] for j, key in keys.items() if _is_label(body, j)}
    used, labels = _distinguish(
        dict(sorted(naming.items(), key=lambda item: body.kind[0, item[0]] == NUMBER)), periods
    )
    series, names = pd.factorize(labels)
    repeated = pd.Index(periods * len(names) + series).duplicated()
    if repeated.any():
        i = int(np.argmax(repeated))
        raise SfmrError(
            f"The date {as_periods(times).astype(str)[periods[i]]} is repeated for series "
            f"{names[series[i]]!r}, in row {body.take(keep).place(i)[0]}. Keep one row for each "
            "series and date."
        )
    notes.append(
        f"long form, with values from {header[value]!r} and names from "
        f"{listing(repr(header[j]) for j in used)}"
    )
    body = body.take(keep, [value])
    values = np.full((len(times), len(names)), np.nan)
    values[periods, series] = body.number[:, 0]
    wrong = {
        (periods[i], series[i]): (int(i), 0) for i in np.flatnonzero(body.kind == TEXT)[:100_000]
    }
    return Extract(
        pd.DataFrame(values, times, _unique(pd.Series(names), notes), copy=False), body, wrong, {}
    )


def _is_label(body: Cells, j: int) -> bool:
    """Whether a column has words, or whole numbers that repeat as codes do."""
    numbers = body.number[body.kind[:, j] == NUMBER, j]
    few = 2 * len(numbers) <= len(body.kind)
    return few or not (np.any(numbers % 1) or 2 * len(pd.unique(numbers)) > len(numbers))


def _value_column(body: Cells, others: Flags, header: pd.Series, wanted: str | None) -> int:
    numeric = np.flatnonzero(
        others & ((body.kind == NUMBER).sum(axis=0) > (body.kind == TEXT).sum(axis=0))
    )
    if wanted is not None:
        choices = [j for j in numeric if header[j] == wanted]
    else:
        named = [j for j in numeric if _VALUE.fullmatch(header[j])]
        choices = named or [j for j in numeric if not _is_label(body, int(j))] or list(numeric)
    if len(choices) != 1:
        example = header[numeric[-1]] if len(numeric) else "value"
        raise SfmrError(
            f"The dates are repeated, as in a long table, and the columns of numbers are "
            f"{listing(repr(header[j]) for j in numeric)}. Name the one with the values, as in "
            f"{option('values', example)}; or keep one row for each date."
        )
    return int(choices[0])


def _matches(labels: Mapping[str, pd.Series], where: Mapping[str, str], count: int) -> Flags:
    """Which of the series, or rows of a long table, have the labels asked for."""
    keep = np.ones(count, bool)
    for name, wanted in where.items():
        if name not in labels:
            raise SfmrError(
                f"where names {name!r}, but the labels are "
                f"{listing(map(repr, labels)) or 'absent'}."
            )
        present = labels[name][keep]
        keep &= (labels[name] == str(wanted)).to_numpy()
        if not keep.any():
            choices = listing((repr(label) for label in present.unique() if label != name), 12)
            raise SfmrError(f"No series has {name} = {wanted!r}. The choices are {choices}.")
    return keep


def _spread(row: pd.Series, labels: Mapping[int, pd.Series]) -> pd.Series:
    fullest = max(other.ne("").sum() for other in labels.values())
    return row if row.ne("").sum() == fullest else row.mask(row == "").ffill().fillna("")


def _distinguish(labels: Mapping[int, pd.Series], groups: Counts) -> tuple[list[int], pd.Series]:
    """Choose the fewest labels that tell apart the members of each group, and join them."""
    codes = {key: pd.factorize(label)[0] for key, label in labels.items()}
    used: list[int] = []
    while len(used) < len(codes):
        finer = {
            key: pd.factorize(groups * (code.max() + 1) + code)[0] for key, code in codes.items()
        }
        best = max(finer, key=lambda key: finer[key].max())
        if used and finer[best].max() == groups.max():
            break
        used.append(best)
        groups = finer[best]
    names = pd.Series([""] * len(groups), dtype="str")
    for key in sorted(used):
        label = labels[key].reset_index(drop=True)
        names = (names + " / " + label).where((names != "") & (label != ""), names + label)
    return used, names


def _unique(labels: pd.Series, notes: list[str]) -> pd.Index:
    """Number the series that have no name, or the same one."""
    seen: Counter[str] = Counter()
    names = []
    for j, label in enumerate(labels.tolist()):
        plain = unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f]+", " ", label))
        name = re.sub(r"^'(?=[-=+@])", "", plain) or f"x{j + 1}"  # undo a spreadsheet's escape
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if repeated := [repr(name) for name, count in seen.items() if count > 1]:
        notes.append(f"repeated names were numbered: {listing(repeated, 3)}")
    return pd.Index(names)


def _note_skipped(cells: Cells, skipped: Flags, side: str, notes: list[str]) -> None:
    rows = np.flatnonzero(skipped)
    if len(rows):
        firsts = [cells.row(i, np.flatnonzero(cells.kind[i] != EMPTY)[:1])[0] for i in rows[:3]]
        examples = ", ".join(
            repr(text if len(text) <= 24 else text[:21] + "...") for text in firsts
        )
        notes.append(f"skipped {counted(len(rows), side)} ({examples}{', ...' * (len(rows) > 3)})")


def _check_lengths(
    values: Cells, cells: Cells, header: list[int], turned: bool, notes: list[str]
) -> None:
    """A line with too few or too many cells is damaged, unless the writer drops empty ends."""
    if cells.lengths is None:
        return
    lines = (values.column_starts if turned else values.row_starts) // cells.width
    needed = (values.row_starts if turned else values.column_starts).max() + 1
    lengths = cells.lengths[lines]
    if header and not turned:
        named = max(cells.lengths[cells.place(i)[0] - 1] for i in header)
        if needed > named:
            i = np.argmax(lengths > named)
            raise SfmrError(
                f"Line {lines[i] + 1} has {lengths[i]} cells, but the header has {named}. Put "
                "quotes around numbers that hold the separator, or name it, as in "
                f"{option('separator', ';')}."
            )
    short = np.flatnonzero(lengths < needed)
    if len(short) == 1 or (len(short) and lengths[-1] < lengths[:-1].min()):
        raise SfmrError(
            f"Line {lines[short[-1]] + 1} has only {lengths[short[-1]]} of {needed} cells. If the "
            "file is truncated, download or save it again; if these are gaps, add the missing "
            "separators."
        )
    if len(short):
        notes.append(f"{len(short)} short lines were taken to end in gaps")
