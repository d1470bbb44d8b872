"""From raw data to a sound fit, with no options."""

from typing import Any

import pandas as pd

from sfmr.errors import SfmrError, counted
from sfmr.fitted import Fitted
from sfmr.results import SparseFactorResults
from sfmr.results.markup import Section, as_text
from sfmr.results.summary import choices, frequencies, how_prepared
from sfmr.specification import OPTIONS, Specification

_CHOSEN = ("n_factors", "transform", "seasonal", "standardize", "method")


def all_options(automatic: bool, **given: Any) -> dict[str, Any]:
    """Complete a fit's options, so that `auto` and `compare_forecasts` read them alike.

    Parameters
    ----------
    automatic : bool
        Leave the others to the data, as `auto` does. Otherwise they are `SparseFactorModel`'s.
    **given
        The options that are set by hand.

    Returns
    -------
    dict

    Examples
    --------
    >>> from sfmr.reporting import all_options
    >>> all_options(False, n_factors=2)["transform"], all_options(True)["transform"]
    (None, 'auto')
    """
    others = {name: "auto" if automatic else getattr(Specification, name) for name in _CHOSEN}
    if given.get("refine"):
        others["method"] = None
    return others | given


def auto(
    data: Any, n_factors: Any = "auto", *, quiet: bool = False, **options: Any
) -> SparseFactorResults:
    """Choose logs, differences, season, scaling, the number of factors and the estimator, and fit.

    Parameters
    ----------
    data : DataFrame, array_like of shape (n, p), or list of DataFrame
        The series as they were published. Forecasts come back in these units. Daily, weekly,
        monthly and quarterly series may be mixed, in one dated table or in a list of them.
    n_factors : int or str
        A table in this place is taken as `quarterly`, as in ``sfmr.auto(monthly, quarterly)``.
    quiet : bool
        Do not print the choices. The summary has them too, with their reasons.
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
    quarterly = options.pop("quarterly", None)
    if unknown := [name for name in options if name not in OPTIONS]:
        known = ", ".join([*OPTIONS, "quarterly"])
        raise SfmrError(f"There is no option {unknown[0]!r}. The options are {known}.")
    if isinstance(n_factors, pd.DataFrame | pd.Series) and quarterly is None:
        n_factors, quarterly = "auto", n_factors
    specification = Specification(**all_options(True, n_factors=n_factors, **options))
    found = specification.run(specification.prepare(data, quarterly))
    if not quiet and (chosen := _what_was_chosen(found)):
        print(chosen)
    return SparseFactorResults(found)


def _what_was_chosen(fit: Fitted) -> str:
    """The choices in brief, or nothing if there were none. The summary has their reasons."""
    facts = list(frequencies(fit))
    if any(choices(fit)):
        factors = f"{counted(len(fit.names), 'factor')}, by the estimator {fit.estimate.method!r}"
        facts = [("Prepared as", how_prepared(fit.panel)), *facts, ("Fitted", factors)]
    note = "Print the fit for its findings, and its summary() for the reason behind each choice."
    return as_text(Section("What was done", facts, note)) if facts else ""
