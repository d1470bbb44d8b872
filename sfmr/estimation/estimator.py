"""Liu and Wang's estimator from end to end: loading space, sparse path, BIC."""

from dataclasses import dataclass

from sfmr.aliases import Array, Progress
from sfmr.estimation.grid import search_given_grid, search_own_grid
from sfmr.estimation.path import Path, Point
from sfmr.estimation.rank import number_of_factors
from sfmr.estimation.settings import Settings
from sfmr.estimation.space import Autocovariance
from sfmr.estimation.subspace import with_fixed_signs
from sfmr.estimation.threads import serial_blas


@dataclass(frozen=True)
class Estimate:
    """The loadings that BIC chose, and what they were chosen from."""

    loadings: Array
    best: Point
    points: list[Point]
    space: Array


def estimate(
    x: Array,
    n_factors: int | str,
    lags: int,
    lams: Array | None,
    settings: Settings,
    threads: int = 1,
    progress: Progress | None = None,
    seed: int = 0,
) -> Estimate:
    """Estimate sparse loadings. With `lams` as None, the grid is made for the data."""
    with serial_blas():
        m = Autocovariance(x, lags, settings.authors)
        space = m.eigenvectors(number_of_factors(x, n_factors, m, seed))
        del m  # it may hold a centred copy of a wide panel
        path = Path(x, space, settings, threads, progress)
        best = search_own_grid(path) if lams is None else search_given_grid(path, lams)
    return Estimate(with_fixed_signs(path.loadings), best, path.points, space)
