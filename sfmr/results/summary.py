"""A fit in words and small tables, for a terminal or a notebook."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.errors import counted, listing
from sfmr.fitted import Fitted
from sfmr.panel.prepared import Panel
from sfmr.results.bootstrap import Bootstrap

_WIDTH, _NAMED = 88, 6
_TRANSFORMS = {None: "", "log": "logs", "diff": "changes", "logdiff": "log changes"}
_RULES = {"given": "as given", "ratio": "by the eigenvalue ratio", "trapani": "by Trapani's test"}

Facts = list[tuple[str, str]]


@dataclass(frozen=True, repr=False)
class Summary:
    """Titled sections, each a list of labelled facts or a table."""

    _sections: list[tuple[str, Facts | pd.DataFrame]]

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{title}\n{'-' * len(title)}\n{_text(body)}" for title, body in self._sections
        )

    def _repr_html_(self) -> str:
        parts = (
            f"<p><strong>{escape(title)}</strong></p>\n{_html(body)}"
            for title, body in self._sections
        )
        return "<div>\n" + "\n".join(parts) + "\n</div>"


def _text(body: Facts | pd.DataFrame) -> str:
    if isinstance(body, pd.DataFrame):
        return str(body.to_string(line_width=_WIDTH, col_space=[len(name) + 3 for name in body]))
    margin = max(len(label) for label, _ in body) + 2
    lines = (
        fill(
            fact,
            _WIDTH,
            initial_indent=label.ljust(margin),
            subsequent_indent=" " * margin,
            break_on_hyphens=False,
        )
        for label, fact in body
    )
    return "\n".join(lines)


def _html(body: Facts | pd.DataFrame) -> str:
    # Each dollar sign gets its own element, or a notebook would read "$x$" as mathematics.
    def cell(tag: str, text: Any, side: str) -> str:
        safe = escape(str(text)).replace("$", "<span>$</span>")
        return f'<{tag} style="text-align: {side}">{safe}</{tag}>'

    if isinstance(body, pd.DataFrame):
        rows = ["".join(cell("th", name, "right") for name in ["", *body.columns])]
        rows += [
            cell("th", name, "left") + "".join(cell("td", x, "right") for x in row)
            for name, row in body.iterrows()
        ]
    else:
        rows = [cell("th", label, "left") + cell("td", fact, "left") for label, fact in body]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def summarise(fit: Fitted, uncertainty: Bootstrap | None) -> Summary:
    """Collect the sections of a fit's summary."""
    sections: list[tuple[str, Facts | pd.DataFrame]] = [
        ("Sparse factor model", list(_overview(fit))),
        ("Factors and their correlations", _factor_table(fit)),
        ("Series that each factor drives", list(_driven(fit))),
    ]
    if uncertainty:
        sections.append(("Uncertainty, by block bootstrap", list(_uncertainty(uncertainty))))
    return Summary(sections)


def _overview(fit: Fitted) -> Iterator[tuple[str, str]]:
    panel, q, settings = fit.panel, fit.loadings, fit.plan.settings
    best, points, noise = fit.estimate.best, fit.estimate.points, fit.estimate.noise
    first, last = panel.index[[0, -1]].to_flat_index().astype(str)
    dated = is_dated(panel.index)
    yield (
        "Data",
        f"{len(panel.index):,} periods x {len(q):,} series" + f", {first} to {last}" * dated,
    )
    yield "Prepared as", _preparation(panel)
    yield "Factors", f"{q.shape[1]}, {_RULES[fit.plan.rule]}; {counted(fit.plan.lags, 'lag')}"
    penalty = (
        "lasso"
        if settings.penalty == "lasso"
        else f"{settings.penalty.upper()}, gamma {settings.gamma:g}"
    )
    yield "Penalty", f"{penalty}; {settings.convention} convention"
    chosen = f", the lowest BIC ({best.bic:.4f}) of {len(points)} values" * (len(points) > 1)
    yield (
        "Lambda",
        f"{best.lam:.4g}{chosen}; {'converged' if best.converged else 'NOT converged'}",
    )
    if noise:
        shocks = counted(noise.shared_shocks, "shared shock")
        variances = "equal" if noise.equal_variances else "unequal"
        yield "Refined", f"yes; the noise model chosen has {shocks} and {variances} variances"
    yield "Zero loadings", f"{np.sum(q == 0):,} of {q.size:,}"
    yield "Variance explained", f"{fit.variance_explained.sum():.1%}"


def _preparation(panel: Panel) -> str:
    recipe = panel.recipe
    steps = [
        _TRANSFORMS[recipe.transform],
        f"{counted(int(panel.gaps.sum()), 'gap')} filled" if panel.gaps.any() else "",
        f"{recipe.seasonal} seasonal means removed"
        if recipe.seasonal
        else "centred" * recipe.center,
        "standardised" * recipe.standardize,
    ]
    return ", ".join(filter(None, steps)) or "given"


def _factor_table(fit: Fitted) -> pd.DataFrame:
    z = fit.factors - fit.factors.mean(axis=0)
    squares = (z * z).sum(axis=0)
    columns = {
        "series": [f"{count:,}" for count in np.count_nonzero(fit.loadings, axis=0)],
        "variance added": [f"{share:.1%}" for share in fit.variance_explained],
        "autocorrelation": [f"{rho:.2f}" for rho in (z[1:] * z[:-1]).sum(axis=0) / squares],
    }
    correlations = z.T @ z / np.sqrt(np.outer(squares, squares))
    columns |= {
        name: [f"{c:.2f}" for c in row] for name, row in zip(fit.names, correlations, strict=True)
    }
    return pd.DataFrame(columns, fit.names)


def _driven(fit: Fitted) -> Iterator[tuple[str, str]]:
    series = fit.panel.columns.tolist()
    for name, column in zip(fit.names, fit.loadings.T, strict=True):
        strongest = np.argsort(-np.abs(column), kind="stable")
        for label, sign in [("+", 1), ("-", -1)]:
            if len(driven := strongest[sign * column[strongest] > 0]):
                yield (
                    f"{name} {label}",
                    listing((f"{series[j]} ({column[j]:.2g})" for j in driven), _NAMED),
                )
    if len(idle := np.flatnonzero(~fit.loadings.any(axis=1))):
        yield "None", listing((series[j] for j in idle), _NAMED)


def _uncertainty(found: Bootstrap) -> Iterator[tuple[str, str]]:
    yield "Draws", f"{found.draws}, in blocks of {found.block} periods; seed {found.seed}"
    for name, column in found.loadings.items():
        lower, upper, frequency = found.lower[name], found.upper[name], found.frequency[name]
        kept, j = column != 0, int(column.abs().argmax())
        yield (
            str(name),
            (
                f"Of {kept.sum()} nonzero loadings, {(kept & (lower * upper > 0)).sum()} have a "
                f"{100 * (1 - found.alpha):g}% interval clear of zero and "
                f"{(kept & (frequency >= 0.9)).sum()} are selected in 90% of draws or more. "
                f"Largest: {column.index.tolist()[j]}, {column.iloc[j]:.2g} ({lower.iloc[j]:.2g} "
                f"to {upper.iloc[j]:.2g})."
            ),
        )
