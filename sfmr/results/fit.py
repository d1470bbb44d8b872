"""A fitted model, as users see it. The work is done in the modules that it calls."""

from __future__ import annotations

from copy import deepcopy
from os import PathLike
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pandas as pd

from sfmr.aliases import FilePath
from sfmr.errors import check_between, check_whole, counted, warn
from sfmr.estimation.problem import Problem
from sfmr.fitted import Fitted
from sfmr.forecasting.forecast import checked_steps
from sfmr.inference.bootstrap import bootstrap
from sfmr.inference.whiteness import ljung_box
from sfmr.panel.new_rows import prepared_like
from sfmr.panel.robust import winsorized
from sfmr.progress import showing_progress
from sfmr.results.bootstrap import Bootstrap, labelled_intervals
from sfmr.results.breaks import Breaks, breaks
from sfmr.results.by_factor import leaders
from sfmr.results.count import FactorCount, count_factors, scree
from sfmr.results.forecast import Forecast, Nowcast, forecast, nowcast
from sfmr.results.labels import checked_descriptions, checked_names, grouped_fit
from sfmr.results.loading_path import labelled_path, path_stack, path_table
from sfmr.results.quarterly.news import News, news
from sfmr.results.screen import SCREEN, on_one_screen
from sfmr.results.sections import Summary
from sfmr.results.summary import summarise
from sfmr.threads import thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.tsa.vector_ar.var_model import VARResults


class SparseFactorResults:
    """What `SparseFactorModel.fit` and `load` return. Each table is a fresh copy.

    It prints its findings on one screen, or as tables in a notebook. `summary` has the rest.

    Examples
    --------
    >>> import sfmr
    >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    >>> fit.loadings.shape, fit.factors.shape
    ((50, 1), (60, 1))
    >>> fit.verdicts.tolist()
    ['trend']
    """

    def __init__(self, fitted: Fitted) -> None:
        self._fit = fitted
        self._uncertainty = labelled_intervals(fitted)

    def __repr__(self) -> str:
        q = self._fit.loadings
        return (
            f"<SparseFactorResults: {len(q)} series, {counted(self.n_factors, 'factor')}, "
            f"{np.count_nonzero(q)} nonzero loadings>"
        )

    def __str__(self) -> str:
        return str(self._findings())

    def _repr_html_(self) -> str:
        return self._findings().as_html()

    def _findings(self) -> Summary:
        return on_one_screen(self._fit, None, SCREEN, "summary()")

    @property
    def loadings(self) -> pd.DataFrame:
        """Q, of shape (series, factors), with exact zeros.

        The columns stand in the order solved, the sparsest start first; refined ones by their count
        of nonzeros; general ones by strength. In each, the loading of the largest size is positive,
        and the part orthogonal to earlier columns has length 1.
        """
        return self._fit.by_series(self._fit.loadings)

    @property
    def standardized_loadings(self) -> pd.DataFrame:
        """The loadings that summaries and figures show: Q times sd(factor) / sd(series).

        Each says how far a series' fitted value moves, in standard deviations of the prepared
        series, when the factor moves by one of its own. Both are first clipped at five robust
        standard deviations, so that a few wild periods do not set the scale.
        """
        return self._fit.by_series(self._fit.standardized_loadings)

    @property
    def reliability(self) -> pd.Series:
        """How closely each factor's loadings would come back in a new sample of this length.

        It is Tucker's congruence, from 0 to 1, and a firm factor needs 0.8. Where the data's choice
        of differences was close, it is at most the congruence with a fit under the other choice. It
        takes 12 refits to half-samples, which run when it is first asked for, and depends on the
        model's `seed`.
        """
        overall = self._fit.reliability.overall
        return pd.Series(overall, self._fit.names, name="reliability", copy=True)

    @property
    def verdicts(self) -> pd.Series:
        """For each factor: "firm", "doubtful", "fragile", "trend", "season" or "noise".

        The summary says what each means. In a very large panel, a factor is "unchecked" until its
        `reliability` has been asked for.
        """
        return pd.Series(self._fit.verdicts.words, self._fit.names, dtype=str, name="verdict")

    @property
    def preparation(self) -> pd.DataFrame:
        """A row for each series, quarterly ones last: its `transform`, `chosen_by` and `reason`.

        The transform is "none", "log", "diff" or "logdiff", and was chosen by the "user" or the
        "data". To prepare other data alike, pass that column as their `transform`.
        """
        parts = filter(None, [self._fit.panel, self._fit.quarters])
        return pd.concat([part.preparation.table(part.columns) for part in parts])

    @property
    def descriptions(self) -> pd.Series:
        """What `with_descriptions` was told of each series, and otherwise empty text."""
        fit = self._fit
        return pd.Series(fit.descriptions or "", fit.panel.columns, dtype=str, name="description")

    @property
    def factors(self) -> pd.DataFrame:
        """(Q'Q)^-1 Q' x[t] for each prepared period, of shape (periods, factors).

        The general estimator weights each series by its noise, and leaves wild cells out.
        """
        return pd.DataFrame(self._fit.factors, self._fit.panel.index, self._fit.names, copy=True)

    @property
    def n_factors(self) -> int:
        """The number of factors."""
        return int(self._fit.loadings.shape[1])

    @property
    def method(self) -> str:
        """The estimator that ran, which is "paper", "refined", "general" or "grouped"."""
        return self._fit.estimate.method

    @property
    def cautions(self) -> list[str]:
        """Sentences on why the fit may mislead, each with the way out. A sound fit has none."""
        return self._fit.cautions()

    @property
    def tamed(self) -> pd.DataFrame:
        """The `period` and `series` of each wild cell that the general estimator tamed."""
        (rows, columns), panel = self._fit.tamed, self._fit.panel
        periods, series = panel.index.to_flat_index(), panel.columns.to_flat_index()
        return pd.DataFrame({"period": periods[rows], "series": series[columns]})

    @property
    def share_explained(self) -> pd.Series:
        """1 - var(residuals) / var(prepared series), or 0 where the residuals vary more.

        Every cell that was seen counts, so a tamed one is not explained.
        """
        shares = np.maximum(self._fit.explained.by_series, 0)
        return pd.Series(shares, self._fit.panel.columns, name="share_explained")

    @property
    def lam(self) -> float:
        """The lambda with the lowest BIC, or the one that the general estimator used."""
        return self._fit.estimate.best.lam

    @property
    def group_lam(self) -> float | None:
        """The chosen strength of a grouped fit's penalty on groups. Other fits have None."""
        return getattr(self._fit.estimate, "group_lam", None)

    @property
    def converged(self) -> bool:
        """Whether the solver met its tolerance at that lambda."""
        return self._fit.estimate.best.converged

    @property
    def path(self) -> pd.DataFrame:
        """`lam`, `bic`, `nonzero` and `converged`, in the grid's order.

        BIC is infinite for a lambda that empties a column or makes Q singular. A grouped fit also
        has each row's `group_lam` and `stage`, and whether it was `chosen`.
        """
        return path_table(self._fit)

    @property
    def loading_path(self) -> pd.DataFrame:
        """The loadings at each lambda of `path`, so that ``loading_path.loc[lam]`` is a Q.

        They are solved again at each call, which takes as long as the fit did. A refined fit gives
        those of the paper's estimate, from which it started. A grouped fit has the index levels
        `lam` and `group_lam`, and then the series.
        """
        return labelled_path(self._fit)

    @property
    def fitted(self) -> pd.DataFrame:
        """Q z[t] in the transformed data's units, with means and scale restored. It has no gaps."""
        panel = self._fit.panel
        common = panel.preparation.unscaled(self._fit.common_component, panel.positions)
        return pd.DataFrame(common, panel.index, panel.columns, copy=False)

    @property
    def residuals(self) -> pd.DataFrame:
        """The transformed data less the fitted values. Gaps stay NaN."""
        panel = self._fit.panel
        left = (panel.values - self._fit.common_component) * panel.preparation.scale
        return pd.DataFrame(
            np.where(panel.gaps, np.nan, left), panel.index, panel.columns, copy=False
        )

    @property
    def variance_explained(self) -> pd.Series:
        """The share of the prepared data's variance that each factor adds to those before it.

        They sum to the mean over the series of 1 - var(residuals) / var(series). Series count as
        in the fit: alike if they were standardised or the estimator is the general one, and
        otherwise by their variance.
        """
        shares = self._fit.explained.by_factor
        return pd.Series(shares, self._fit.names, name="variance_explained", copy=True)

    @property
    def uncertainty(self) -> Bootstrap | None:
        """What `bootstrap` last returned, if it has been called."""
        return self._uncertainty

    def rename(self, names: Any) -> SparseFactorResults:
        """Name the factors, in every table, figure, forecast and saved file.

        Parameters
        ----------
        names : dict or list of str
            New names by the present ones, or one for each factor.

        Returns
        -------
        SparseFactorResults
            A new one. This one keeps its names.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> list(fit.rename({"F1": "mainland"}).forecast().factors)
        ['mainland']
        """
        fit = self._fit
        names = checked_names(names, fit.names, mixed=fit.quarters is not None)
        return SparseFactorResults(fit.with_(given_names=names))

    def with_descriptions(self, descriptions: Any) -> SparseFactorResults:
        """Describe the series in words, which summaries and figures show beside their names.

        Parameters
        ----------
        descriptions : dict, Series or what `read_groups` returns
            Text by the series' names, for some or all of them.

        Returns
        -------
        SparseFactorResults
            A new one, whose saved file keeps the descriptions.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.with_descriptions({"Ohio": "Visitors from Ohio"}).descriptions["Ohio"]
        'Visitors from Ohio'
        """
        described = checked_descriptions(descriptions, self._fit.panel.columns)
        return SparseFactorResults(self._fit.with_(descriptions=described))

    def bootstrap(
        self,
        draws: int = 200,
        alpha: float = 0.05,
        *,
        block: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        progress: bool = True,
    ) -> Bootstrap:
        """Give each loading an interval and a selection frequency, by a block bootstrap.

        The fit keeps the result as `uncertainty`, shows it in `summary` and saves it.

        Parameters
        ----------
        draws : int
            How many times to refit.
        alpha : float
            The intervals cover 1 - alpha.
        block : int, optional
            How many consecutive periods are drawn together; 1.5 sqrt(n) by default.
        seed : int
        workers : int, optional
            Processes; every core by default. The result does not depend on it.
        progress : bool

        Returns
        -------
        Bootstrap

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> found = fit.bootstrap(20, workers=1)
        >>> float(found.frequency.loc["Texas", "F1"])
        1.0
        """
        fit, workers = self._fit, thread_count(workers, "workers")
        with showing_progress("Bootstrap", progress) as report:
            intervals = bootstrap(
                fit.sample, fit.plan, fit.estimate,
                draws=draws, alpha=alpha, block=block, seed=seed, workers=workers, progress=report,
            )  # fmt: skip
        self._fit = fit.with_(intervals=intervals)
        self._uncertainty = labelled_intervals(self._fit)
        assert self._uncertainty is not None
        return self._uncertainty

    def count_factors(self) -> FactorCount:
        """Estimate the number of factors in this fit's prepared data, by each of several rules.

        Returns
        -------
        FactorCount

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.count_factors().auto
        1
        """
        panel = self._fit.panel
        return count_factors(Problem(panel.estimable, self._fit.plan, panel.filled))

    def factors_of(self, data: Any) -> pd.DataFrame:
        """Compute the factors of new data, with the loadings, means and scale of this fit.

        Parameters
        ----------
        data : DataFrame or array_like, shape (m, p)
            The same series, in their own units. A differencing transform uses up the first row,
            unless its date comes just after the fit's last.
            Without dates, the first row is taken to be in the season of the fitted data's first.

        Returns
        -------
        DataFrame, shape (periods, factors)
            In a period with gaps, they are fitted to the series that were seen.

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> fit = sfmr.auto(visitors[:"2018"], 2, quiet=True)
        >>> fit.factors_of(visitors["2019":]).shape
        (12, 2)
        """
        block = prepared_like(self._fit.panel, data)
        if gaps := int(np.isnan(block.values).sum()):
            warn(f"The new data have {counted(gaps, 'gap')}; the factors use the other cells.")
        return pd.DataFrame(self._fit.scores(block.values), block.index, self._fit.names)

    def factor_var(self, order: int | str | None = None) -> VARResults:
        """Fit a vector autoregression to the factors, with statsmodels.

        Parameters
        ----------
        order : int or {"aic", "bic", "hqic"}, optional
            The number of lags, or the criterion that chooses it from 1 to 6; BIC by default.

        Returns
        -------
        statsmodels.tsa.vector_ar.var_model.VARResults
            With the factors' names and dates. Its `irf` gives impulse responses, and its
            `test_causality` Granger tests. They take the factors as data, and so leave out the
            error in the loadings.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), 2, quiet=True)
        >>> var = fit.factor_var(1)
        >>> var.names, var.irf(12).irfs.shape
        (['F1', 'F2'], (13, 2, 2))
        """
        from sfmr.forecasting.statsmodels_var import fitted_var

        return fitted_var(self.factors, order)

    def breaks(self, alpha: float = 0.05, *, draws: int = 199, seed: int = 0) -> Breaks:
        """Test whether the loadings stayed the same, or when and for which series they changed.

        A change in volatility or in a mean is no break, and nor is a short crisis.

        Parameters
        ----------
        alpha : float
            The test's level, and the share of false discoveries among the series that are named.
        draws, seed : int
            For the bootstrap behind the p-value.

        Returns
        -------
        Breaks
            It prints its verdict, and has `p_value`, `dates`, `ranges`, `similarity`, `changes`,
            `drifts`, `evidence`, `verdict` and `plot()`.

        Examples
        --------
        >>> import sfmr
        >>> found = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).breaks()
        >>> list(found.changes)
        ['date', 'series', 'factor', 'before', 'after', 'p_value']
        """
        with showing_progress("Testing for breaks"):
            return breaks(self._fit, alpha, draws, seed)

    def residual_test(self, lags: int = 4) -> pd.DataFrame:
        """Check the model's key assumption, that what the factors leave is white noise.

        Parameters
        ----------
        lags : int
            How many autocorrelations the Ljung-Box test takes in.

        Returns
        -------
        DataFrame
            For each series that varies, its lag-1 residual `autocorrelation` and the `p_value`.
            The residuals are first clipped at five robust standard deviations.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> list(fit.residual_test())
        ['autocorrelation', 'p_value']
        """
        panel, residuals = self._fit.panel, self.residuals.loc[:, self._fit.panel.varying]
        lags, period = check_whole("lags", lags), panel.preparation.season
        rho, p_value = ljung_box(
            winsorized(residuals.to_numpy()), self._fit.factors, lags, panel.positions, period
        )
        return pd.DataFrame({"autocorrelation": rho, "p_value": p_value}, residuals.columns)

    def summary(self, groups: Any = None) -> Summary:
        """Describe the fit. The result prints as text, and shows as HTML in a notebook.

        Parameters
        ----------
        groups : dict, Series or sequence, optional
            Each series' group, such as its sector. The summary then says which groups each factor
            drives, by their share of its squared standardised loadings.

        Returns
        -------
        Summary
            Its `as_latex`, `as_markdown` and `as_html` write the same tables for a paper.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> coast = sfmr.datasets.load_states()["coast"].map({True: "coast", False: "inland"})
        >>> print(fit.summary(groups=coast))  # doctest: +ELLIPSIS
        Sparse factor model
        ---...
        """
        fit, labels = grouped_fit(self._fit, groups)
        return summarise(fit, labelled_intervals(fit), labels)

    def forecast(
        self,
        steps: int = 1,
        alpha: float = 0.05,
        *,
        order: int | str = "bic",
        remainder: int | str = "bic",
        model: str | None = None,
        bounds: Any = "auto",
    ) -> Forecast:
        """Forecast every series, in its own units, with intervals.

        ``order=1, remainder=0`` is the paper's forecast.

        Parameters
        ----------
        steps : int
            How many periods ahead.
        alpha : float
            The intervals cover 1 - alpha.
        order, remainder : int or {"aic", "bic", "hqic"}
            The orders of the two autoregressions, or the criterion that chooses each. The
            criteria belong to the classic model, since the others shrink their lags instead.
        model : {"combined", "dynamic", "classic"}, optional
            "dynamic" gives the factors a Bayesian VAR and each series its own autoregression.
            "combined" weights that and many exponential smoothers by their recent errors; it is
            the default for "general" and "auto". "classic" has a plain VAR and one shared
            autoregression; it is the default for "paper" and "refined" on complete data.
        bounds : "auto", "none", (low, high), or a dict of these pairs by series
            The range of the forecasts and their intervals; None leaves a side open. "auto" keeps
            a general fit's forecast, and any combined one, in the range that the data suggest.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> ahead = fit.forecast(steps=12, alpha=0.1)
        >>> ahead.mean.shape, str(ahead.mean.index[0])
        ((12, 50), '2020-01')
        """
        steps = checked_steps(steps, len(self._fit.loadings))
        alpha = check_between("alpha", alpha, 0, 1)
        with showing_progress("Forecasting") as report:
            return forecast(self._fit, steps, alpha, order, remainder, model, bounds, report)

    def nowcast(self, alpha: float = 0.05, *, bounds: Any = "auto") -> Nowcast:
        """Estimate every gap, such as figures not yet published, from all that was seen.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - alpha.
        bounds
            As for `forecast`. "auto" sets none for "paper" and "refined".

        Returns
        -------
        Nowcast

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> fit = sfmr.auto(visitors[:-1], quiet=True)
        >>> fit = fit.append(visitors.iloc[[-1], :20])  # 30 origins have not reported
        >>> int(fit.nowcast().mean.iloc[-1].count())
        50
        """
        with showing_progress("Nowcasting"):
            return nowcast(self._fit, check_between("alpha", alpha, 0, 1), bounds)

    @property
    def reading(self) -> dict[str, Any]:
        """The options with which `read_tables` read the data; empty if it did not.

        Examples
        --------
        >>> import sfmr
        >>> sfmr.datasets.load_hawaii_island().to_csv("visitors.csv")
        >>> tables = sfmr.read_tables("visitors.csv", start="2016", quiet=True)
        >>> sfmr.auto(tables, quiet=True).reading
        {'start': '2016'}
        """
        return deepcopy(self._fit.reading or {})

    def append(self, rows: Any, quarterly: Any = None) -> SparseFactorResults:
        """Take in later periods, or late figures for the last ones, and estimate nothing anew.

        Parameters
        ----------
        rows : DataFrame, Series or array_like, shape (m, p)
            In the data's own units, wide or long; the whole next download will do. Dated rows go to
            their dates: a value fills a gap or revises the old one, with a warning that counts the
            revisions, and NaN changes nothing. Rows with no dates follow the last.
        quarterly : DataFrame or Series, optional
            New figures of the quarterly series. `rows` may hold them instead, alone or beside the
            monthly ones.

        Returns
        -------
        SparseFactorResults
            A new one, whose forecasts and nowcasts start from the longer data.

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> fit = sfmr.auto(visitors[:"2018"], quiet=True).append(visitors["2019":])
        >>> str(fit.forecast().mean.index[0])
        '2020-01'
        """
        return SparseFactorResults(self._fit.appended(rows, quarterly))

    def news(
        self, rows: Any = None, series: Any = None, period: Any = None, *, quarterly: Any = None
    ) -> News:
        """Say how new figures change the estimate of a quarterly series, and which of them do it.

        Parameters
        ----------
        rows, quarterly
            The later vintage, as for `append`. For the path over a quarter, `rows` is a list of
            DataFrames or of (monthly, quarterly) pairs, oldest first, or a dict of them by label.
        series : label, optional
            By default, the first quarterly series.
        period : str or Period, optional
            A quarter, such as "2016Q4". By default, the first that is not yet published.

        Returns
        -------
        News

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")
        >>> fit = sfmr.auto(visitors[:-1], quarterly=total[:-1], quiet=True)
        >>> news = fit.news(visitors[-1:])  # December's figures
        >>> str(news.period), len(news.impacts)
        ('2019Q4', 50)
        """
        with showing_progress("Weighing the news"):
            return news(self._fit, rows, quarterly, series, period)

    def plot_loadings(self, *, sort: bool = True, groups: Any = None) -> Figure:
        """Draw the standardised loadings, with zeros blank and the firm factors set apart.

        Parameters
        ----------
        sort : bool
            Group the series by the factor that drives each most; otherwise keep their order.
        groups : dict, Series or sequence, optional
            Each series' group. The series are then set out group by group.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.plot_loadings().savefig("loadings.png")
        """
        from sfmr.plots.loadings import Remarks, draw_loadings

        fit, labels = grouped_fit(self._fit, groups)
        table, title = fit.by_series(fit.standardized_loadings), "Standardised loadings"
        return draw_loadings(table, sort, title, labels, Remarks(fit.descriptions, fit.verdicts))

    def plot_factors(self) -> Figure:
        """Draw each factor over time, under its verdict and its leading series.

        A factor that is not firm is grey. A wild period runs off the scale, and is marked.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> figure = fit.plot_factors()
        """
        from sfmr.plots.factors import TITLE_WIDTH, plot_factors

        fit = self._fit
        about = [leaders(fit, k, TITLE_WIDTH) for k in range(self.n_factors)]
        return plot_factors(self.factors, fit.verdicts, about)

    def plot_path(self, loadings: bool = False) -> Figure:
        """Draw BIC and the number of nonzero loadings against lambda, and mark the chosen one.

        Parameters
        ----------
        loadings : bool
            Draw each factor's loadings instead, with a line for each series, as ncvreg does.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> figure = fit.plot_path()
        """
        from sfmr.plots.tuning import plot_loading_path, plot_path

        if loadings:
            fit = self._fit
            return plot_loading_path(
                self.path, self.lam, path_stack(fit), fit.panel.columns, fit.names
            )
        return plot_path(self.path, self.lam)

    def plot_scree(self) -> Figure:
        """Draw the leading eigenvalues, and the ratio of each to the one before.

        They are M's or, for the general estimator, those of the correlation matrix.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> figure = fit.plot_scree()
        """
        from sfmr.plots.tuning import plot_scree

        values, matrix = scree(self._fit)
        return plot_scree(values, self.n_factors, matrix)

    def save(self, path: FilePath | BinaryIO) -> None:
        """Write the fit and its prepared data to one file, which `sfmr.load` opens.

        Parameters
        ----------
        path : str, path-like or open binary file
            Used as given; the usual ending is ``.sfmr``. An earlier file is replaced atomically.

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.save("visitors.sfmr")
        """
        from sfmr.storage import archive

        if isinstance(path, str | PathLike):
            archive.save(self._fit, path)
        else:
            archive.write(self._fit, path)


def load(path: FilePath | BinaryIO) -> SparseFactorResults:
    """Open a saved fit. The file holds arrays and JSON only, so opening it runs no code.

    Parameters
    ----------
    path : str, path-like or open binary file

    Returns
    -------
    SparseFactorResults

    Raises
    ------
    SfmrError
        If the file is not a saved fit, is corrupt, or comes from a newer version of sfmr.

    Examples
    --------
    >>> import sfmr
    >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    >>> fit.save("visitors.sfmr")
    >>> sfmr.load("visitors.sfmr").loadings.equals(fit.loadings)
    True
    """
    from sfmr.storage import archive

    if isinstance(path, str | PathLike):
        return SparseFactorResults(archive.load(path))
    return SparseFactorResults(archive.read(path, str(getattr(path, "name", "The file"))))
