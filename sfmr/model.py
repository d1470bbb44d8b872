"""The model: a prepared panel, waiting to be fitted."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from sfmr.results import SparseFactorResults
from sfmr.results.count import FactorCount, count_factors
from sfmr.specification import Specification


class SparseFactorModel:
    """The factor model x[t] = Q z[t] + e[t], with sparse loadings Q.

    Parameters
    ----------
    data : DataFrame or array_like, shape (n, p)
        A row for each period and a column for each series. It is not modified.
    n_factors : int, "auto", "ratio" or "trapani"
        The number of factors, or the rule that estimates it. "auto" survives a dominant factor,
        and can find none.
    lags : int
        How many autocovariances make up M.
    transform : {None, "log", "diff", "logdiff", "auto"} or dict
        "auto" treats series that move together alike. A dict or Series gives some series'
        transforms, and the others' are chosen. "none" stands for None.
    center : bool
        Subtract each series' mean before anything is estimated.
    standardize : bool or "auto"
        Divide each transformed series by its standard deviation. "auto" does so, and says why.
    seasonal : int or "auto", optional
        A period such as 12. Each season's mean is removed, and restored in forecasts.
    missing : {"fill", "drop", "raise"}
        Fill gaps from the factor structure, drop the series that have any, or refuse them.
    seed : int
        For the random draws of Trapani's test, and the half-samples behind the reliability.
    quarterly : DataFrame or Series, optional
        Quarterly series to nowcast from monthly `data`. They may also stand in `data` itself, with
        values in each quarter's last month. They have no part in the loadings.
    stocks : str or list, optional
        The quarterly series that are measured at the quarter's end, such as debt. The others are
        flows, such as GDP: totals or means over the quarter.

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
        transform: str | Mapping[Any, str | None] | None = None,
        center: bool = True,
        standardize: bool | str = False,
        seasonal: int | str | None = None,
        missing: str = "fill",
        seed: int = 0,
        quarterly: Any = None,
        stocks: Any = None,
    ) -> None:
        self._specification = Specification().with_(locals())
        self._sample = self._specification.prepare(data, quarterly)

    def count_factors(self) -> FactorCount:
        """Estimate the number of factors by each of several rules.

        Returns
        -------
        FactorCount

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> model = sfmr.SparseFactorModel(visitors, 2, transform="logdiff", standardize=True)
        >>> count = model.count_factors()
        >>> count.ratio, count.trapani
        (4, 0)
        """
        return count_factors(self._specification.problem(self._sample))

    def fit(
        self,
        lam: ArrayLike | None = None,
        *,
        penalty: str = "mcp",
        convention: str = "authors",
        refine: bool = False,
        method: str | None = None,
        groups: Any = None,
        group_lam: Any = None,
        gamma: float | None = None,
        rho: float = 1.0,
        tol: float | None = None,
        max_iter: int = 1000,
        threads: int | None = None,
        progress: bool = True,
    ) -> SparseFactorResults:
        """Estimate sparse loadings, by default as Liu and Wang do.

        Parameters
        ----------
        lam : float or sequence of float, optional
            The penalty's strength. By default, a grid is made for the data, and BIC chooses. For
            "general", the share of a series that each loading but its strongest must explain.
        penalty : {"mcp", "scad", "lasso"}
        convention : {"authors", "printed"}
            Follow the code that made the paper's tables, or the paper's printed equations.
        refine : bool
            Go on from the paper's estimate to sfmr's own, which is more accurate and sparser in
            basis. `lam`, `path` and `converged` still describe the paper's.
        method : {"paper", "refined", "general", "auto", "grouped"}, optional
            "paper" is the default, and "refined" is ``refine=True``. "general" allows
            autocorrelated noise, white factors and wild cells, as real panels have. "auto" chooses
            between those two, and neither it nor "general" takes `penalty`, `convention` or the
            solver's settings. "grouped" is Wang and Liu's, which can drop whole `groups`.
        groups : dict, Series or sequence, optional
            For "grouped": each series' group. A list of these, or a table with a column for each
            factor, gives each factor its own partition, in the order of the paper's fit.
        group_lam : float, sequence of float or "same", optional
            For "grouped": the strength of the penalty on groups. BIC chooses `lam` first, with no
            such penalty, and then this, by default from a grid made for the data. With "same", one
            lambda serves both.
        gamma : float, optional
            The penalty's concavity: 3 for MCP and 3.7 for SCAD by default. For "grouped", it is
            that of the penalty on groups alone.
        rho : float
            The ADMM's step size.
        tol : float, optional
            The ADMM stops when s and B q are this close: 1e-6 for "authors", 1e-5 for "printed".
        max_iter : int
            The most ADMM rounds for one column.
        threads : int, optional
            By default every core, or `OMP_NUM_THREADS`. The result does not depend on it.
        progress : bool
            Show progress on standard error, if the fit takes long.

        Returns
        -------
        SparseFactorResults

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> model = sfmr.SparseFactorModel(visitors, 2, transform="logdiff", standardize=True)
        >>> model.fit()
        <SparseFactorResults: 50 series, 2 factors, 77 nonzero loadings>
        >>> model.fit(method="auto").method
        'general'
        """
        return SparseFactorResults(self._specification.with_(locals()).run(self._sample))
