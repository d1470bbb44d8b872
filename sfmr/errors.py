"""Errors and warnings, and the wording that their messages share."""

import json
import re
import shlex
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from importlib import import_module
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from sys import _getframe
from threading import RLock
from types import FrameType, ModuleType
from typing import Any

_SHORT_NAMES = {"n_factors": "factors"}
"""As the command line and R have them."""
_OPPOSITES = {"dayfirst": "--monthfirst"}
_for_r = ContextVar("for_r", default=False)
_silent = ContextVar("silent", default=False)
_filters = RLock()
"""Python's filters are global, so two threads that swap them at once leave the wrong ones."""


class SfmrError(ValueError):
    """Input that sfmr cannot use. The message names the cause and the way out."""

    def __str__(self) -> str:
        return printable(super().__str__())


class SfmrWarning(UserWarning):
    """Something about the data or the fit that deserves a look."""


def warn(message: str) -> None:
    """Issue a warning that points at the user's line, not at ours."""
    if _silent.get():
        return
    package = str(Path(__file__).parent)
    frame: FrameType | None = _getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), SfmrWarning, stacklevel=level)


def warn_unused(reason: str, **given: bool) -> None:
    """Warn of those options that were given, but can have no effect."""
    if names := [argument(name) for name, was_given in given.items() if was_given]:
        warn(f"{' and '.join(names)} had no effect, since {reason}.")


@contextmanager
def _switched_on(flag: ContextVar[bool]) -> Iterator[None]:
    token = flag.set(True)
    try:
        yield
    finally:
        flag.reset(token)


def silenced() -> AbstractContextManager[None]:
    """Hold back our own warnings in this thread, for work that would repeat them."""
    return _switched_on(_silent)


def speaking_r() -> AbstractContextManager[None]:
    """Spell messages for R's users, who have neither Python's arguments nor the command's flags."""
    return _switched_on(_for_r)


@contextmanager
def ignoring(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """Hold back the warnings of another library."""
    with _filters, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, category)
        yield


def spelt(python: str, r: str) -> str:
    """The wording that suits the caller. Python and the command line share theirs."""
    return r if _for_r.get() else python


def argument(name: str) -> str:
    """Name an option, as in "n_factors (--factors)"."""
    return spelt(f"{name} ({_flag(name)})", _SHORT_NAMES.get(name, name))


def option(name: str, value: object) -> str:
    """Spell an option with its value, as in "n_factors=2 (--factors 2)"."""
    if isinstance(value, bool):
        flag = _flag(name) if value else _OPPOSITES.get(name, _flag(f"no_{name}"))
        in_r = str(value).upper()
    elif isinstance(value, dict):
        flag = f"{_flag(name)} {shlex.quote(','.join(f'{k}={v}' for k, v in value.items()))}"
        in_r = f"c({', '.join(f'{_in_r(str(k))} = {_in_r(v)}' for k, v in value.items())})"
    else:
        flag = f"{_flag(name)} {shlex.quote(str(value))}"
        in_r = _in_r(value)
    return spelt(f"{name}={value!r} ({flag})", f"{_SHORT_NAMES.get(name, name)} = {in_r}")


def _in_r(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _flag(name: str) -> str:
    return "--" + _SHORT_NAMES.get(name, name).replace("_", "-")


def listing(items: Iterable[object], most: int = 6) -> str:
    """Name the first few items and count the rest."""
    rest = iter(items)
    shown = ", ".join(str(item) for item in islice(rest, most))
    more = sum(1 for _ in rest)
    return f"{shown} and {more:,} more" if more else shown


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, in the plural where it needs one."""
    return f"{count:,} {noun}" + ("" if count == 1 or noun.endswith("series") else "s")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of the choices."""
    if not isinstance(value, str | None) or value not in choices:
        raise SfmrError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_whole(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """Return a whole number from `least` to `most` as an int, and refuse anything else."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SfmrError(f"{name} must be a whole number of at least {least}; got {value!r}.")
    if most is not None and int(value) > most:
        raise SfmrError(f"{name} is {int(value):,}, and the limit is {most:,}. Ask for fewer.")
    return int(value)


def check_between(name: str, value: Any, low: float, high: float = float("inf")) -> float:
    """Return a number strictly between two bounds as a float, and refuse anything else."""
    if not isinstance(value, Real) or not low < float(value) < high:
        rule = f"above {low:g}" if high == float("inf") else f"between {low:g} and {high:g}"
        raise SfmrError(f"{name} must be a finite number {rule}; got {value!r}.")
    return float(value)


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise SfmrError(
            f"This needs {module}, which comes with the extra '{extra}'. "
            f'In your clone of sfmr, run: pip install ".[{extra}]"'
        ) from error


def printable(text: object) -> str:
    """Spell out control characters, which in a name could take over a terminal."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", str(text)
    )


class Notable(str):
    """A note on something that was dropped or changed, which even a quiet reading warns of."""
