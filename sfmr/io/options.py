"""What a user can say about a file. `read_panel` documents each option."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from sfmr.errors import SfmrError, check_choice, check_whole, warn_unused


@dataclass(frozen=True)
class Options:
    """The options that the stages of reading share."""

    sheet: str | int | None = None
    table: int = 1
    layout: str | None = None
    header: bool | None = None
    values: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    missing_values: Sequence[str] = ()
    header_rows: Sequence[int] = ()
    time: Sequence[str | int] = ()
    names: Sequence[str | int] = ()
    one_period: bool = False
    """Whether a single period will do, as for rows to append."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """From among the keywords of `read_panel`, where one value may stand for a list."""
        given = {f.name: keywords[f.name] for f in fields(cls) if keywords.get(f.name) is not None}
        for name in ("header_rows", "time", "names"):
            given[name] = _listed(given.get(name, ()))
        if given.get("separator") in ("tab", "\\t"):
            given["separator"] = "\t"
        given["missing_values"] = words(given.get("missing_values", ()))
        return cls(**given)

    @property
    def undated(self) -> bool:
        """Whether the user says that the table has no time axis."""
        return list(self.time) == ["none"]

    def warn_of_unused(self, with_sheets: bool, is_text: bool) -> None:
        """Warn of the options that belong to another kind of file."""
        if not with_sheets:
            warn_unused("there is only one sheet", sheet=self.sheet is not None)
        if not is_text:
            warn_unused(
                "this is not a text file",
                encoding=self.encoding is not None,
                separator=self.separator is not None,
            )

    def __post_init__(self) -> None:
        check_whole("table", self.table)
        for row in self.header_rows:
            check_whole("Each of header_rows", row)
        check_choice("layout", self.layout, (None, "columns", "rows", "long"))
        check_choice("decimal", self.decimal, (None, ".", ","))
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise SfmrError(
                f"separator must be one character, such as ';'; got {self.separator!r}."
            )


def words(given: str | Sequence[str | float]) -> list[str]:
    """One word or several, as a list."""
    return [str(word) for word in _listed(given)]


def _listed(given: Any) -> list[Any]:
    return np.atleast_1d(np.array(given, dtype=object)).tolist()
