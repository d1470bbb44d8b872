"""Compare forecasting methods on the last periods, refitting each inside every window."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.comparing.replay import Replay, publication_delays
from sfmr.comparing.window import (
    AUTOREGRESSIONS,
    HIDDEN,
    SEASONAL,
    WITH_LOADINGS,
    Forecaster,
    Window,
)
from sfmr.errors import (
    SfmrError,
    check_choice,
    check_whole,
    listing,
    option,
    silenced,
    warn,
    warn_unused,
)
from sfmr.estimation.grouped.options import checked_grouping
from sfmr.forecasting.forecast import MODELS
from sfmr.inference.accuracy import diebold_mariano
from sfmr.panel.checks import checked
from sfmr.panel.mixed.quarters import for_monthly, separated
from sfmr.panel.preparing import prepare
from sfmr.progress import showing_progress
from sfmr.rivals.lineup import OWN
from sfmr.specification import Sample, Specification
from sfmr.threads import mapped, serial_blas

_USUAL = ("eigen", "orthogonal_l1_cv", "orthogonal_l1_bic", "sparse")
_SPARE_PERIODS = 8
"""A window needs this many periods beyond its lags to fit anything."""


@dataclass(frozen=True)
class Comparison:
    """The outcome of a rolling evaluation.

    Attributes
    ----------
    table : DataFrame
        For each method, its `mse` and, if it has loadings, their `zeros` on the whole sample; the
        `ratio` of its MSE to that of the best method without factors; and the `p_value` of Diebold
        and Mariano's test that the two are equally good, which allows for the overlap of forecasts
        several steps ahead.
    forecasts : dict of DataFrame
        Each method's forecasts of the transformed data, by the period forecast.

    For a quarterly series, `table` has the ratios by month of the quarter too, and the `coverage`
    of the 95% interval; `forecasts` has a column for each month, and the `actual` growth.
    """

    table: pd.DataFrame
    forecasts: dict[str, pd.DataFrame] = field(repr=False)


def compare_forecasts(
    data: Any,
    n_factors: int | str = "ratio",
    *,
    last: int = 30,
    steps: int = 1,
    methods: Sequence[str] | None = None,
    lags: int = 1,
    transform: str | Mapping[Any, str | None] | None = None,
    center: bool = True,
    standardize: bool | str = False,
    seasonal: int | str | None = None,
    missing: str = "fill",
    seed: int = 0,
    order: int | str = "bic",
    remainder: int | str = "bic",
    scale_once: bool = False,
    refine: bool = False,
    method: str | None = None,
    groups: Any = None,
    model: str | None = None,
    nowcast: bool = False,
    quarterly: Any = None,
    stocks: Any = None,
    target: Any = None,
    delays: Any = None,
    progress: bool = True,
) -> Comparison:
    """Forecast each of the last periods from the data before it, by several methods.

    Everything is refitted in each expanding window: gaps, means, scale, the number of factors,
    loadings and orders. Errors are in the transformed data's units; with `standardize`, in
    standard deviations of each series within the window. The paper's protocol is
    ``order=1, remainder=0, standardize=True, scale_once=True``.

    Parameters
    ----------
    data, n_factors, lags, transform, center, standardize, seasonal, missing, seed
        As for `SparseFactorModel`.
    quarterly, stocks
        Likewise.
    last : int
        How many periods to forecast.
    steps : int
        How far ahead each is forecast.
    methods : sequence of str or "own", optional
        With factors: "eigen", "sparse" (the paper's), "refined", "general", "auto", "grouped",
        and the stand-in for SFM as "orthogonal_l1_bic" and "orthogonal_l1_cv". Without: "own_ar",
        "pooled_ar", "mean", "seasonal_naive" and "seasonal_means". By default, all but sfmr's own
        three. The last two need `seasonal`, or monthly or quarterly dates. "own" is quicker: of
        the methods with factors, it takes only "eigen" and the estimator `method`.
    order, remainder, model
        As for `SparseFactorResults.forecast`. But "combined" is used only if it is named, since its
        gains need not be the factors'.
    scale_once : bool
        Centre and scale on the whole sample, as the paper seems to. This lets later data into
        earlier forecasts.
    refine : bool
        Add "refined" to the default methods.
    method : str, optional
        Add this estimator of `SparseFactorModel.fit` to the default methods.
    groups : dict, Series or sequence, optional
        For the estimator "grouped".
    nowcast : bool
        Score nowcasts instead: every second series, from the first, is hidden in the period
        forecast, and the dynamic model sees the others. If there are quarterly series, one of them
        is nowcast instead, at the end of each month of its `last` quarters, by the estimator
        `method`, by its own autoregression and by its mean.
    target : label, optional
        That quarterly series. By default, the first.
    delays : int or dict, optional
        For each series or all, the months from a period's end to the end of the month in which its
        figure comes out. By default, the empty months at the end of the data show them.
    progress : bool

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> found = sfmr.compare_forecasts(
    ...     visitors, 2, last=6, methods=["sparse", "mean"], transform="logdiff", seasonal=12
    ... )
    >>> found.table["mse"].idxmin()
    'sparse'
    """
    specification = Specification().with_(locals())
    last, steps = check_whole("last", last), check_whole("steps (the horizon)", steps)
    check_choice("model", model, MODELS)
    if nowcast and (steps > 1 or model not in (None, "dynamic")):
        raise SfmrError(
            "A nowcast is one step ahead, by the dynamic model. Leave out steps and model."
        )
    if n_factors != "trapani":
        warn_unused("only Trapani's test draws at random here", seed=seed != 0)
    tables = specification.gathered(data, quarterly)
    if tables.fast is not None:  # whole months are compared, so the readings have done their part
        stocks = tables.stocks or None
        specification = replace(specification, stocks=stocks)
    block, table = separated(tables.monthly, tables.quarterly, specification.recipe)
    if table is not None and nowcast:
        if methods is not None and not _only_own(methods):
            raise SfmrError("A quarterly nowcast has its own rivals. Give method, not methods.")
        warn_unused(
            "a quarterly series is nowcast with the fit's usual model and scale",
            order=order != "bic",
            remainder=remainder != "bic",
            scale_once=scale_once,
        )
        return _of_quarters(block.frame(), table, specification, target, delays, last)
    if any(given is not None for given in (stocks, target, delays)):
        way_out = (
            "There is no quarterly series. Give a table of them, or a column with values in each "
            "quarter's last month."
            if table is None
            else f"Give {option('nowcast', True)} too."
        )
        raise SfmrError(f"stocks, target and delays belong to a quarterly nowcast. {way_out}")
    if methods is not None and not _only_own(methods):
        unlisted = specification.estimator not in map(OWN.get, methods)
        warn_unused(
            "methods says what to compare",
            method=method is not None and unlisted,
            refine=refine and unlisted,
        )
    forecaster = Forecaster(order, remainder, model, nowcast)
    return _of_periods(
        block.frame(), table, specification, methods, forecaster, scale_once, last, steps
    )


def _rolled(cut_offs: Sequence[Any], at: Callable[[Any], Any], progress: bool) -> list[Any]:
    """What a function makes of the data at each cut-off. The data's warnings are not repeated."""
    with silenced(), showing_progress("Rolling forecasts", progress) as report:
        return mapped(at, cut_offs, report)


def _of_quarters(
    monthly: pd.DataFrame,
    quarterly: pd.DataFrame,
    specification: Specification,
    target: Any,
    delays: Any,
    last: int,
) -> Comparison:
    """Compare nowcasts of one quarterly series."""
    whole = specification.prepare(monthly, quarterly)
    if (quarters := whole.quarters) is None:
        raise SfmrError("No quarterly series is left to nowcast. Give a longer one.")
    in_windows = replace(
        specification,
        groups=_partitions(specification, whole, quarterly.columns),
        stocks=quarters.columns[quarters.stocks],
        transform=for_monthly(specification.recipe, quarterly.columns).transform,
        threads=1,
        progress=False,
    )
    specification.warn_of_unused(specification.estimator)
    delays = publication_delays(monthly, quarterly, delays)
    replay = Replay(monthly, quarters, delays, in_windows, quarters.position(target))
    actual = replay.outcomes(last)
    rows = _rolled(actual.index, replay.nowcasts, specification.progress)
    return Comparison(*replay.scores(rows, actual))


def _partitions(
    specification: Specification, whole: Sample, quarterly: Iterable[Hashable]
) -> pd.DataFrame | None:
    """The groups as a table by series. It covers all of them, since a window may keep any."""
    grouped = specification.estimator == "grouped"
    found = checked_grouping(grouped, specification.groups, whole.given, quarterly=quarterly)
    return found and pd.DataFrame(np.array(found.names, object)[found.labels], whole.given)


def _of_periods(
    levels: pd.DataFrame,
    quarterly: pd.DataFrame | None,
    specification: Specification,
    methods: Sequence[str] | None,
    forecaster: Forecaster,
    scale_once: bool,
    last: int,
    steps: int,
) -> Comparison:
    """Compare forecasts of the panel's own series."""
    left_out, added = (
        pd.Index([]) if quarterly is None else quarterly.columns,
        specification.estimator,
    )
    if len(left_out):
        warn(
            f"The quarterly series are left out: {listing(left_out)}. To score their nowcasts, "
            f"give {option('nowcast', True)}."
        )
        monthly = for_monthly(specification.recipe, left_out)
        specification = replace(specification, transform=monthly.transform)
    if "grouped" in (methods or ()):
        specification = replace(specification, method="grouped", refine=False)
    whole = specification.prepare(levels)  # its warnings are given once, here
    panel, groups = whole.panel, _partitions(specification, whole, left_out)
    if specification.missing != "drop":  # which series "drop" keeps is for each window to say
        kept = levels.columns.isin(panel.columns)
        levels, groups = levels.loc[:, kept], None if groups is None else groups[kept]
    least = max(2 * (panel.preparation.season or 0), specification.lags + _SPARE_PERIODS)
    first = _first_window(len(panel.index), last, steps, least)
    stops = range(len(levels) - last - steps + 1, len(levels) - steps + 1)
    numbered = levels.set_axis(pd.RangeIndex(levels.shape[1]), axis=1)  # names may repeat
    with silenced():
        chosen = specification.recipe.settled(checked(levels.iloc[: stops[0]]))
        actual = chosen.transformed(checked(levels)).frame().iloc[-last:]
        in_windows = replace(
            specification,
            transform=chosen.transform,
            seasonal=chosen.season,
            groups=None if groups is None else groups.to_numpy(),
            threads=1,
        )
        filling = replace(in_windows.recipe, missing="fill")
        scaling = prepare(numbered, filling) if scale_once else None

    period = chosen.season or panel.calendar.seasons
    names = _checked_methods(methods, added, bool(period and period <= first))
    forecaster.warn_of_unused(panel, names, specification.center)
    window = Window(numbered, in_windows, names, steps, forecaster, period, scaling)
    forecasts, units = zip(*_rolled(stops, window.forecasts, specification.progress), strict=True)
    with serial_blas(), silenced():
        zeros = window.zeros()

    by_method = np.stack(forecasts, axis=1)
    errors = (by_method - actual.to_numpy()) / np.array(units)
    table = _scores(errors[..., HIDDEN] if forecaster.nowcast else errors, names, zeros, steps)
    frames = (pd.DataFrame(values, actual.index, actual.columns) for values in by_method)
    return Comparison(table, dict(zip(names, frames, strict=True)))


def _scores(errors: Array, names: list[str], zeros: dict[str, int], steps: int) -> pd.DataFrame:
    """From errors of shape (methods, periods, series). All are scored on the same cells."""
    scored = np.asarray(np.isfinite(errors).all(axis=0))
    if not scored.any():
        raise SfmrError(
            "The last periods have no values to compare forecasts with. End the sample earlier."
        )
    mse = pd.Series((errors[:, scored] ** 2).mean(axis=1), pd.Index(names, name="method"))
    table = pd.DataFrame({"mse": mse, "zeros": pd.Series(zeros, mse.index, "Int64")})
    table[["ratio", "p_value"]] = np.nan
    if len(without_factors := mse.drop(list(zeros))):
        best = int(mse.index.get_loc(without_factors.idxmin()))
        losses = (errors**2).sum(axis=2, where=scored)[:, scored.any(axis=1)]
        table["ratio"] = mse / mse.iloc[best]
        table["p_value"] = [diebold_mariano(loss - losses[best], steps) for loss in losses]
    return table


def _first_window(n: int, last: int, steps: int, least: int) -> int:
    """The length of the shortest window, which must be at least `least`."""
    first = n - last - steps + 1
    if first < least:
        raise SfmrError(
            f"The sample is too short: forecasting the last {last} of {n} periods leaves "
            f"{max(first, 0)} to fit on, and {least} are needed. Use a smaller "
            f"{option('last', max(n - least - steps + 1, 1))}."
        )
    return first


def _only_own(methods: Sequence[str] | None) -> bool:
    return isinstance(methods, str) and methods == "own"


def _checked_methods(methods: Sequence[str] | None, added: str, seasons: bool) -> list[str]:
    if methods is None or _only_own(methods):
        own = "sparse" if added == "paper" else added
        with_factors = dict.fromkeys([*(_USUAL if methods is None else ["eigen"]), own])
        return [*with_factors, *AUTOREGRESSIONS, "mean", *(SEASONAL if seasons else ())]
    for name in methods or [""]:
        check_choice("Each method", name, (*WITH_LOADINGS, *AUTOREGRESSIONS, "mean", *SEASONAL))
        if name in SEASONAL and not seasons:
            raise SfmrError(
                f"{name} needs a period, such as {option('seasonal', 12)}, and a full cycle of "
                "data."
            )
    return list(dict.fromkeys(methods))
