"""Text in the commands that plain LaTeX knows, so that pdflatex needs no package for it."""

import unicodedata

from sfmr.errors import listing, warn

_GREEK = {
    unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}"): f"$\\{name}$"
    for case, names in {
        "SMALL": "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
        "sigma tau upsilon phi chi psi omega",
        "CAPITAL": "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
    }.items()
    for name in names.split()
}
_COMMANDS = {
    **{mark: "\\" + mark for mark in "{}$&#_%"},
    **{mark: f"{{{mark}}}" for mark in "[]*'"},  # or they would join the mark before them
    **_GREEK,
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "\xa0": "~",
    "\u2212": "$-$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
    "≠": r"$\neq$",
    "«": r"$\ll$",
    "»": r"$\gg$",
}
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0326": "c", "\u0327": "c", "\u0328": "c",  # the cedilla stands in for the other two hooks
}  # fmt: skip
_KNOWN = "ßæÆœŒøØłŁ\u0131¡¿£€¥¢§¶©®™°±\u00d7÷µ·²³¹¼½¾ªº‰…\u2013\u2014\u2018\u2019“”"
"""LaTeX reads these by itself."""


def in_latex(text: str) -> str:
    """Escape a text, and warn of any letters that are left for which pdflatex has no command."""
    written = "".join(map(_letter, unicodedata.normalize("NFC", text)))
    if others := [letter for letter in written if not letter.isascii() and letter not in _KNOWN]:
        warn(
            f"pdflatex cannot set {listing(dict.fromkeys(others))} without a package. Use lualatex "
            "or xelatex, with a font that has them."
        )
    return written


def _letter(letter: str) -> str:
    if letter in _COMMANDS:
        return _COMMANDS[letter]
    written, *marks = list(unicodedata.normalize("NFD", letter))
    if not (written.isascii() and set(marks) <= set(_ACCENTS)):
        return letter
    for mark in reversed(marks):  # a mark below goes on last
        written = f"\\{_ACCENTS[mark]}{{{written}}}"
    return written
