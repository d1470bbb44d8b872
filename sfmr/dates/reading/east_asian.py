"""Dates as Chinese, Japanese and Korean offices write them, and the eras of Japan and Taiwan."""

import re
import unicodedata
from collections.abc import Sequence

_YEAR_ZERO = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_INITIALS = dict(zip("mtshr", _YEAR_ZERO.values(), strict=True))
_ERAS = _YEAR_ZERO | {"民國": 1911, "民国": 1911}
_NUMERALS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_MARKED = re.compile("[年月季期년월분]|" + "|".join(_ERAS))


def in_latin_letters(text: str, months: Sequence[str]) -> str:
    """Rewrite text in lower case: 平成31年4月 gives `2019 apr`, and 2001.1/4 gives `2001 q 1`."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)  # for digits of full width
    if found := re.fullmatch(r"([mtshr])(\d\d?)([./]\d\d?[./]\d\d?)", text):
        return f"{_INITIALS[found[1]] + int(found[2])}{found[3]}"
    if found := re.fullmatch(r"(\d{4})(?:\. ?| )([1-4])/4(?: ?p\)?)?", text):
        return f"{found[1]} q {found[2]}"
    if text.isascii() or not _MARKED.search(text):
        return text

    text = re.sub(r"\(.*?\)|p\)", " ", text)  # the same year in the other calendar, or a weekday
    text = re.sub(
        rf"({'|'.join(_ERAS)}) ?(\d{{1,3}}|元)",
        lambda m: str(_ERAS[m[1]] + int(m[2].replace("元", "1"))),
        text,
    )
    text = re.sub(
        r"十[一二]?(?=月)|[一二三四五六七八九](?=[月季])",
        lambda m: str(_NUMERALS.index(m[0]) + 1),
        text,
    )
    text = re.sub(r"第? ?([1-4])(?:/4)? ?(?:季度?|四半期|분기)|([1-4])/4", r" q \1\2", text)
    for quarter, last in enumerate((3, 6, 9, 12), 1):
        text = re.sub(rf"(?<!\d){last - 2}月?[-~〜]{last}月期?", f" q {quarter}", text)
    if not re.search(r"\d ?[日일]", text):
        text = re.sub(
            r"(?<!\d)0?(1[0-2]|[1-9]) ?[月월]份?", lambda m: f" {months[int(m[1]) - 1]}", text
        )
    text = re.sub(r"(?<=\d)[时時시]$", " 00", text.strip())
    return re.sub(r"年[度末]?|년도?|[月월日일时時시分분]", " ", text)
