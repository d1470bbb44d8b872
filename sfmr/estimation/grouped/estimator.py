"""Choose the two lambdas by BIC: first lam with no group penalty, and then group_lam."""

from dataclasses import dataclass, replace

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError, option
from sfmr.estimation.grouped.options import Grouping
from sfmr.estimation.grouped.record import GroupedEstimate
from sfmr.estimation.paper.grid import own_grid, search_given_grid, search_own_grid
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Problem
from sfmr.estimation.records import Estimate, Point
from sfmr.estimation.subspace import matching, with_fixed_signs

_GROUP_GRID = 32
"""Values of group_lam, from zero. A group is in or out, so BIC has fewer steps than along lam."""


@dataclass(kw_only=True)
class GroupedPath(LambdaPath):
    """The path along one lambda with the other held, or along both if neither is."""

    grouping: Grouping
    lam: float | None = None
    group_lam: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._labels = self.grouping.for_factors(self.space.shape[1])
        if self.grouping.guide is not None:  # a refit may start from its columns in another order
            self._labels = self._labels[:, matching(self.grouping.guide, self.starts)[0]]

    def pairs(self, lams: Array) -> Array:
        """A row of lam and a row of group_lam."""
        held = (self.lam, self.group_lam)
        return np.array([lams if value is None else np.full(len(lams), value) for value in held])

    def solved(self, lams: Array, stop: Flags) -> tuple[Array, Flags]:
        """By the sparse-group ADMM."""
        return self.solved_pairs(self.pairs(lams), stop)

    def solved_pairs(self, pairs: Array, stop: Flags) -> tuple[Array, Flags]:
        """Solve for any pairs of a lambda and a groups' lambda."""
        from sfmr.estimation.grouped import admm  # numba is slow to import

        # As in the authors' code, gamma is the groups' alone.
        rules = self.settings.rules._replace(gamma=Settings.checked(self.settings.penalty).gamma)
        return admm.solve(
            self.space, self.starts, pairs, self._labels, self.grouping.gamma, rules, stop
        )

    def rank(self, point: Point) -> tuple[float, ...]:
        """A fit that did not converge counts only if none did."""
        return not point.converged, point.bic


def _path(problem: Problem) -> GroupedPath:
    grouping, settings = problem.plan.options, problem.plan.settings
    if not isinstance(grouping, Grouping):
        raise SfmrError("The grouped estimator needs each series' group, as groups.")
    if grouping.gamma * settings.rho <= 1:
        raise SfmrError(
            f"gamma times rho must exceed 1, and is {grouping.gamma * settings.rho:g}. Raise "
            f"either, as with {option('rho', 1)}."
        )
    return GroupedPath(
        problem.x, problem.space, settings, problem.threads, problem.progress, grouping=grouping
    )


def grouped_estimate(problem: Problem) -> GroupedEstimate:
    """Estimate sparse-group loadings. A grid that the plan lacks is made for the data."""
    path, lams = _path(problem), problem.plan.lams
    group_lams = path.grouping.lams
    if isinstance(group_lams, str):
        stages, best = [path], _search(path, lams)
    else:
        first = replace(path, group_lam=0.0)
        lam = float(lams[0]) if lams is not None and len(lams) == 1 else _search(first, lams).lam
        second = replace(path, lam=lam)
        stages, best = [first, second], _search_groups(second, group_lams)

    last = stages[-1]
    pairs = np.hstack([stage.pairs(np.array([p.lam for p in stage.points])) for stage in stages])
    tried = [point for stage in stages for point in stage.points]
    points = [point._replace(lam=lam) for point, lam in zip(tried, pairs[0].tolist(), strict=True)]
    chosen = len(points) - len(last.points) + last.points.index(best)
    return GroupedEstimate(
        "grouped", with_fixed_signs(last.loadings), points[chosen], points, path.settings,
        replace(path.grouping, guide=None), pairs[1], len(stages[0].points), chosen,
    )  # fmt: skip


def _search(path: GroupedPath, lams: Array | None) -> Point:
    return search_own_grid(path) if lams is None else search_given_grid(path, lams)


def _search_groups(path: GroupedPath, lams: Array | None) -> Point:
    """A group's threshold is on its typical loading, so the grid of lam suits it too."""
    path.extend(np.append(0, own_grid(path.starts, _GROUP_GRID - 1)) if lams is None else lams)
    if path.best is None:
        raise SfmrError(
            f"With lam = {path.lam:g}, every group_lam tried empties a column of the loadings or "
            "makes them singular. Give smaller ones, or leave both out for grids made for the data."
        )
    return path.best


def grouped_loading_path(problem: Problem, found: Estimate) -> Array:
    """The loadings at each pair of lambdas that was tried."""
    assert isinstance(found, GroupedEstimate)
    path = _path(problem)
    pairs = np.array([[point.lam for point in found.points], found.group_lams])
    return path.all_loadings(pairs, path.solved_pairs)
