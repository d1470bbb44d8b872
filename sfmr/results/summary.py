"""What a summary says about a fit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.errors import counted, listing
from sfmr.fitted import Fitted
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import autocorrelations
from sfmr.panel.transforms import WORDS
from sfmr.results.bootstrap import Bootstrap
from sfmr.results.groups import group_shares
from sfmr.results.sections import Section, Summary

_NAMED, _NAMED_OF_MANY, _MANY = 6, 10, 100
_ALL_SHARES = 150
"""With more series, their shares would fill more than a screen."""
_LEAST_GROUP_SHARE = 0.05
_CHANCE = 3
"""Standard errors of an autocorrelation."""
_ALL_CORRELATIONS = 7
"""With more factors their table would not fit a line, and each shows its closest one."""
_RULES = {
    "given": "as given",
    "ratio": "by the eigenvalue ratio",
    "trapani": "by Trapani's test",
    "auto": "by the automatic count",
}
Fact = tuple[str, str]


def summarise(
    fit: Fitted, cautions: list[str], uncertainty: Bootstrap | None, groups: pd.Series | None
) -> Summary:
    """Collect the sections of a fit's summary, less those with nothing to say."""
    unit = "" if fit.estimate.own is None else ", in their standard deviations"
    sections: list[Section] = [
        ("Sparse factor model", [*_data(fit), *_estimator(fit), *_outcome(fit)]),
        ("Chosen from the data", list(choices(fit))),
        ("Cautions", [("!", caution) for caution in cautions]),
        ("Factors and their correlations", _factor_table(fit)),
        ("Groups that each factor drives", [] if groups is None else list(_groups(fit, groups))),
        ("Series that each factor drives" + unit, list(_driven(fit))),
        ("Share of each series explained", list(_shares(fit))),
        ("Uncertainty, by block bootstrap", list(_uncertainty(uncertainty)) if uncertainty else []),
    ]
    return Summary([(title, body) for title, body in sections if len(body)])


def choices(fit: Fitted) -> Iterator[Fact]:
    """Each choice that was left to the data, with its reason."""
    yield from fit.panel.reasons.items()
    if fit.plan.rule == "auto":
        yield "Factors", _why_so_many(fit)
    if fit.estimate.reason:
        yield "Estimator", f"{fit.estimate.method}, since {fit.estimate.reason}"


def _why_so_many(fit: Fitted) -> str:
    survey, r = fit.survey, len(fit.names)
    if not r:
        return "none, since no component stands above the noise"
    rules = f"Onatski's edge rule finds {survey.onatski}, and Bai and Ng's IC2 {survey.bai_ng}"
    text = f"{r}: {rules}"
    if survey.count < max(survey.onatski, survey.bai_ng):
        text += f", of which {survey.count} are clear of the noise and large enough to count"
    if r < survey.count:
        text += f"; {survey.count - r} with no memory are white noise to this estimator"
    return text


def _data(fit: Fitted) -> Iterator[Fact]:
    panel = fit.panel
    first, last = panel.index[[0, -1]].to_flat_index().astype(str)
    span = f", {first} to {last}" if is_dated(panel.index) else ""
    yield "Data", f"{len(panel.index):,} periods x {len(panel.columns):,} series{span}"
    yield "Prepared as", _preparation(panel)


def _preparation(panel: Panel) -> str:
    recipe, steps = panel.recipe, []
    if isinstance(recipe.transform, tuple):
        steps += [f"{WORDS[name]} ({k:,})" for name, k in Counter(recipe.transform).most_common()]
    elif recipe.transform:
        steps.append(WORDS[recipe.transform])
    if panel.gaps.any():
        steps.append(f"{counted(int(panel.gaps.sum()), 'gap')} filled")
    if recipe.seasonal or recipe.center:
        steps.append(f"{recipe.seasonal} seasonal means removed" if recipe.seasonal else "centred")
    if recipe.standardize:
        steps.append("standardised")
    return ", ".join(steps) or "given"


def _estimator(fit: Fitted) -> Iterator[Fact]:
    plan, found, best = fit.plan, fit.estimate, fit.estimate.best
    count = f"{len(fit.names)}, {_RULES[plan.rule]}"
    if not len(fit.names):
        yield "Factors", count
        return
    state = "converged" if best.converged else "NOT converged"
    if found.method == "general":
        yield "Factors", count
        yield "Estimator", f"general (sfmr's own); {state}"
        yield "Lambda", f"{best.lam:.2g}, the share of a series that a further loading must explain"
        yield "Tamed", _tamed(fit)
        return
    settings = plan.settings
    shape = settings.penalty
    if shape != "lasso":
        shape = f"{shape.upper()}, gamma {settings.gamma:g}"
    chosen = f", the lowest BIC ({best.bic:.4f}) of {len(found.points)} values" * found.by_bic
    yield "Factors", f"{count}; {counted(plan.lags, 'lag')}"
    yield "Estimator", "refined (sfmr's own)" if found.noise else "the paper's"
    yield "Penalty", f"{shape}; {settings.convention} convention"
    yield "Lambda", f"{best.lam:.4g}{chosen}; {state}"
    if found.noise:
        shocks = counted(found.noise.shared_shocks, "shared shock")
        variances = "equal" if found.noise.equal_variances else "unequal"
        yield "Refined", f"yes; the noise model chosen has {shocks} and {variances} variances"


def _tamed(fit: Fitted) -> str:
    (rows, columns), panel = fit.tamed, fit.panel
    if not len(rows):
        return "no cell"
    wildest = np.argsort(-np.abs(panel.values[rows, columns]), kind="stable")
    periods = panel.index.to_flat_index().astype(str)
    named = (f"{panel.columns[columns[i]]} in {periods[rows[i]]}" for i in wildest)
    return (
        f"{counted(len(rows), 'wild cell')} ({len(rows) / panel.values.size:.2%}): "
        f"{listing(named, 3)}"
    )


def _outcome(fit: Fitted) -> Iterator[Fact]:
    q, r = fit.loadings, len(fit.names)
    if not r:
        return
    yield "Zero loadings", f"{np.sum(q == 0):,} of {q.size:,}"
    yield "Variance explained", f"{fit.variance_explained.sum():.1%}"
    white = np.abs(_autocorrelations(fit)) < _CHANCE / np.sqrt(len(fit.factors))
    if fit.estimate.method == "general" and white.any():
        yield (
            "White",
            f"{listing(fit.names[white], r)}: no memory, so the paper's model would call it noise",
        )


def _autocorrelations(fit: Fitted) -> np.ndarray:
    return autocorrelations(fit.factors - fit.factors.mean(axis=0), 1)[0]


def _factor_table(fit: Fitted) -> pd.DataFrame:
    z = fit.factors - fit.factors.mean(axis=0)
    z /= np.maximum(np.linalg.norm(z, axis=0), 1e-300)
    columns = {
        "series": [f"{count:,}" for count in np.count_nonzero(fit.loadings, axis=0)],
        "variance added": [f"{share:.1%}" for share in fit.variance_explained],
        "autocorrelation": [f"{rho:.2f}" for rho in _autocorrelations(fit)],
    }
    correlations = z.T @ z
    if len(correlations) <= _ALL_CORRELATIONS:
        columns |= {name: [f"{c:.2f}" for c in correlations[i]] for i, name in enumerate(fit.names)}
    else:
        closest = np.abs(correlations - np.eye(len(correlations))).argmax(axis=1)
        columns["closest to"] = list(fit.names[closest])
        columns["correlation"] = [f"{correlations[i, k]:.2f}" for i, k in enumerate(closest)]
    return pd.DataFrame(columns, fit.names)


def _groups(fit: Fitted, groups: pd.Series) -> Iterator[Fact]:
    shares, sizes = group_shares(fit.by_series(fit.strengths), groups), groups.value_counts()
    for name, column in zip(fit.names, fit.loadings.T, strict=True):
        driven = groups[column != 0].value_counts()
        ranked = shares[name].sort_values(ascending=False, kind="stable")
        main = ranked[(ranked >= _LEAST_GROUP_SHARE) | (np.arange(len(ranked)) == 0)]
        parts = (
            f"{group}: {share:.0%} ({driven.get(group, 0):,} of its {sizes[group]:,} series)"
            for group, share in main.items()
        )
        yield name, "; ".join(parts)


def _driven(fit: Fitted) -> Iterator[Fact]:
    series = fit.panel.columns.tolist()
    most = _NAMED if len(series) < _MANY else _NAMED_OF_MANY
    for name, column in zip(fit.names, fit.strengths.T, strict=True):
        strongest = np.argsort(-np.abs(column), kind="stable")
        for label, sign in [("+", 1), ("-", -1)]:
            if len(driven := strongest[sign * column[strongest] > 0]):
                named = (f"{series[j]}\xa0({column[j]:.2g})" for j in driven)
                yield f"{name} {label}", listing(named, most)
    if len(fit.names) and len(idle := np.flatnonzero(~fit.loadings.any(axis=1))):
        yield "None", listing((series[j] for j in idle), _NAMED)


def _shares(fit: Fitted) -> Iterator[Fact]:
    """By quarters, so that the eye finds the best and the worst."""
    if not len(fit.names):
        return
    shares, series = fit.share_explained, fit.panel.columns.tolist()
    order = np.argsort(-shares, kind="stable")
    most = len(series) if len(series) <= _ALL_SHARES else _NAMED
    quarter = np.minimum(4 * shares[order], 3).astype(int)
    for k in np.unique(quarter)[::-1]:
        named = (f"{series[j]}\xa0{shares[j]:.0%}" for j in order[quarter == k])
        yield f"{25 * k}-{25 * k + 25}%", listing(named, most)
    if most < len(series):
        yield "All", "in fit.share_explained, or in the command's series.csv"


def _uncertainty(found: Bootstrap) -> Iterator[Fact]:
    yield "Draws", f"{found.draws}, in blocks of {found.block} periods; seed {found.seed}"
    for name, column in found.loadings.items():
        lower, upper, frequency = found.lower[name], found.upper[name], found.frequency[name]
        kept, j = column != 0, int(column.abs().argmax())
        clear, steady = (kept & (lower * upper > 0)).sum(), (kept & (frequency >= 0.9)).sum()
        largest = f"{column.iloc[j]:.2g} ({lower.iloc[j]:.2g} to {upper.iloc[j]:.2g})"
        text = (
            f"Of {kept.sum()} nonzero loadings, {clear} have a {100 * (1 - found.alpha):g}% "
            f"interval clear of zero and {steady} are selected in 90% of draws or more. "
            f"Largest: {column.index.tolist()[j]}, {largest}."
        )
        yield str(name), text
