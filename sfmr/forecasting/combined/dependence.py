"""How the combination's errors go together, across series and from step to step.

The errors on the recent targets become normal scores. They are not centred, so a bias counts as an
error that persists. Their leading components are what the series share. Each component, and the
rest, persists as it did in the forecasts that were made from one origin:

    Corr(step s, later step t) = l(s) l(t) (s / t)^decay,    l(s)^2 = 1 - (1 - first) / s^growth.

A random walk has first = 1 and decay = 1/2, white noise has first = growth = 0, and the errors of a
smoother lie between them. The recent targets cannot show a change that is still to come, so in each
draw a share of the variance is one error of the whole panel, for the whole horizon.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sfmr.aliases import Array, Counts
from sfmr.estimation.spectrum import principal_components
from sfmr.forecasting.combined.errors import between
from sfmr.panel.robust import series_blocks

_COMPONENTS = 5
"""One does nearly as well for the total of a whole panel, and the others serve its groups."""
_LASTING = 0.2
"""The mean share of that one error. Without it, 90% intervals held about 80% of real totals."""
_LEAST_PAIRS = 3
_GRID = np.array(
    list(product(np.linspace(0, 1, 11), (0, 0.25, 0.5, 1), (0, 0.1, 0.2, 0.35, 0.5, 0.75, 1)))
)


class Persistence(NamedTuple):
    """The three numbers of the correlation between steps."""

    first: float
    growth: float
    decay: float

    def lasting(self, horizons: Array | Counts) -> Array:
        """The weight l of the part of an error that persists."""
        return np.sqrt(1 - (1 - self.first) / np.asarray(horizons, float) ** self.growth)

    def correlation(self, earlier: Array, later: Array) -> Array:
        """That of the errors at two different horizons."""
        return np.asarray(
            self.lasting(earlier) * self.lasting(later) * (earlier / later) ** self.decay
        )

    def drawn(self, horizons: Counts, rng: np.random.Generator, *shape: int) -> Array:
        """Standard normal errors with this correlation along their first axis."""
        errors, passing = rng.standard_normal((2, len(horizons), *shape), np.float32)
        for s, kept in enumerate((horizons[:-1] / horizons[1:]) ** self.decay, 1):
            kept = min(float(kept), 1.0)
            errors[s] = kept * errors[s - 1] + (1 - kept**2) ** 0.5 * errors[s]
        lasting = self.lasting(horizons).reshape(-1, *[1] * len(shape)).astype(np.float32)
        return np.asarray(lasting * errors + np.sqrt(1 - lasting**2) * passing)


def persistence_of(scores: Array, horizons: Counts) -> Persistence:
    """Fit the correlations of errors with the shape (horizons, targets, series).

    Two horizons are compared from one origin. Two neighbouring origins differ by a step at both
    ends, so their errors decay twice as much as those of neighbouring steps.
    """
    targets, pairs = scores.shape[1], []
    for a, b in combinations(range(len(horizons)), 2):
        if (apart := horizons[b] - horizons[a]) <= targets - _LEAST_PAIRS:
            pairs.append((horizons[a], horizons[b], _alike(scores[a, :-apart], scores[b, apart:])))
    for h, found in zip(horizons[1:], scores[1:], strict=True):
        pairs.append(((h - 1) ** 2 / h, h, _alike(found[:-1], found[1:])))
    earlier, later, seen = np.transpose(pairs)
    misfits = (Persistence(*_GRID.T[..., None]).correlation(earlier, later) - seen) ** 2
    return Persistence(*_GRID[np.argmin(misfits.sum(axis=1))].tolist())


def _alike(x: Array, y: Array) -> float:
    products = [float(np.einsum("tj,tj->", a, b)) for a, b in [(x, y), (x, x), (y, y)]]
    return products[0] / max(products[1] * products[2], 1e-100) ** 0.5


class _Parts(NamedTuple):
    loadings: Array
    """With the shape (series, components), and orthonormal columns."""
    variances: Array
    """Of the components, at each step."""
    own: Array
    """The variance of the rest, at each step and for each series."""
    of_components: list[Persistence]
    of_rest: Persistence


@dataclass(frozen=True)
class Dependence:
    """The past errors, which are looked into only when paths are asked for."""

    errors: Array
    """With the shape (horizons, targets, series), on any scale, and zero where nothing was seen."""
    tried: Counts
    """Their horizons."""
    horizons: Counts
    """Those of the steps."""

    @cached_property
    def _parts(self) -> _Parts:
        scores, mixing = np.empty(self.errors.shape), between(self.tried, self.horizons)
        for block in series_blocks(self.errors[0]):
            scores[..., block] = _normal_scores(self.errors[..., block])
        stacked = scores.reshape(-1, self.errors.shape[-1])
        found = principal_components(stacked, _COMPONENTS)
        loadings = np.linalg.qr(stacked.T @ found.scores)[0]
        components = scores @ loadings
        scores -= components @ loadings.T
        return _Parts(
            loadings,
            mixing @ np.mean(components**2, axis=1),
            mixing @ np.mean(scores**2, axis=1) + 1e-6,
            [persistence_of(each[..., None], self.tried) for each in np.moveaxis(components, 2, 0)],
            persistence_of(scores, self.tried),
        )

    def shared(self, rng: np.random.Generator, draws: int) -> tuple[Array, Array, Array]:
        """Draw the components, (steps, components, draws); and the one error, with its share."""
        parts = self._parts
        components = [each.drawn(self.horizons, rng, draws) for each in parts.of_components]
        scaled = np.stack(components, axis=1) * np.sqrt(parts.variances)[..., None]
        return scaled, rng.standard_normal(draws), rng.beta(1, 1 / _LASTING - 1, draws)

    def scores(
        self, shared: tuple[Array, Array, Array], series: Counts, rng: np.random.Generator
    ) -> Array:
        """Standard normal errors of some series, with the shape (steps, series, draws)."""
        parts, (components, lasting, share) = self._parts, shared
        loadings, own = parts.loadings[series], parts.own[:, series, None]
        found = parts.of_rest.drawn(self.horizons, rng, len(series), len(share)) * np.sqrt(own)
        found += loadings @ components
        found /= np.sqrt(own + (parts.variances @ loadings.T**2)[..., None])
        return np.asarray(np.sqrt(1 - share) * found + np.sqrt(share) * lasting)


def _normal_scores(errors: Array) -> Array:
    """Each error keeps its sign, and gets the size that its rank has among normal ones."""
    seen = np.count_nonzero(errors, axis=1, keepdims=True)
    ranks = np.abs(errors).argsort(axis=1).argsort(axis=1) - (errors.shape[1] - seen)
    scores = np.sign(errors) * ndtri(0.5 + np.maximum(ranks + 0.5, 0) / np.maximum(2 * seen, 1))
    return np.asarray(scores / np.sqrt(np.maximum(np.mean(scores**2, axis=1, keepdims=True), 1e-9)))
