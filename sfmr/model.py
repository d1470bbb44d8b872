"""The model: a prepared panel, waiting to be fitted."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from sfmr.errors import check_whole, option, warn
from sfmr.estimation.methods import estimate
from sfmr.estimation.paper.grid import checked_lambdas
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.rank import eigenvalue_ratios, ratio_estimate, trapani_test
from sfmr.estimation.space import Autocovariance
from sfmr.fitted import Fitted
from sfmr.panel.prepared import Recipe, prepare
from sfmr.progress import showing_progress
from sfmr.results import SparseFactorResults
from sfmr.threads import thread_count


@dataclass(frozen=True)
class FactorCount:
    """What the two rules say about the number of factors.

    Attributes
    ----------
    ratio, trapani : int
        The estimates. Trapani's can be 0.
    table : DataFrame
        For each k: M's `eigenvalue`, the `ratio` of the next one to it, and Trapani's
        `statistic`, `p_value` and verdict (`rejected`) on there being at least k factors.
    """

    ratio: int
    trapani: int
    table: pd.DataFrame


class SparseFactorModel:
    """Liu and Wang's factor model x[t] = Q z[t] + e[t], with sparse Q and white noise e.

    Parameters
    ----------
    data : DataFrame or array_like, shape (n, p)
        A row for each period and a column for each series. It is not modified.
    n_factors : int, "ratio" or "trapani"
        The number of factors, or the rule that estimates it.
    lags : int
        How many autocovariances make up M.
    transform : {None, "log", "diff", "logdiff"}
    center : bool
        Subtract each series' mean before anything is estimated.
    standardize : bool
        Divide each transformed series by its standard deviation.
    seasonal : int, optional
        A period such as 12. Each season's mean is removed, and restored in forecasts.
    missing : {"fill", "drop", "raise"}
        Fill gaps from the factor structure, drop the series that have any, or refuse them.
    seed : int
        For the random draws of Trapani's test.

    Examples
    --------
    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> fit = sfmr.SparseFactorModel(visitors, 2, transform="logdiff", standardize=True).fit()
    >>> fit.loadings.shape
    (50, 2)
    """

    def __init__(
        self,
        data: Any,
        n_factors: int | str = "ratio",
        *,
        lags: int = 1,
        transform: str | None = None,
        center: bool = True,
        standardize: bool = False,
        seasonal: int | None = None,
        missing: str = "fill",
        seed: int = 0,
    ) -> None:
        self._panel = prepare(data, Recipe(missing, transform, seasonal, center, standardize))
        lags, seed = check_whole("lags", lags), check_whole("seed", seed, least=0)
        self._panel.check_room(n_factors, lags)
        self._plan = Plan(n_factors, lags, seed=seed)

    def _problem(self) -> Problem:
        return Problem(self._panel.estimable, self._plan)

    def count_factors(self) -> FactorCount:
        """Estimate the number of factors by the eigenvalue ratio and by Trapani's test.

        Returns
        -------
        FactorCount
        """
        x = self._panel.estimable
        eigenvalues = Autocovariance(x, self._plan.lags).eigenvalues()
        ratios, test = eigenvalue_ratios(eigenvalues), trapani_test(x, self._plan.seed)
        columns = {"eigenvalue": eigenvalues, "ratio": ratios, **test._asdict()}
        table = pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})
        table.index = pd.RangeIndex(1, len(table) + 1, name="k")
        shown = max(len(ratios), test.estimate + 1)
        return FactorCount(ratio_estimate(eigenvalues), test.estimate, table.head(shown))

    def fit(
        self,
        lam: ArrayLike | None = None,
        *,
        penalty: str = "mcp",
        convention: str = "authors",
        refine: bool = False,
        gamma: float | None = None,
        rho: float = 1.0,
        tol: float | None = None,
        max_iter: int = 1000,
        threads: int | None = None,
        progress: bool = True,
    ) -> SparseFactorResults:
        """Estimate sparse loadings for each lambda, and keep those with the lowest BIC.

        Parameters
        ----------
        lam : float or sequence of float, optional
            The penalty's strength. By default, a grid is made for the data.
        penalty : {"mcp", "scad", "lasso"}
        convention : {"authors", "printed"}
            Follow the code that made the paper's tables, or the paper's printed equations.
        refine : bool
            Go on from the paper's estimate to sfmr's own, which is more accurate and sparser in
            basis. `lam`, `path` and `converged` still describe the paper's.
        gamma : float, optional
            The penalty's concavity: 3 for MCP and 3.7 for SCAD by default.
        rho : float
            The ADMM's step size.
        tol : float, optional
            The ADMM stops when |s - B q| is this small: 1e-6 for "authors", 1e-5 for "printed".
        max_iter : int
            The most ADMM rounds for one column.
        threads : int, optional
            By default every core, or `OMP_NUM_THREADS`. The result does not depend on it.
        progress : bool
            Show progress on standard error, if the fit takes long.

        Returns
        -------
        SparseFactorResults
        """
        settings = Settings.checked(penalty, convention, gamma, rho, tol, max_iter)
        lams = None if lam is None else checked_lambdas(lam)
        plan, threads = replace(self._plan, lams=lams, settings=settings), thread_count(threads)
        with showing_progress("Solving the path", progress) as report:
            problem = Problem(self._panel.estimable, plan, threads, report)
            found = estimate(problem, "refined" if refine else "paper")
        if not found.best.converged:
            warn(
                f"The chosen lambda, {found.best.lam:.4g}, did not converge in {max_iter} rounds. "
                f"Allow more with {option('max_iter', 10 * max_iter)}, or try "
                f"{option('rho', 2 * rho)}."
            )
        return SparseFactorResults(Fitted(self._panel, plan, found))
