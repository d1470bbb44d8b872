"""What was found, in plain sentences."""

import numpy as np
import pandas as pd

from sfmr.errors import counted
from sfmr.fitted import Fitted
from sfmr.results.by_factor import mostly_in, strongest_first
from sfmr.results.summary import variance_explained

_LEADERS = 3


def how_many(fit: Fitted) -> str:
    """The count, what it explains, and how much of it is firm."""
    (n, p), r = fit.panel.values.shape, len(fit.names)
    panel = f"{p:,} series over {n:,} periods"
    if not r:
        return f"No factor stands above the noise in these {panel}."
    source = "as was asked" if fit.plan.rule == "given" else "a number that the data chose"
    text = (
        f"The fit to {panel} has {counted(r, 'factor')}, {source}. The variance explained is "
        f"{variance_explained(fit)}."
    )
    if (verdicts := fit.verdicts).reliability is None:
        text += " The panel is large, so the factors' reliability was not computed."
    elif not verdicts.firm.any():
        text += " No factor is firm."
    # Each factor's own sentence has its verdict, which needs explaining only if none is firm.
    told = verdicts.findings[:1] if verdicts.firm.any() else verdicts.findings
    said = (f.text if f.is_caution else f"{f.word.capitalize()}: {f.text}" for f in told)
    return " ".join([text, *said])


def what_each_drives(fit: Fitted, groups: pd.Series | None) -> list[str]:
    """A sentence for each factor, the firm ones first."""
    verdicts, series = fit.verdicts, fit.panel.columns.tolist()
    described = fit.descriptions or [""] * len(series)
    main, sentences = mostly_in(fit, groups), []
    for k in verdicts.firm_first:
        name, column = fit.names[k], fit.standardized_loadings[:, k]
        driven = strongest_first(column)
        leaders = "; ".join(
            f"{described[j]} ({series[j]}, {column[j]:.2f})"
            if described[j]
            else f"{series[j]} ({column[j]:.2f})"
            for j in driven[:_LEADERS]
        )
        verdict = ""
        if verdicts.reliability is not None:
            verdict = f" ({verdicts.words[k]}, {verdicts.reliability[k]:.2f})"
        where = f", mostly in {main[k]}" if main[k] else ""
        sentences.append(
            f"{name}{verdict} drives {counted(len(driven), 'series')}{where}, led by {leaders}."
        )
    return sentences


def shown_p(p_value: float) -> str:
    """With two digits, or with more where those would not show on which side of 5% it lies."""
    return f"{p_value:.4f}" if f"{p_value:.2g}" == "0.05" else f"{p_value:.2g}"


def what_factors_add(table: pd.DataFrame) -> str:
    """From the table of a comparison that has methods with factors and without."""
    has_factors = table["zeros"].notna()
    best, rival = (table.loc[rows, "mse"].idxmin() for rows in (has_factors, ~has_factors))
    ratio, p_value = table.loc[best, ["ratio", "p_value"]]
    if has_factors.sum() > 1:  # picking the best flatters it, and its p-value
        best = f"{best}, the best of {has_factors.sum()}"
    text = (
        f"With factors ({best}) the error is {abs(ratio - 1):.1%} "
        f"{'lower' if ratio < 1 else 'higher'} than the best without ({rival})"
    )
    if np.isnan(p_value):
        return f"{text}. These forecasts cannot show whether that is chance."
    side = "beyond" if p_value < 0.05 else "within"
    return f"{text}, which is {side} chance (p = {shown_p(p_value)})."
