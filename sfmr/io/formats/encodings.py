"""The encoding of a text file."""

import codecs
import re
from itertools import islice

from sfmr.dates.reading.words import TIME_NAME
from sfmr.errors import SfmrError, option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_MOST_CELLS = 2000
_WORDS = {
    "cp1251": "[\u0410-\u042f\u0401\u0404\u0406\u0407]*[\u0430-\u044f\u0451\u0454\u0456\u0457]*",
    "cp1253": (
        "(?=.*[\u0386-\u038f\u03ac-\u03af\u03cc-\u03ce])[\u0386-\u03a9]?[\u03ac-\u03c1\u03c3-\u03ce]*\u03c2?"
    ),
    "gb18030": "[\u4e00-\u9fff\u3000-\u303f\uff00-\uff5e]+",
    "big5": "[\u4e00-\u9fff\u3000-\u303f\uff00-\uff5e]+",
    "cp932": "[\u3000-\u30ff\u4e00-\u9fff\uff00-\uff5e]+",
    "euc_jp": "(?=.*[\u3040-\u30ff])[\u3000-\u30ff\u4e00-\u9fff\uff00-\uff5e]+",
    "cp949": "[\uac00-\ud7a3]+",
}
"""A word in Cyrillic, Greek, two kinds each of Chinese and Japanese, and Korean."""
_SYMBOLS = "[\u00b0\u00b7\u2010-\u2026\u203b\u2103\u25a0-\u25cf]"
"""Degrees, dashes, and the marks of notes and negative numbers, which East Asian pages have."""
_COMMON_LEADS = {
    "gb18030": (0xA1, 0xD7),
    "big5": (0xA1, 0xC6),
    "cp932": (0x81, 0x98),
    "euc_jp": (0xA1, 0xCF),
    "cp949": (0xB0, 0xC8),
}
"""The first bytes of the characters in everyday use."""


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, if any. Refuses a binary file."""
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, high_bytes in [("utf-16-le", head[1::2]), ("utf-16-be", head[::2])]:
        if not encoding and high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            encoding = name
    if re.search("[\x00-\x08\x0e-\x19]", head.decode(encoding or "latin-1", "ignore")):
        raise SfmrError(
            "This is a binary file, not a table. sfmr reads CSV, TSV, Excel, Parquet, Stata and R "
            "files."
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
        encoding = _code_page(raw)
        notes.append(f"not UTF-8, so read as {encoding} (if names look wrong, give --encoding)")
    return encoding or "utf-8"


def _code_page(raw: bytes) -> str:
    """The one code page in which the words look like words. Several, or none, are for the user."""
    # Digits say nothing about a code page, so only the cells with other bytes are looked at.
    cells = re.finditer(rb"[^,;\t\r\n\x80-\xff]{0,30}[\x80-\xff][^,;\t\r\n]*", raw)
    sample = b" ".join(dict.fromkeys(cell[0] for cell in islice(cells, _MOST_CELLS)))
    if len(dated := [name for name in _COMMON_LEADS if _has_dates(name, sample)]) == 1:
        return dated[0]
    if not re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xa1-\xff]{2,}(?![A-Za-z])", sample):
        return "cp1250" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    readings = {name: sample.decode(name, "replace") for name in _WORDS}
    likely = [name for name, text in readings.items() if _reads_well(name, text)]
    if len(likely) == 1:
        return likely[0]
    shown = (
        f"{readings[name][:20]!r} with {option('encoding', name)}" for name in likely or _WORDS
    )
    raise SfmrError(
        f"The file is not UTF-8, and its names could be read as {', or '.join(shown)}. Give the "
        "right one."
    )


def _has_dates(name: str, sample: bytes) -> bool:
    """Whether numbers have that language's sign for a year or month, or a column is named time."""
    signs = "년월" if name == "cp949" else "年月"
    text = sample.decode(name, "replace")
    named = any(TIME_NAME.fullmatch(word) for word in re.findall(r"[^\x00-\x7f]{2,}", text))
    return "\ufffd" not in text and (named or len(re.findall(rf"\d ?[{signs}]", text)) > 1)


def _reads_well(name: str, text: str) -> bool:
    words = re.findall(
        r"[^\x00-\x7f]+", re.sub(_SYMBOLS, " ", text) if name in _COMMON_LEADS else text
    )
    if not all(re.fullmatch(_WORDS[name], word) for word in words):
        return False
    first, last = _COMMON_LEADS.get(name, (0, 0xFF))
    common = [first <= letter.encode(name)[0] <= last for word in words for letter in word]
    return sum(common) >= 0.8 * len(common)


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
