"""The US states and Washington, D.C.: names, postal codes and places."""

from typing import NamedTuple

import pandas as pd


class State(NamedTuple):
    """One state. The latitude is that of its middle, to the nearest degree or so."""

    code: str
    latitude: int
    coast: bool
    """Whether it has an ocean, Gulf or Great Lakes shore."""


_ROWS = """\
AL 33 coast Alabama; AK 64 coast Alaska; AZ 34 inland Arizona; AR 35 inland Arkansas;
CA 37 coast California; CO 39 inland Colorado; CT 42 coast Connecticut; DE 39 coast Delaware;
FL 29 coast Florida; GA 33 coast Georgia; HI 20 coast Hawaii; ID 44 inland Idaho;
IL 40 coast Illinois; IN 40 coast Indiana; IA 42 inland Iowa; KS 38 inland Kansas;
KY 38 inland Kentucky; LA 31 coast Louisiana; ME 45 coast Maine; MD 39 coast Maryland;
MA 42 coast Massachusetts; MI 44 coast Michigan; MN 46 coast Minnesota; MS 33 coast Mississippi;
MO 38 inland Missouri; MT 47 inland Montana; NE 42 inland Nebraska; NV 39 inland Nevada;
NH 44 coast New Hampshire; NJ 40 coast New Jersey; NM 34 inland New Mexico; NY 43 coast New York;
NC 36 coast North Carolina; ND 47 inland North Dakota; OH 40 coast Ohio; OK 36 inland Oklahoma;
OR 44 coast Oregon; PA 41 coast Pennsylvania; RI 42 coast Rhode Island;
SC 34 coast South Carolina; SD 44 inland South Dakota; TN 36 inland Tennessee; TX 31 coast Texas;
UT 39 inland Utah; VT 44 inland Vermont; VA 38 coast Virginia; WA 47 coast Washington;
DC 39 inland Washington, D.C.; WV 39 inland West Virginia; WI 45 coast Wisconsin;
WY 43 inland Wyoming"""

STATES = {
    name: State(code, int(latitude), shore == "coast")
    for code, latitude, shore, name in (row.split(maxsplit=3) for row in _ROWS.split(";"))
}


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).lower()


_SPELLINGS = {"districtofcolumbia": "Washington, D.C."} | {
    _letters(spelling): name
    for name, state in STATES.items()
    for spelling in (
        name,
        state.code,
        name.replace("North ", "N").replace("South ", "S").replace("West ", "W"),
    )
}


def state_name(label: object) -> str | None:
    """The usual name for a spelling such as `N. Carolina` or `NC`, or None for anything else."""
    return _SPELLINGS.get(_letters(str(label)))


def load_states() -> pd.DataFrame:
    """The 50 states and Washington, D.C., to set beside loadings.

    Returns
    -------
    DataFrame
        Indexed by name: the postal `code`, the rough `latitude` of the state's middle, and whether
        it has an ocean, Gulf or Great Lakes `coast`. The last two are model-labelled.

    Examples
    --------
    >>> import sfmr
    >>> sfmr.datasets.load_states().loc["Utah", "code"]
    'UT'
    """
    return pd.DataFrame(STATES.values(), list(STATES))
