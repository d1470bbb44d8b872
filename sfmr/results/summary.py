"""What a summary says about a fit as a whole. `by_factor` has the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sfmr.aliases import Fact
from sfmr.dates.index import is_dated
from sfmr.errors import counted, listing, spelt
from sfmr.fitted import Fitted
from sfmr.panel.preparation import WORDS
from sfmr.panel.prepared import Panel
from sfmr.results import by_factor
from sfmr.results.bootstrap import Bootstrap
from sfmr.results.markup import Section
from sfmr.results.quarterly.section import quarterly_series, treatment
from sfmr.results.sections import Summary

_ALL_SHARES = 150
"""With more series, their shares would fill more than a screen."""
_RULES = {
    "given": "as given",
    "ratio": "by the eigenvalue ratio",
    "trapani": "by Trapani's test",
    "auto": "by the automatic count",
}


def summarise(fit: Fitted, uncertainty: Bootstrap | None, groups: pd.Series | None) -> Summary:
    """Collect the sections of a fit's summary, less those with nothing to say."""
    in_verdicts = [finding.text for finding in fit.verdicts.findings]
    sections = [
        Section("Sparse factor model", [*_data(fit), *_estimator(fit), *_outcome(fit)]),
        by_factor.beliefs(fit),
        Section("Cautions", [("!", text) for text in fit.cautions() if text not in in_verdicts]),
        Section("Chosen from the data", list(choices(fit))),
        quarterly_series(fit),
        by_factor.overview(fit),
        by_factor.correlations(fit),
        by_factor.driven_groups(fit, groups),
        by_factor.driven_series(fit),
        Section("Share of each series explained", list(_shares(fit))),
        by_factor.intervals(uncertainty),
    ]
    return Summary([section for section in sections if section and len(section.body)])


def choices(fit: Fitted) -> Iterator[Fact]:
    """Each choice that was left to the data, with its reason."""
    preparation, series = fit.panel.preparation, fit.panel.columns
    if preparation.by_data.any():
        for step, reasons in zip(("Logs", "Differences"), preparation.reasons, strict=True):
            yield step, _by_reason(reasons[preparation.by_data], series[preparation.by_data])
        if not preparation.by_data.all():
            yield "As given", f"the transforms of {listing(series[~preparation.by_data])}"
    yield from preparation.notes.items()
    if fit.plan.rule == "auto":
        yield "Factors", _why_so_many(fit)
    if fit.estimate.reason:
        yield "Estimator", f"{fit.estimate.method}, since {fit.estimate.reason}"


def _by_reason(reasons: np.ndarray, series: pd.Index) -> str:
    """How many series take a step and how many do not, and why. The fewer are named."""
    outcomes = np.array([reason.partition(", ")[0] for reason in reasons])
    parts: list[str] = []
    for outcome, count in Counter(outcomes).most_common():
        whys = Counter(reason.partition(", ")[2] for reason in reasons[outcomes == outcome])
        told = ", ".join(f"{k:,} {why}" for why, k in whys.most_common())
        told = f" ({told})" if len(whys) > 1 else f", {next(iter(whys))}"
        if count == len(series):
            parts.append(f"all {count:,} series {outcome}{told}")
        else:
            named = f": {listing(series[outcomes == outcome])}" if parts else ""
            parts.append(f"{counted(count, 'series')} {outcome}{told}{named}")
    return "; ".join(parts)


def frequencies(fit: Fitted) -> Iterator[Fact]:
    """Which series are not monthly, and how they are treated."""
    yield from _readings(fit)
    alike = defaultdict(list)
    for j, name in enumerate(fit.quarters.columns if fit.quarters else ()):
        alike[treatment(fit, j)].append(name)
    for how, names in alike.items():
        yield "Quarterly", f"{listing(names)}: {how}"


def _readings(fit: Fitted) -> Iterator[Fact]:
    if fast := fit.panel.fast:
        for span, stock in dict.fromkeys(zip(fast.spans.tolist(), fast.stocks, strict=True)):
            names = fast.columns[(fast.spans == span) & (fast.stocks == stock)]
            how = "the last reading in it" if stock else "the mean over its days"
            if span > 1 and not stock:
                how += f", and a reading covers {span} days"
            label = {1: "Daily", 7: "Weekly"}.get(span, f"Every {span} days")
            yield label, f"{listing(names)}: a month is {how}"


def _why_so_many(fit: Fitted) -> str:
    survey, r = fit.survey, len(fit.names)
    if not r:
        return "none, since no component stands above the noise"
    text = (
        f"{r}: Onatski's edge rule finds {survey.onatski}, and Bai and Ng's criterion finds "
        f"{survey.bai_ng}"
    )
    if survey.count < max(survey.onatski, survey.bai_ng):
        text += (
            f". Only {survey.count} are clear of the noise and large enough to count, and they "
            f"hold {survey.share(survey.count):.0%} of the variance as principal components"
        )
    if r < survey.count:
        text += f"; {survey.count - r} with no memory are white noise to this estimator"
    return text


def extent(panel: Panel) -> str:
    """A panel's shape and span."""
    first, last = panel.index[[0, -1]].to_flat_index().astype(str)
    span = f", {first} to {last}" if is_dated(panel.index) else ""
    return f"{len(panel.index):,} periods x {len(panel.columns):,} series{span}"


def _data(fit: Fitted) -> Iterator[Fact]:
    yield "Data", extent(fit.panel)
    yield "Prepared as", how_prepared(fit.panel)
    yield from _readings(fit)
    if fit.quarters:
        yield "Quarterly", f"{listing(fit.quarters.columns)}, beside those monthly series"


def how_prepared(panel: Panel) -> str:
    """The steps from the data to what the model sees."""
    preparation, steps = panel.preparation, []
    if isinstance(transform := preparation.transform, tuple):
        steps += [f"{WORDS[name]} ({k:,})" for name, k in Counter(transform).most_common()]
    elif transform:
        steps.append(WORDS[transform])
    if panel.gaps.any():
        steps.append(f"{counted(int(panel.gaps.sum()), 'gap')} filled")
    if preparation.season:
        steps.append(f"{preparation.season} seasonal means removed")
    elif preparation.centred:
        steps.append("centred")
    if preparation.standardized:
        steps.append("standardised")
    return ", ".join(steps) or "given"


def _estimator(fit: Fitted) -> Iterator[Fact]:
    lags = f"; {counted(fit.plan.lags, 'lag')}" if fit.estimate.needs_memory else ""
    yield "Factors", f"{len(fit.names)}, {_RULES[fit.plan.rule]}{lags}"
    yield from fit.estimate.facts()
    if fit.estimate.robust:
        yield "Tamed", _tamed(fit)


def _tamed(fit: Fitted) -> str:
    (rows, columns), panel = fit.tamed, fit.panel
    if not len(rows):
        return "no cell"
    wildest = np.argsort(-np.abs(panel.values[rows, columns]), kind="stable")
    periods = panel.index.to_flat_index().astype(str)
    named = (f"{panel.columns[columns[i]]} in {periods[rows[i]]}" for i in wildest)
    return (
        f"{counted(len(rows), 'wild cell')} ({len(rows) / panel.values.size:.2%}): "
        f"{listing(named, 3)}. They count as unexplained."
    )


def _outcome(fit: Fitted) -> Iterator[Fact]:
    if not len(fit.names):
        return
    yield "Zero loadings", f"{np.sum(fit.loadings == 0):,} of {fit.loadings.size:,}"
    yield "Variance explained", variance_explained(fit)
    if (white := fit.white).any() and not fit.estimate.needs_memory:
        named = listing(fit.names[white], len(white))
        yield "White", f"{named}: no memory beyond chance, so noise to the paper's model"


def variance_explained(fit: Fitted) -> str:
    """The panel's figure, and what it is a share of."""
    total, by_series = fit.explained.by_factor.sum(), fit.explained.by_series
    seasons = ", less its seasonal means" if fit.panel.preparation.season else ""
    if fit.series_count_alike:
        constant = int((~fit.panel.varying).sum())
        remark = f", with {counted(constant, 'constant series')} at 0%" if constant else ""
        return f"{total:.1%} of the average series{seasons}{remark}"
    return (
        f"{total:.1%} of the panel{seasons}, in which larger series count for more; "
        f"{by_series.mean():.1%} of the average series"
    )


def _shares(fit: Fitted) -> Iterator[Fact]:
    """By quarters, so that the eye finds the best and the worst."""
    if not len(fit.names):
        return
    shares, series = fit.explained.by_series, fit.panel.columns.tolist()
    order = np.argsort(-shares, kind="stable")
    most = len(series) if len(series) <= _ALL_SHARES else by_factor.NAMED
    quarter = np.where(shares[order].round(2) < 0, -1, np.clip(4 * shares[order], 0, 3).astype(int))
    for k in np.unique(quarter)[::-1]:
        named = listing((f"{series[j]}\xa0{shares[j]:z.0%}" for j in order[quarter == k]), most)
        if k < 0:
            yield "Below 0", f"{named}. The residuals of these vary more than the series do."
        else:
            yield f"{25 * k}-{25 * k + 25}%", named
    if most < len(series):
        in_python = "in fit.share_explained, or in the command's series.csv"
        yield "All", spelt(in_python, r="in summary(fit)$share_explained")
