"""From the loading space to sparse loadings: solve for each lambda, and let BIC choose."""

from sfmr.aliases import Array, Progress
from sfmr.estimation.paper.grid import search_given_grid, search_own_grid
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.records import Estimate
from sfmr.estimation.subspace import with_fixed_signs


def paper_estimate(
    x: Array,
    space: Array,
    lams: Array | None,
    settings: Settings,
    threads: int,
    progress: Progress | None,
) -> Estimate:
    """Estimate sparse loadings. With `lams` as None, the grid is made for the data."""
    path = LambdaPath(x, space, settings, threads, progress)
    best = search_own_grid(path) if lams is None else search_given_grid(path, lams)
    return Estimate("paper", with_fixed_signs(path.loadings), best, path.points)
