"""One yes-or-no choice for every series, made so that series which move together choose alike.

Series j has the evidence e[j] for yes, and each pair of series has a tie w[i, j]. The choice s, of
zeros and ones, maximises

    sum over j of e[j] s[j]  -  sum over pairs of w[i, j] |s[i] - s[j]|.

So a set of series departs from the rest only if its evidence outweighs the ties that it breaks. A
minimum cut finds the exact maximum (Greig, Porteous and Seheult 1989). The ties are sfmr's own:
a series is tied to the few that it is most correlated with, and to all whose evidence is alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.panel.robust import series_blocks

_TO_RELATIVES, _CORRELATION_POWER = 0.5, 12
"""What a series' ties by correlation add up to: as much as the strongest evidence on a unit root.
The high power favours its closest relatives over the many series that merely trend the same way."""
_TO_THE_PANEL, _LIKENESS_POWER = 2.0, 4
"""What its ties to all other series add up to, if they have the same evidence. The power lets these
fade quickly, so that growth rates are not tied to levels."""
_RELATED = 0.5
"""A series whose one relative has this correlation with it gives that relative half of its ties."""
_MOST_LEADERS = 250
"""In a wider panel so many series choose, and the others follow them at a linear cost."""
_RESOLUTION = 1e5
"""SciPy cuts graphs whose weights are whole numbers."""


@dataclass(frozen=True)
class Ties:
    """The series as columns of length 1, whose products are correlations; and those that lead."""

    units: Array
    leaders: Counts

    @classmethod
    def of(cls, units: Array, ranks: Array) -> Self:
        """The leaders are spread evenly over a ranking, so the series' order is immaterial."""
        places = np.linspace(0, len(ranks) - 1, min(len(ranks), _MOST_LEADERS))
        return cls(units, np.argsort(ranks, kind="stable")[places.round().astype(int)])

    def choice(self, evidence: Array) -> Flags:
        """Which series say yes."""
        if (evidence > 0).all() or (evidence <= 0).all():
            return evidence > 0
        weights = self._to_leaders(self.leaders, evidence)
        of_leaders = best_choice(evidence[self.leaders], (weights + weights.T) / 2)
        chosen, series = np.empty(len(evidence), bool), np.arange(len(evidence))
        if len(evidence) > len(self.leaders):
            for block in series_blocks(self.units):
                pull = self._to_leaders(series[block], evidence) @ np.where(of_leaders, 1, -1)
                chosen[block] = evidence[block] + pull > 0
        chosen[self.leaders] = of_leaders
        return chosen

    def _to_leaders(self, series: Counts, evidence: Array) -> Array:
        """The ties of some series, with a column for each leader."""
        correlations = self.units[:, series].T @ self.units[:, self.leaders]
        likeness = np.maximum(1 - np.abs(evidence[series, None] - evidence[self.leaders]), 0)
        closeness = _raised(correlations, _CORRELATION_POWER)
        alike = _raised(likeness, _LIKENESS_POWER)
        itself = series[:, None] == self.leaders
        closeness[itself] = alike[itself] = 0
        closeness /= closeness.sum(axis=1, keepdims=True) + _RELATED**_CORRELATION_POWER
        return np.asarray(_TO_RELATIVES * closeness + _TO_THE_PANEL / len(self.leaders) * alike)


def _raised(x: Array, power: int) -> Array:
    """A whole power by repeated squaring, which is ten times as quick as numpy's own."""
    if power == 1:
        return x
    return x * _raised(x, power - 1) if power % 2 else _raised(x * x, power // 2)


def best_choice(evidence: Array, ties: Array) -> Flags:
    """The maximum for symmetric ties. Where two choices are as good, it has the fewer yeses."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a plain fit needs neither

    p = len(evidence)
    yes, no = p, p + 1
    capacities = np.pad(ties, (0, 2))
    capacities[yes, :p], capacities[:p, no] = np.maximum(evidence, 0), np.maximum(-evidence, 0)
    graph = csr_array(np.round(capacities * _RESOLUTION).astype(np.int32))
    spare = graph - csgraph.maximum_flow(graph, yes, no).flow
    spare.eliminate_zeros()
    return np.isin(np.arange(p), csgraph.breadth_first_order(spare, yes, return_predecessors=False))
