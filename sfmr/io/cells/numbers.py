"""Numbers as people write them: decimal commas, thousands separators and words for missing."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sfmr.aliases import Array, Flags
from sfmr.threads import thread_count

EMPTY, GAP, NUMBER, TEXT = range(4)
_WORDS_FOR_MISSING = (
    *("na", "n/a", "n.a.", "n.a", "(na)", "<na>", "nan", "-nan", "nd", "n.d."),
    *("null", "none", "nil", "missing"),
    *("#n/a", "#na", "#div/0!", "#value!", "#num!", "#null!", "#ref!", "\\n"),
    *(".", "..", "...", "\u2026", "-", "--", "---", "\u2013", "\u2014", ":", "?"),
)
_CURRENCY = r"[$\x{20ac}\x{a3}\x{a5}]"
_MINUS = r"\x{2212}\x{2013}\x{25b2}\x{25b3}"
"""Two dashes, and the triangles of Japanese tables."""
_SPACES = r"[ '_\x{a0}\x{202f}\x{2009}\x{2019}]"
_FLAG = r"(?: +[bcdefinprsuz]{1,3}|[epr]|E| ?[(\[][a-zA-Z]{1,2}[)\]]| ?[*\x{2020}\x{2021}]{1,3})"
"""The marks that statistical offices put after a value: provisional, estimated, a break, ..."""
_PLAIN = r"^-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?$"
_CHUNK = 1 << 20


def _pattern(decimal: str) -> str:
    point, thousands = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}((({thousands}\d\d)*{thousands}\d{{3}})+|({_SPACES}\d{{3}})+)"
    return rf"^[-+]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


def is_flagged(text: pa.Array) -> pa.Array:
    """Which cells are a number and a flag. "1.2 bn" is a billion, and "3E" may be a label."""
    flagged = pc.match_substring_regex(text, rf"^[-+]?[\d.,]*\d{_FLAG}$")
    if not pc.any(flagged).as_py():
        return flagged
    return pc.and_not(flagged, pc.match_substring_regex(text, r" bn$|^\d{1,3}[a-zA-Z]$"))


def _bare(text: pa.Array) -> pa.Array:
    """Drop flags, currency and per cent signs, and write (1.5) and a typeset minus as -1.5."""
    if pc.any(flagged := is_flagged(text)).as_py():
        text = pc.if_else(flagged, pc.replace_substring_regex(text, f"{_FLAG}$", ""), text)
    decorated = pc.match_substring_regex(text, rf"[%({_MINUS}]|{_CURRENCY}|\d-$")
    if not pc.any(decorated).as_py():
        return text
    text = pc.replace_substring_regex(text, rf"{_SPACES}?(%$|{_CURRENCY}){_SPACES}?", "")
    text = pc.replace_substring_regex(text, r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2")
    return pc.replace_substring_regex(text, rf"^[{_MINUS}] ?", "-")


def _flags(array: pa.Array) -> Flags:
    return array.to_numpy(zero_copy_only=False)


def looks_numeric(text: pa.Array, decimal: str) -> Flags:
    """Which cells are numbers, if this is the decimal mark."""
    return _flags(pc.match_substring_regex(_bare(text), _pattern(decimal)))


@dataclass(frozen=True)
class NumberParser:
    """What the user has said about a file's numbers."""

    decimal: str | None = None
    missing_values: Sequence[str] = ()

    def parse(self, text: pa.Array) -> tuple[np.ndarray, Array]:
        """Return each cell's kind and its value, under the one decimal mark that fits most."""
        kind, number = np.full(len(text), NUMBER, np.int8), np.empty(len(text))

        def read_plain_numbers(start: int) -> np.ndarray:
            chunk = text[start : start + _CHUNK]
            plain = pc.match_substring_regex(chunk, _PLAIN)
            values = chunk.filter(plain).cast(pa.float64())
            number[start : start + len(chunk)][_flags(plain)] = values
            return start + np.flatnonzero(~_flags(plain))

        # Most cells need one look. Only the others are searched for marks, signs and words.
        with ThreadPoolExecutor(thread_count(None)) as pool:
            left = list(pool.map(read_plain_numbers, range(0, len(text), _CHUNK)))
        others = np.concatenate([[], *left]).astype(int)
        rest = text.take(others)
        decimal = self.decimal or (
            self._decimal_mark(_chunks(text)) if _has_decimal_commas(rest) else "."
        )
        if decimal != ".":
            return self._parse_any(text, decimal)
        kind[others], number[others] = self._parse_any(rest, decimal)
        return kind, number

    def _parse_any(self, text: pa.Array, decimal: str) -> tuple[np.ndarray, Array]:
        chunks = _chunks(text)
        kind, number = np.empty(len(text), np.int8), np.full(len(text), np.nan)
        words = pa.array([*_WORDS_FOR_MISSING, *(word.lower() for word in self.missing_values)])
        for start, chunk in zip(range(0, len(text), _CHUNK), chunks, strict=True):
            here = slice(start, start + len(chunk))
            bare = _bare(chunk)
            numeric = pc.match_substring_regex(bare, _pattern(decimal))
            digits = pc.replace_substring_regex(bare.filter(numeric), rf"[^-+\deE{decimal}]", "")
            values = pc.replace_substring(digits, ",", ".").cast(pa.float64())
            number[here][_flags(numeric)] = values
            kind[here] = np.where(_flags(numeric), NUMBER, TEXT)
            others = np.flatnonzero(~_flags(numeric))
            rest = pc.utf8_lower(chunk.take(others))
            kind[here][others[_flags(pc.is_in(rest, words))]] = GAP
            kind[here][others[_flags(pc.match_substring_regex(rest, f"^:{_FLAG}$"))]] = GAP
            kind[here][others[_flags(pc.equal(rest, ""))]] = EMPTY
        return kind, number

    @staticmethod
    def _decimal_mark(chunks: list[pa.Array]) -> str:
        """A cell such as 1,5 votes for the comma, and 1.5 for the point; 1,234 has no vote."""
        point, comma = (sum(int(looks_numeric(c, mark).sum()) for c in chunks) for mark in ".,")
        return "," if comma > point else "."


def _chunks(text: pa.Array) -> list[pa.Array]:
    return [text[i : i + _CHUNK] for i in range(0, len(text), _CHUNK)]


def _has_decimal_commas(text: pa.Array) -> bool:
    suspects = text.filter(pc.match_substring_regex(text, r",|\.\d{3}\."))
    return bool(looks_numeric(suspects, ",").any())


def doubtful_number(text: pa.Array, points_usual: bool) -> str | None:
    """An example such as 1,234, if the cells have some and nothing to settle their meaning."""
    point, comma = looks_numeric(text, "."), looks_numeric(text, ",")
    marked = point & comma & _flags(pc.match_substring_regex(text, "[.,]"))
    if (point != comma).any() or not marked.any():
        return None
    example = str(text[int(np.argmax(marked))].as_py())
    # Thousands would leave some smaller numbers with no mark at all.
    return None if points_usual and "," not in example and marked.all() else example


NUMERIC = "biuf"
"""numpy's kinds for truth values, integers and floats."""


def all_numeric(frame: pd.DataFrame) -> bool:
    """Whether every column has a type of real numbers."""
    return all(dtype.kind in NUMERIC for dtype in set(frame.dtypes))
