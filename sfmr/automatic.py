"""From raw data to a sound fit, with no options."""

from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

import pandas as pd

from sfmr.errors import SfmrError
from sfmr.fitted import Fitted
from sfmr.model import SparseFactorModel
from sfmr.results import SparseFactorResults
from sfmr.results.markup import Section
from sfmr.results.sections import Summary
from sfmr.results.summary import choices, frequencies


def left_to_the_data(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options given, and an automatic choice for each of the others."""
    chosen = {"n_factors": "auto", "transform": "auto", "seasonal": "auto", "standardize": True}
    if not given.get("refine"):
        chosen["method"] = "auto"
    return chosen | dict(given)


def auto(
    data: Any, n_factors: Any = "auto", *, quiet: bool = False, **options: Any
) -> SparseFactorResults:
    """Choose logs, differences, season, scaling, the number of factors and the estimator, and fit.

    Parameters
    ----------
    data : DataFrame or array_like, shape (n, p)
        The series as they were published. Forecasts come back in these units.
    n_factors : int or str
        A table in this place is taken as `quarterly`, as in ``sfmr.auto(monthly, quarterly)``.
    quiet : bool
        Do not print the choices and their reasons. The summary has them too.
    **options
        Any keyword of `SparseFactorModel` or of its `fit`, in place of the automatic choice.
        `quarterly` gives series to nowcast from monthly `data`.

    Returns
    -------
    SparseFactorResults

    Examples
    --------
    >>> import sfmr
    >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    >>> fit.method
    'general'
    """
    of_model, of_fit = (signature(f).parameters for f in (SparseFactorModel, SparseFactorModel.fit))
    if unknown := [name for name in options if name not in {*of_model, *of_fit}]:
        known = ", ".join([*of_model, *list(of_fit)[1:]][1:])
        raise SfmrError(f"There is no option {unknown[0]!r}. The options are {known}.")
    if isinstance(n_factors, pd.DataFrame | pd.Series) and "quarterly" not in options:
        n_factors, options["quarterly"] = "auto", n_factors
    chosen = left_to_the_data(options | {"n_factors": n_factors})
    model = SparseFactorModel(data, **{k: v for k, v in chosen.items() if k in of_model})
    fit = model.fit(**{k: v for k, v in chosen.items() if k in of_fit})._fit
    if "standardize" not in options:
        fit = _with_reason_for_scaling(fit)
    if not quiet and (reasons := [*choices(fit), *frequencies(fit)]):
        print(Summary([Section("Chosen from the data", reasons)]))
    return SparseFactorResults(fit)


def _with_reason_for_scaling(fit: Fitted) -> Fitted:
    preparation = fit.panel.preparation
    scale = preparation.scale[preparation.varying]
    ratio = scale.max() / scale.min()
    times = f"{ratio:.1f}" if ratio < 100 else f"{float(f'{ratio:.2g}'):,.0f}"
    reason = "standardised, so that all series count alike: "
    reason += f"their standard deviations differ up to {times} times"
    noted = replace(preparation, notes=preparation.notes | {"Scaling": reason})
    return fit.with_(panel=replace(fit.panel, preparation=noted))
