"""The opening of a report: what a fit found."""

from typing import Any

from sfmr.comparing.comparison import Comparison
from sfmr.reporting.markdown import Markdown, escaped
from sfmr.results import SparseFactorResults
from sfmr.results.findings import how_many, shown_p, what_each_drives
from sfmr.results.labels import grouped_fit


def findings(
    fit: SparseFactorResults, groups: Any = None, comparison: Comparison | None = None
) -> Markdown:
    """Say how many factors there are, which are firm, what each drives, and if they forecast.

    Parameters
    ----------
    fit : SparseFactorResults
    groups : dict, Series or sequence, optional
        As for the fit's `summary`.
    comparison : Comparison, optional
        From `compare_forecasts`, with methods that have factors and methods that have none.

    Returns
    -------
    object
        For a cell to display.

    Examples
    --------
    >>> import sfmr
    >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    >>> shown = sfmr.reporting.findings(fit)
    """
    fitted, labels = grouped_fit(fit._fit, groups)
    paragraphs = [escaped(how_many(fitted))]
    if comparison is not None and fit.n_factors:
        paragraphs.append(escaped(_forecasts(comparison)))
    if sentences := what_each_drives(fitted, labels):
        paragraphs.append(
            "Below, each factor has its reliability, from 0 to 1, and each series its standardised "
            "loading."
        )
        paragraphs.append("\n".join(f"- {escaped(sentence)}" for sentence in sentences))
    return Markdown("\n\n".join(paragraphs))


def _forecasts(comparison: Comparison) -> str:
    table = comparison.table
    with_factors = table[table["zeros"].notna()].dropna(subset="ratio")
    if with_factors.empty:
        return "The comparison needs a method with factors and one without."
    ratio, p_value = with_factors.loc[with_factors["mse"].idxmin(), ["ratio", "p_value"]]
    periods = len(next(iter(comparison.forecasts.values())))
    if p_value < 0.05:
        verdict = "The factors help to forecast." if ratio < 1 else "The factors harm forecasts."
    else:
        verdict = "There is no clear sign that the factors help to forecast."
    chance = f" (p = {shown_p(p_value)})" if p_value >= 0 else ""
    return (
        f"{verdict} Over the last {periods} periods, their mean squared error is "
        f"{abs(ratio - 1):.1%} {'lower' if ratio < 1 else 'higher'} than that of the best "
        f"forecast without factors{chance}."
    )
