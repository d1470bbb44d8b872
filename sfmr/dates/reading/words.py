"""Words for months and other periods in many languages, and their plain spelling."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from sfmr.dates.reading.east_asian import in_latin_letters

FIRST_YEAR, LAST_YEAR = 1500, 2200
"""A number outside these is not taken for a year."""
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAMES = """
january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
jänner feber maerz april mai juno juli august september oktober november desember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart april mei juni juli augustus setiembre oktober november december
januari februari marts april maj juni juli augusti september oktober november december
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
"""
_IRREGULAR = {"mrz": "mar", "mrt": "mar"}
_FILLERS = {"de", "del", "of", "er", "e", "o", "st", "nd", "rd", "th"}
_QUARTER = "q|qtr|quarter|quartal|t|trim|trimestre|k|kv|kvartal|kwartaal"

TIME_NAME = re.compile(
    r"(?i)(.*[ _.])?(date|datetime|timestamp)|sasdate|t|time([ _]period)?|period|step|day|week"
    r"|month|quarter|year|yr|yyyy(mm(dd)?)?|datum|jahr|monat|fecha|mes|mois|année|año|anno|jaar|periode|période|zeit"
    r"|per[ií]odo|yyyy(q|ww)|epiweek|[年月日]|年[月度份]|年月日|日[付期]|[时時][间間点點]|西暦|基準日"
    r"|시점|날짜|일자|[연년]도|[년월]"
)
"""The names of columns that say when."""
PARTS = {
    "year": "year|yr|yyyy|jahr|annee|ano|anno|jaar|rok|年|年[度份]|西暦|년|[연년]도",
    "quarter": "quarter|qtr|quartal|trimestre|kvartal|kwartaal|季度|四半期|분기",
    "month": "month|mon|mo|monat|mois|mes|mese|maand|manad|miesiac|月|月份|월",
    "week": "week|wk|epiweek|woche|kw|semaine|semana|settimana|vecka|[周週]|주",
    "day": "day|dy|tag|jour|dia|giorno|dag|日|일",
    "hour": "hour|hr|stunde|heure|hora|ora|uur",
    "minute": "minute",
}
"""The names of columns that hold part of a date."""


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.lower())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@cache
def _months_by_word() -> dict[str, str]:
    """Each name, and each start of one that has three letters and can mean only one month."""
    meanings: dict[str, set[str]] = {}
    for line in _plain(_MONTH_NAMES).strip().splitlines():
        for name, month in zip(line.split(), MONTHS, strict=True):
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
    return {
        word: months.pop() for word, months in meanings.items() if len(months) == 1
    } | _IRREGULAR


def normalise(text: str) -> str:
    """Reduce a date's spellings to a few, in which every separator is one space.

    2015M01 and X2015.01 give `2015 01`, "enero de 2015" `jan 2015`, and 1T2015 `2015 q 1`.
    """
    text = re.sub(r"\[.*?\]|(?<=\d)[ºª°]", " ", text.lower())  # 2008 [YR2008]
    text = in_latin_letters(text, MONTHS)
    words = re.findall(r"\d+|[^\W\d_]+", text if text.isascii() else _plain(text))
    text = " ".join(_months_by_word().get(word, word) for word in words if word not in _FILLERS)
    text = re.sub(r"^(x|y|fy|yr) (?=\d{4})| (r|p|revised|preliminary)$", "", text)
    text = re.sub(r"^(\d{4}) mm? (?!13)(?=\d)", r"\1 ", text)
    text = re.sub(
        rf"\b(?:(?:{_QUARTER}) 0?([1-5])|([1-4]) (?:{_QUARTER}))\b(?= \d{{4}}$|$)", r"q \1\2", text
    )
    return re.sub(r"^([qhsw] \d\d?) (\d{4})$", r"\2 \1", text)


def months_of_one_language(words: Collection[str]) -> dict[str, str]:
    """The months that these words name, if some language has them all and no other disagrees."""
    readings = {
        tuple(names[word] for word in words)
        for names in _months_by_language()
        if all(word in names for word in words)
    }
    return dict(zip(words, readings.pop(), strict=True)) if len(readings) == 1 else {}


@cache
def _months_by_language() -> list[dict[str, str]]:
    """From Unicode's locale data. Loading them takes a second, so the usual names come first."""
    from babel import Locale, localedata

    languages = []
    for code in localedata.locale_identifiers():
        if len(code) == 2:
            forms = Locale.parse(code).months.values()
            lists = [form[width] for form in forms for width in ("wide", "abbreviated")]
            names = ((name, MONTHS[k - 1]) for one in lists for k, name in one.items())
            languages.append({plain_word(name): month for name, month in names})
    return languages


def plain_word(text: str) -> str:
    """In lower case, with no accents and no full stop."""
    return _plain(text).strip(". ")


def part_named(name: str) -> str | None:
    """The part of a date that a column's name speaks of, as "Calendar year" does."""
    words = re.findall(r"[^\W\d_]+", _plain(name))
    found = [part for part, names in PARTS.items() if any(re.fullmatch(names, w) for w in words)]
    return found[0] if len(found) == 1 and len(words) <= 3 else None
