"""One verdict for each factor, and its wording. Summaries, cautions, figures and R all show these.

A factor gets the first verdict that applies:

    noise      no component stands above the noise, or the factor drives a single series
    trend      a straight line explains most of it
    season     it repeats every cycle, though the seasons' means were removed
    doubtful   it does not come back in half-samples
    fragile    it does not come back under another reasonable choice of differences
    noise      it has no memory, and the estimator's own model counts such a shock as noise
    firm       none of these
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import counted, listing, option, spelt
from sfmr.estimation.records import Estimate
from sfmr.estimation.survey import Survey
from sfmr.inference.advice import way_to_changes
from sfmr.inference.moments import FactorMoments
from sfmr.inference.reliability import REFITS, Reliability
from sfmr.panel.prepared import Panel

FIRM = 0.8
"""A factor this reliable keeps its leading series and their signs, and so its name."""
_MOSTLY = 0.5
"""The share of a factor that makes it a trend."""
LEAST_PERIODS = 20
"""In fewer periods, a wandering series looks like any other."""
_RECURS, _LEAST_CYCLES = 0.5, 5
"""A factor is a season if its autocorrelation dips, and then climbs this far by a cycle's end."""
_MAY_DIFFER = "new sample may well give other loadings, so do not name or quote them."


class Finding(NamedTuple):
    """The factors that share a verdict, and what it means for them."""

    word: str
    factors: Flags
    text: str
    is_caution: bool = False


@dataclass(frozen=True)
class Verdicts:
    """Which factors to believe."""

    words: list[str]
    """For each factor. Without the reliability, one with no other verdict is "unchecked"."""
    findings: list[Finding]
    reliability: Array | None
    """None, while a very large fit waits to be asked for it."""
    note: str
    """What the reliability is."""

    @property
    def firm(self) -> Flags:
        """Which factors are firm."""
        return np.array([word == "firm" for word in self.words], bool)

    @property
    def firm_first(self) -> Counts:
        """The order in which the factors are shown."""
        return np.argsort(~self.firm, kind="stable")

    def cautions(self) -> list[str]:
        """The findings that a user must not miss, and the doubtful factors if they are many."""
        found = [finding.text for finding in self.findings if finding.is_caution]
        r, doubtful = len(self.words), self.words.count("doubtful")
        if 2 * doubtful > r:
            which = "The factor is" if r == 1 else f"{doubtful} of the {r} factors are"
            test = spelt("breaks() (--breaks)", r="sfmr_breaks()")
            found.append(f"{which} doubtful: a {_MAY_DIFFER} To see if they changed, use {test}.")
        return found


@dataclass(frozen=True)
class Judge:
    """All that the verdicts rest on."""

    sample: Panel
    found: Estimate
    names: pd.Index
    standardized_loadings: Array
    survey: Survey
    moments: FactorMoments
    """Of the sample's factors."""
    white: Flags
    reliability: Reliability | None

    def verdicts(self) -> Verdicts:
        """Give each factor the first verdict that applies to it."""
        left, findings = np.ones(len(self.names), bool), []
        tests = [self._by_chance, self._lone, self._trends, self._seasons, self._by_reliability]
        for test in tests:
            for finding in test(left):
                if finding.factors.any():
                    findings.append(finding)
                    left = left & ~finding.factors
        words = np.full(len(left), "unchecked", object)
        for finding in findings:
            words[finding.factors] = finding.word
        findings.sort(key=lambda finding: finding.word != "firm")
        overall = None if self.reliability is None else self.reliability.overall
        return Verdicts(words.tolist(), findings, overall, self._note())

    def _named(self, factors: Flags) -> str:
        """Each factor's name, with its reliability if that is known."""
        if self.reliability is None:
            return ", ".join(self.names[factors])
        pairs = zip(self.names[factors], self.reliability.overall[factors], strict=True)
        return ", ".join(f"{name}\xa0({value:.2f})" for name, value in pairs)

    def _by_chance(self, left: Flags) -> Iterator[Finding]:
        if not self.survey.above_noise:
            text = (
                "No factor stands above the noise: independent series would give loadings like "
                f"those of {self._named(left)}. Do not read meaning into them. "
                f"{option('n_factors', 'auto')} can find none."
            )
            yield Finding("noise", left, text, is_caution=True)

    def _lone(self, left: Flags) -> Iterator[Finding]:
        """Only its memory can tell a factor of one series from that series' own noise."""
        lone = left & (np.count_nonzero(self.standardized_loadings, axis=0) == 1)
        if lone.any() and not self.found.needs_memory:
            series = self.sample.columns[np.abs(self.standardized_loadings[:, lone]).argmax(axis=0)]
            text = (
                "A factor that drives one series is only that series, as with "
                f"{self._named(lone)} and {listing(series)}. Do not read it as shared."
            )
            yield Finding("noise", lone, text, is_caution=True)

    def _trends(self, left: Flags) -> Iterator[Finding]:
        shares = self.moments.trend_shares
        if (
            len(self.sample.index) < LEAST_PERIODS
            or not (trends := left & (shares > _MOSTLY)).any()
        ):
            return
        series = np.asarray(self.standardized_loadings[:, trends].any(axis=1))
        is_a = "is mostly a shared trend" if trends.sum() == 1 else "are mostly shared trends"
        explained = ", ".join(f"{share:.0%}" for share in shares[trends])
        text = (
            f"{self._named(trends)} {is_a}: a straight line explains {explained}. Series that "
            "trend alike need have nothing else in common. To see what moves together beneath the "
            f"trend, {way_to_changes(self.sample, series)}."
        )
        yield Finding("trend", trends, text, is_caution=True)

    def _seasons(self, left: Flags) -> Iterator[Finding]:
        period = self.sample.preparation.season
        if not period or len(self.sample.index) < _LEAST_CYCLES * period:
            return
        rho = self.moments.autocorrelations(period)
        recurs = left & (rho[-1] - np.maximum(rho[:-1].min(axis=0), 0) > _RECURS)
        text = (
            f"A seasonal pattern has drifted, and comes back as {self._named(recurs)}: it repeats "
            f"every {period} periods, though the seasons' means were removed. Do not read it as a "
            "shock. To be rid of it, give series that are seasonally adjusted."
        )
        yield Finding("season", recurs, text, is_caution=True)

    def _by_reliability(self, left: Flags) -> Iterator[Finding]:
        if (reliability := self.reliability) is None:
            return
        doubtful = left & (reliability.in_halves < FIRM)
        yield Finding("doubtful", doubtful, f"{self._named(doubtful)}. A {_MAY_DIFFER}")
        left = left & ~doubtful
        for other in reliability.others:
            fragile = left & (other.congruence < FIRM)
            text = (
                f"{self._named(fragile)} may owe much to the transforms. The choice of differences "
                f"was close, and a fit with {other.description} gives other loadings. Quote them "
                "only beside that fit's."
            )
            yield Finding("fragile", fragile, text, is_caution=True)
            left = left & ~fragile
        white = left & self.white & self.found.needs_memory
        text = (
            f"{self._named(white)}. The loadings would come back, but the shock has no memory, so "
            "this estimator's own model counts it as noise."
        )
        yield Finding("noise", white, text)
        firm = left & ~white
        text = f"{self._named(firm)}. A new sample should give much the same loadings."
        yield Finding("firm", firm, text)

    def _note(self) -> str:
        note = (
            "The figures are reliabilities: how alike a factor's loadings would be in two samples "
            f"of this length, from 0 to 1 (Tucker's congruence, from {REFITS} refits to "
            f"half-samples). A firm factor needs {FIRM}, and one near that could fall on either "
            "side."
        )
        if self.reliability and (others := self.reliability.others):
            fits = " and with ".join(other.description for other in others)
            note += (
                " The choice of differences was close, so no figure exceeds the congruence with "
                f"{counted(len(others), 'other fit')}, with {fits}."
            )
        return note
