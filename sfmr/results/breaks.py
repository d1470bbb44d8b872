"""Whether the loadings changed: the verdict in words, its tables and its figure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.dates.index import is_dated
from sfmr.errors import SfmrError, check_between, check_whole, counted, listing, option
from sfmr.estimation.subspace import congruence
from sfmr.fitted import Fitted
from sfmr.inference.breaks.search import Break, Found, find_breaks, shortest_regime
from sfmr.inference.verdicts import FIRM
from sfmr.panel.robust import winsorized_deviations
from sfmr.results.markup import in_markdown, paragraph
from sfmr.threads import serial_blas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMED, _PLOTTED = 3, 12
_CLEAR = 2
"""Standard errors. In a series that changed, a loading that moved by so many is listed."""
_LEAST_WEIGHT = 0.25
"""A factor with less weight in another makes up too little of it to be named."""
_MOST_DRAWS = 100_000


@dataclass(frozen=True, repr=False)
class Breaks:
    """Whether, when and where the loadings changed. It prints its verdict.

    Attributes
    ----------
    p_value : float
        Of the test that the loadings stayed the same.
    dates : Index
        The first period of each new regime. It is empty if the test does not reject.
    ranges : DataFrame
        For each date, the `earliest` and `latest` that fit nearly as well, and its `p_value`.
    similarity : DataFrame, shape (dates, factors)
        The congruence of each factor's loadings before and after, on the scale of its reliability.
    changes : DataFrame
        A row for each standardised loading that changed, the largest first: its `date`, `series`
        and `factor`, its value `before` and `after`, and the series' adjusted `p_value`.
    drifts : bool
        Whether a steady change over the whole sample fits better than a break.
    evidence : Series
        The log likelihood ratio for one break at each date.
    verdict : list of str
        All that in sentences, with a way forward.
    """

    p_value: float
    dates: pd.Index
    ranges: pd.DataFrame
    similarity: pd.DataFrame
    changes: pd.DataFrame
    drifts: bool
    evidence: pd.Series = field(compare=False)
    verdict: list[str]

    def __repr__(self) -> str:
        return "\n\n".join(map(paragraph, self.verdict))

    def _repr_markdown_(self) -> str:
        return "\n\n".join(map(in_markdown, self.verdict))

    def plot(self) -> Figure:
        """Draw the evidence for each date, and the loadings that changed most.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> figure = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).breaks().plot()
        """
        from sfmr.plots.breaks import plot_breaks

        return plot_breaks(self.evidence, self.ranges, self.changes[:_PLOTTED], self.p_value)


def breaks(fit: Fitted, alpha: float, draws: int, seed: int) -> Breaks:
    """Test all the fit's periods, appended ones included."""
    panel, r = fit.panel, len(fit.names)
    alpha, seed = check_between("alpha", alpha, 0, 1), check_whole("seed", seed, least=0)
    draws = check_whole("draws", draws, least=int(np.ceil(1 / alpha)) - 1, most=_MOST_DRAWS)
    if not r:
        raise SfmrError("The fit has no factors, so there are no loadings that could change.")
    if (n := len(panel.index)) < (least := 2 * shortest_regime(0, r)):
        fewer = ", or fewer factors" * (least > 2 * shortest_regime(0, 1))
        raise SfmrError(
            f"A test for breaks in {counted(r, 'factor')} needs at least {least} periods, and "
            f"there are {n}. Give a longer sample{fewer}."
        )
    gaps = panel.gaps[:, panel.varying]
    y = panel.estimable / np.maximum(winsorized_deviations(panel.estimable, gaps), 1e-100)
    with serial_blas():
        found = find_breaks(y, gaps, fit.standardized_loadings[panel.varying], alpha, draws, seed)

    index, factors = panel.index, fit.names[found.reduction.kept]
    tests = [each.test for each in found.breaks]
    dates = index[[test.row for test in tests]].rename("date")
    ranges = pd.DataFrame(
        {
            "earliest": index[[test.span[0] for test in tests]],
            "latest": index[[test.span[1] for test in tests]],
            "p_value": [test.p_value for test in tests],
        },
        dates,
    )
    similarity = pd.DataFrame(
        [_similarity(each, alpha) for each in found.breaks], dates, factors, float
    )
    series = panel.columns[panel.varying]
    rows = [
        (date, series[j], factors[k], *values)
        for date, each in zip(dates, found.breaks, strict=True)
        for j, k, *values in _changes(each, alpha)
    ]
    changes = pd.DataFrame(rows, columns=["date", "series", "factor", "before", "after", "p_value"])
    order = np.argsort(-(changes["after"] - changes["before"]).abs().to_numpy(), kind="stable")
    changes = changes.iloc[order].reset_index(drop=True)
    evidence = pd.Series(found.test.evidence, index[found.test.rows], name="evidence")
    drifts = bool(tests) and found.test.drifts
    result = Breaks(found.test.p_value, dates, ranges, similarity, changes, drifts, evidence, [])
    result.verdict.extend(_verdict(result, fit, found, draws))
    return result


def _similarity(found: Break, alpha: float) -> Array:
    """A series that shows no change counts as unchanged, so that its noise is no difference."""
    before, after, _ = found.sides
    both = ~np.isnan(before + after)[:, 0]
    changed, usual = (found.p_values <= alpha)[:, None], (before + after) / 2
    sides = (np.where(changed, side, usual)[both] for side in (before, after))
    return np.abs(congruence(*sides).diagonal())


def _changes(found: Break, alpha: float) -> Iterator[tuple[int, int, float, float, float]]:
    before, after, variances = found.sides
    for j in np.flatnonzero(found.p_values <= alpha):
        moved = np.abs(after[j] - before[j]) / np.sqrt(variances[j])
        for k in np.flatnonzero(moved >= min(_CLEAR, moved.max())):
            yield int(j), int(k), before[j, k], after[j, k], found.p_values[j]


def _verdict(result: Breaks, fit: Fitted, found: Found, draws: int) -> Iterator[str]:
    at_most = " or less" * (result.p_value < 1.5 / (draws + 1))
    test = f"p = {result.p_value:.2g}{at_most}"
    if result.dates.empty:
        first, last = _words(result.evidence.index[[0, -1]])
        yield (
            f"There is no clear sign that the loadings changed between {first} and {last} "
            f"({test}). A small change, or one nearer to the sample's ends, could be missed."
        )
        return
    least = result.similarity.min()
    if (changed := least[least < FIRM]).empty:
        yield (
            f"The loadings changed ({test}), but each factor stays recognisable: its loadings "
            f"before and after have a similarity of at least {least.min():.2f}, and {FIRM} is firm."
        )
    else:
        named = listing((f"{name} ({value:.2f})" for name, value in changed.items()), len(changed))
        yield (
            f"The loadings changed ({test}), and much so for {named}. Those figures are the "
            f"least similarity of the loadings before and after a date, and {FIRM} would be firm."
        )
    if result.drifts:
        yield "A slow drift fits better than a sudden break, so the dates may mark no events."
    for date in result.dates:
        yield _what_changed(result, date, len(fit.panel.columns))
    yield from _artefacts(fit, found)
    last = _words(result.dates)[-1]
    how = option("start", last) if is_dated(fit.panel.index) else f"the rows from {last} on"
    yield f"To describe the present, fit only the last regime, with {how}."


def _what_changed(result: Breaks, date: object, p: int) -> str:
    ranges, own = result.ranges.loc[[date]], result.changes[result.changes["date"] == date]
    (when,), (first,), (last,) = map(_words, (ranges.index, ranges["earliest"], ranges["latest"]))
    opening = f"From {when}" + f" (or {first} to {last})" * (first != last)
    if own.empty:
        return f"{opening}, many loadings differ a little, and no one series stands out."
    moves = [
        f"{row.series} {_move(row.before, row.after)} {row.factor} "
        f"({row.before:z.2f} to {row.after:z.2f})"
        for row in own[:_NAMED].itertuples()
    ]
    count = f"{own['series'].nunique():,} of the {p:,} series"
    return f"{opening}, {count} changed: {'; '.join(moves)}."


def _move(before: float, after: float) -> str:
    """One loading is next to none beside another if it is under a third of it."""
    if 3 * abs(after) < abs(before):
        return "stopped following"
    if 3 * abs(before) < abs(after):
        return "began to follow"
    if before * after < 0:
        return "changed its sign on"
    return "came closer to" if abs(after) > abs(before) else "loosened from"


def _artefacts(fit: Fitted, found: Found) -> Iterator[str]:
    kept, rows = fit.names[found.reduction.kept], np.array([b.test.row for b in found.breaks])
    (date,) = _words(fit.panel.index[[rows[np.argmin(np.abs(rows - found.reduction.row))]]])

    def in_words(weights: Array) -> str:
        sizes = np.abs(weights)
        named = kept[sizes >= max(sizes.max() / 2, _LEAST_WEIGHT)]
        return " with ".join(named) or "little but noise"

    for factor, before, after in found.reduction.merged:
        yield (
            f"{fit.names[factor]} is no factor of its own: it is {in_words(before)} before {date}, "
            f"and {in_words(after)} from then on."
        )


def _words(labels: pd.Index | pd.Series) -> list[str]:
    return list(pd.Index(labels).to_flat_index().astype(str))
