"""Fonts for names in any script."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from sfmr.errors import listing, warn


def with_fonts(figure: Figure) -> Figure:
    """Give each text the installed fonts that its letters need, and say if some have none."""
    lacking = []
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        families = {_family_for(letter) for letter in set(text.get_text()) if not letter.isspace()}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, families))])
        if None in families:
            lacking.append(text.get_text())
    if lacking:
        warn(
            f"No installed font has the letters of {listing(dict.fromkeys(lacking), 3)}, so "
            "figures show boxes for them. Install one that does, such as Noto Sans CJK."
        )
    return figure


@cache
def _family_for(letter: str) -> str | None:
    """Empty if the usual font has the letter, and None if no font has."""
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if usual.get_char_index(ord(letter)):
        return ""
    for path in _installed():
        with suppress(OSError, RuntimeError, ValueError):
            if (font := font_manager.get_font(path)).get_char_index(ord(letter)) and font.scalable:
                font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list
                return str(font.family_name)
    return None


@cache
def _installed() -> list[str]:
    return sorted(font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path))
