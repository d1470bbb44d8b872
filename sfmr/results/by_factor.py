"""The sections of a summary that go factor by factor."""

from collections.abc import Iterator
from textwrap import shorten

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Fact
from sfmr.errors import counted, listing, spelt
from sfmr.fitted import Fitted
from sfmr.inference.reliability import REFITS
from sfmr.results.bootstrap import Bootstrap
from sfmr.results.labels import UNGROUPED, group_shares
from sfmr.results.markup import Section

NAMED, _NAMED_OF_MANY, _MANY = 6, 10, 100
_LEAST_GROUP_SHARE = 0.05
_ALL_CORRELATIONS = 7
"""With more factors their table would not fit a line."""
_DESCRIPTION_WIDTH = 48
_SCALE = (
    "A standardised loading is how far a series' fitted value moves, in standard deviations of the "
    "series, when the factor moves by one of its own and the other factors stay put. It is not a "
    "correlation, and can exceed 1."
)


def beliefs(fit: Fitted) -> Section | None:
    """Say in words which factors would come back."""
    title, verdicts = "Which factors to believe", fit.verdicts
    if not len(fit.names):
        return None
    facts = [(finding.word.capitalize(), finding.text) for finding in verdicts.findings]
    if verdicts.reliability is None:
        how = spelt(
            "fit.reliability (--reliability), and the summary then shows it",
            r="it with summary(fit, reliability = TRUE)",
        )
        left_out = f"left out, since it takes {REFITS} more fits of a large panel. Ask for {how}."
        return Section(title, [*facts, ("Reliability", left_out)])
    if not verdicts.firm.any():
        facts.insert(0, ("Firm", "none"))
    return Section(title, facts, verdicts.note)


def overview(fit: Fitted) -> Section:
    """A row for each factor."""
    r, moments = len(fit.names), fit.moments
    columns = {"series": [f"{count:,}" for count in np.count_nonzero(fit.loadings, axis=0)]}
    if (reliability := fit.verdicts.reliability) is not None:
        columns["reliability"] = [f"{value:.2f}" for value in reliability]
    columns["variance added"] = [f"{share:z.1%}" for share in fit.explained.by_factor]
    columns["autocorrelation"] = [f"{rho:z.2f}" for rho in moments.autocorrelations(1)[0]]
    if r > 1:
        closest = np.where(np.eye(r), -1, np.abs(moments.correlations)).argmax(axis=1)
        columns["closest to"] = list(fit.names[closest])
        columns["correlation"] = [f"{c:z.2f}" for c in moments.correlations[range(r), closest]]
    notes = ["Each factor adds its variance to that of those above it."] * (r > 1)
    if moments.clipped_periods:
        notes.append(
            "For their autocorrelations and correlations, the factors are clipped at five robust "
            f"standard deviations, which touches {counted(moments.clipped_periods, 'period')}."
        )
    return Section("Factors", pd.DataFrame(columns, fit.names), " ".join(notes))


def correlations(fit: Fitted) -> Section | None:
    """All of them, where the overview does not show them and they fit a line."""
    if not 2 < len(fit.names) <= _ALL_CORRELATIONS:
        return None
    table = pd.DataFrame(fit.moments.correlations, fit.names, fit.names).map("{:z.2f}".format)
    return Section("Correlations of the factors", table)


def main_groups(fit: Fitted, groups: pd.Series) -> dict[str, pd.Series]:
    """For each factor, the groups with a notable share of its squared standardised loadings."""
    shares, found = group_shares(fit.by_series(fit.standardized_loadings), groups), {}
    for name in fit.names:
        ranked = shares[name].sort_values(ascending=False, kind="stable")
        found[name] = ranked[(ranked >= _LEAST_GROUP_SHARE) | (np.arange(len(ranked)) == 0)]
    return found


def mostly_in(fit: Fitted, groups: pd.Series | None) -> list[str]:
    """For each factor, the group that holds most of it, or nothing."""
    if groups is None:
        return [""] * len(fit.names)
    named = (main.drop(UNGROUPED, errors="ignore") for main in main_groups(fit, groups).values())
    return ["".join(map(str, shares.index[shares > 0.5])) for shares in named]


def driven_groups(fit: Fitted, groups: pd.Series | None) -> Section | None:
    """Which of the user's groups each factor drives."""
    if groups is None:
        return None
    sizes, facts = groups.value_counts(), []
    for (name, main), column in zip(main_groups(fit, groups).items(), fit.loadings.T, strict=True):
        driven = groups[column != 0].value_counts()
        parts = (
            f"{group}: {share:.0%} ({driven.get(group, 0):,} of its {sizes[group]:,} series)"
            for group, share in main.items()
        )
        facts.append((name, "; ".join(parts)))
    note = "Each percentage is the group's share of the factor's squared standardised loadings."
    return Section("Groups that each factor drives", facts, note)


def strongest_first(column: np.ndarray) -> Counts:
    """The series that a factor drives, by the size of their loadings."""
    return np.argsort(-np.abs(column), kind="stable")[: np.count_nonzero(column)]


def leaders(fit: Fitted, factor: int, width: int, slack: int = 0) -> str:
    """A factor's strongest series with their loadings: as many as fit a width, and at least one.

    The second may take some `slack` too, since one series seldom shows what a factor is.
    """
    column, parts = fit.standardized_loadings[:, factor], list[str]()
    for j in strongest_first(column)[:NAMED]:
        name = " ".join(
            str((fit.descriptions and fit.descriptions[j]) or fit.panel.columns[j]).split()
        )
        if len(name) > _DESCRIPTION_WIDTH:
            name = name[: _DESCRIPTION_WIDTH - 3] + "..."
        parts.append(f"{name} ({column[j]:.2f})")
    while len(parts) > 1 and len(", ".join(parts)) > width + slack * (len(parts) == 2):
        parts.pop()
    return ", ".join(parts)


def driven_series(fit: Fitted) -> Section:
    """The leading series of each factor: as a list or, with their descriptions, as a table."""
    title = "Series that each factor drives, with their standardised loadings"
    if not fit.descriptions:
        return Section(title, list(_listed(fit)), _SCALE)
    names, rows, series = [], [], fit.panel.columns.tolist()
    for name, column in zip(fit.names, fit.standardized_loadings.T, strict=True):
        for place, j in enumerate(strongest_first(column)[:NAMED]):
            names.append("" if place else name)
            described = shorten(fit.descriptions[j], _DESCRIPTION_WIDTH, placeholder="...")
            rows.append((series[j], described, f"{column[j]:.2f}"))
    table = pd.DataFrame(rows, names, ["series", "description", "loading"])
    return Section(title, table, f"These are up to {NAMED} of the largest. {_SCALE}")


def _listed(fit: Fitted) -> Iterator[Fact]:
    series = fit.panel.columns.tolist()
    most = NAMED if len(series) < _MANY else _NAMED_OF_MANY
    for name, column in zip(fit.names, fit.standardized_loadings.T, strict=True):
        strongest = strongest_first(column)
        for label, sign in [("+", 1), ("-", -1)]:
            if len(driven := strongest[sign * column[strongest] > 0]):
                named = (f"{series[j]}\xa0({column[j]:.2f})" for j in driven)
                yield f"{name} {label}", listing(named, most)
    hidden = fit.hidden.series
    if len(fit.names) and len(idle := np.flatnonzero(~fit.loadings.any(axis=1) & ~hidden)):
        yield "None", listing((series[j] for j in idle), NAMED)
    if hidden.any():
        yield "Hidden", f"{listing(fit.panel.columns[hidden], NAMED)}, by the transforms"


def intervals(uncertainty: Bootstrap | None) -> Section | None:
    """What the bootstrap says of each factor."""
    if uncertainty is None:
        return None
    found = uncertainty.standardized
    facts = [("Draws", f"{found.draws}, in blocks of {found.block} periods; seed {found.seed}")]
    for name, column in found.loadings.items():
        lower, upper, frequency = found.lower[name], found.upper[name], found.frequency[name]
        kept, j = column != 0, int(column.abs().argmax())
        clear, steady = (kept & (lower * upper > 0)).sum(), (kept & (frequency >= 0.9)).sum()
        largest = f"{column.iloc[j]:.2f} ({lower.iloc[j]:z.2f} to {upper.iloc[j]:z.2f})"
        text = (
            f"Of {counted(kept.sum(), 'nonzero loading')}, {clear} "
            f"{'has' if clear == 1 else 'have'} a {100 * (1 - found.alpha):g}% interval clear of "
            f"zero and {steady} {'is' if steady == 1 else 'are'} selected in 90% of draws or more. "
            f"Largest: {column.index.tolist()[j]}, {largest}."
        )
        facts.append((str(name), text))
    return Section("Uncertainty of the standardised loadings, by block bootstrap", facts)
