"""The other reasonable ways to prepare a panel, where the choice of differences was close."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sfmr.aliases import Flags
from sfmr.errors import SfmrError, silenced
from sfmr.panel.checks import Block
from sfmr.panel.choices import CLOSE, Evidence
from sfmr.panel.patterns import MANY_SERIES, drifting
from sfmr.panel.prepared import Panel
from sfmr.panel.preparing import prepared_by


def alternatives(panel: Panel) -> Iterator[Panel]:
    """The series that vary, as a little more evidence for differences or less would prepare them.

    A transform that the user chose stays, and to leave plain trends in many series is not
    reasonable. A fit that an earlier sfmr saved may have made another choice than today's, which is
    then an alternative too.
    """
    preparation = panel.preparation.of_series(panel.varying)
    if not preparation.by_data.any():
        return
    evidence, tried = Evidence.of(_as_given(panel), preparation.season), [preparation.differences]
    for lean in (0, -CLOSE, CLOSE):
        chosen = evidence.differences(lean)[0][panel.varying]
        differences = (chosen & preparation.by_data) | (tried[0] & ~preparation.by_data)
        if any((differences == earlier).all() for earlier in tried):
            continue
        tried.append(differences)
        data = _as_given(panel).keep(columns=panel.varying)
        try:
            with silenced():
                other = prepared_by(replace(preparation, differences=differences), data)
        except SfmrError:  # such as too few periods, once differences have used one up
            continue
        left_in = drifting(other.values) & tried[0] & ~differences
        if left_in.mean() <= MANY_SERIES:
            yield other


def differences_by_data(panel: Panel) -> Flags:
    """Which series `transform="auto"` would take differences of."""
    return Evidence.of(_as_given(panel), panel.preparation.season).differences()[0]


def _as_given(panel: Panel) -> Block:
    values, index = panel.observed().copy(), panel.observed_index()
    return Block(values, pd.RangeIndex(len(values)) if index is None else index, panel.columns)
