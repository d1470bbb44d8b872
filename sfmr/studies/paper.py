"""The paper's 68 settings, and one replication of any of them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from sfmr.estimation.subspace import subspace_distance
from sfmr.studies.designs import STUDIES, Sample, design, simulate
from sfmr.studies.methods import estimate_loadings
from sfmr.studies.scores import column_scores
from sfmr.threads import serial_blas

RIVALS = ("eigen", "varimax1", "varimax2", "orthogonal_l1", "sparse")
_TABLES = {"dimension": (1, 2), "growth": (3, 4)}


class Cell(NamedTuple):
    """One replication's contribution to a cell of Tables 1 to 5. `column` is 0 outside Table 5."""

    table: int
    column: int
    method: str
    measure: str
    value: float


class Setting(NamedTuple):
    """One row of the paper's tables. `nonzero_per_column` is 0 outside the growth study."""

    study: str
    delta: float
    n: int
    p: int
    nonzero_per_column: int = 0

    def sample(self, seed: int, replication: int) -> Sample:
        """Draw a replication from a seed of its own, whatever else is run and in whatever order."""
        key = (STUDIES.index(self.study), round(100 * self.delta), *self[2:], replication)
        pattern = design(self.study, self.p, self.nonzero_per_column)
        return simulate(
            pattern, self.n, delta=self.delta, seed=np.random.SeedSequence(seed, spawn_key=key)
        )

    @property
    def methods(self) -> tuple[str, ...]:
        """The estimators that the paper reports for this setting."""
        return RIVALS if self.study == "dimension" else ("sparse",)

    def replicate(self, seed: int, replication: int) -> list[Cell]:
        """Draw, fit and score one replication."""
        with serial_blas():
            sample = self.sample(seed, replication)
            truth = sample.loadings
            found = estimate_loadings(sample.data, 3, self.methods, truth=truth)
            if self.study == "support":
                scores = column_scores(found["sparse"] != 0, truth != 0)
                return [
                    Cell(5, i + 1, "sparse", name, float(v[i]))
                    for i in range(3)
                    for name, v in scores.items()
                ]
            distances, counts = _TABLES[self.study]
            m = np.count_nonzero(truth)
            return [
                Cell(distances, 0, name, "distance", subspace_distance(q, truth))
                for name, q in found.items()
            ] + [
                Cell(counts, 0, name, "count_error", float(abs(np.count_nonzero(q) - m)))
                for name, q in found.items()
                if name != "eigen"
            ]


SETTINGS = [
    *(
        Setting("dimension", *row)
        for row in product((0.0, 0.25), (100, 200, 500), (20, 50, 100, 200, 500))
    ),
    *(
        Setting("growth", delta, 1000, p, round(m))
        for delta, p in product((0.0, 0.25), (50, 100, 200, 500))
        for m in (p ** (1 / 2), p ** (2 / 3), p ** (3 / 4), 0.6 * p)
    ),
    *(Setting("support", 0.0, n, p) for n, p in product((200, 500), (20, 100, 500))),
]
