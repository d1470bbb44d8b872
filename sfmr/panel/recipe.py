"""How the user asks for a panel to be prepared."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from sfmr.errors import SfmrError, check_choice, check_whole
from sfmr.names import matched, positions
from sfmr.panel.checks import Block
from sfmr.panel.choices import Evidence, choose_season
from sfmr.panel.gaps import POLICIES
from sfmr.panel.preparation import AS_GIVEN, TRANSFORMS, Preparation


@dataclass(frozen=True)
class Suggested:
    """As "auto" for a season, among periods that undated data declare, as R's ts does."""

    periods: tuple[int, ...]


@dataclass(frozen=True)
class Recipe:
    """The user's choices. The scale is that of the transformed series, seasons included."""

    missing: str = "fill"
    transform: Any = None
    """A name, "auto", a mapping from some series to names, or a tuple with one for each series."""
    seasonal: Any = None
    """A period, None or "auto"."""
    center: bool = True
    standardize: bool | str = False

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, POLICIES)
        object.__setattr__(self, "transform", _checked_transform(self.transform))
        for name, words in [("center", ()), ("standardize", ("auto",))]:
            value = getattr(self, name)
            if isinstance(value, str) and value not in words:  # "no" would count as true
                raise SfmrError(f"{name} must be true or false, and not text; got {value!r}.")
        if self.seasonal not in (None, "auto") and not isinstance(self.seasonal, Suggested):
            check_whole("seasonal", self.seasonal, least=2)

    @classmethod
    def like(cls, preparation: Preparation) -> "Recipe":
        """The recipe that takes the same steps with other data."""
        return cls(
            preparation.missing,
            preparation.transform,
            preparation.season,
            preparation.centred,
            preparation.standardized,
        )

    def for_series(self, given: pd.Index, kept: pd.Index) -> "Recipe":
        """The recipe for what is left after some of the given series are dropped."""
        if isinstance(self.transform, Mapping):
            positions("transform", self.transform, given)
        elif isinstance(self.transform, tuple):
            if len(self.transform) != len(given):
                raise SfmrError("Give transform as one name, or as a dict from series to names.")
            return replace(self, transform=tuple(compress(self.transform, given.isin(kept))))
        return self

    @property
    def may_difference(self) -> bool:
        """Whether series may be differenced, for which they need values in consecutive rows."""
        return self.transform not in (None, "log")

    def settled(self, block: Block) -> Preparation:
        """Make the choices that were left to the data. The means and the scale are yet to come."""
        season, notes = self.seasonal, {}
        if season == "auto" or isinstance(season, Suggested):
            season, notes["Season"] = choose_season(block, getattr(season, "periods", ()))
        elif season:
            season = block.calendar.season_length(season)
        if self.transform == "auto" or isinstance(self.transform, Mapping):
            found = Evidence.of(block, season).preparation()
            if isinstance(self.transform, Mapping):
                found = _overruled(found, self.transform, block.columns)
        else:
            found = Preparation.as_given(self.transform, len(block.columns))
        return replace(
            found,
            means=np.broadcast_to(0.0, (season or 1, len(block.columns))),
            centred=bool(self.center),
            standardized=bool(self.standardize),
            missing=self.missing,
            notes=notes,
        )


def _checked_transform(transform: Any) -> Any:
    """The same transform, with None for the word "none"."""

    def checked(what: str, name: Any, *others: str) -> Any:
        name = None if isinstance(name, str) and name == "none" else name
        check_choice(what, name, (*TRANSFORMS, *others))
        return name

    if isinstance(transform, tuple):
        return tuple(checked("transform", name) for name in transform)
    if isinstance(transform, Mapping | pd.Series):
        return {key: checked(f"The transform of {key!r}", name) for key, name in transform.items()}
    return checked("transform", transform, "auto")


def _overruled(chosen: Preparation, given: Mapping, series: pd.Index) -> Preparation:
    """The data's choice, but for the series that the user has named."""
    transforms, named = matched("transform", given, series, strict=False)
    names = np.where(named, transforms, np.array(chosen.names, object))
    return replace(
        Preparation.as_given(names.tolist(), len(series)),
        by_data=~named,
        reasons=np.where(named, AS_GIVEN, chosen.reasons),
    )
