"""What a fit found, on one screen: the factors, and then what to be careful of."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.errors import counted, listing
from sfmr.fitted import Fitted
from sfmr.results.bootstrap import labelled_intervals
from sfmr.results.by_factor import intervals, leaders, mostly_in
from sfmr.results.markup import WIDTH, Section, as_text
from sfmr.results.sections import Summary
from sfmr.results.summary import extent, frequencies, how_prepared, variance_explained

SCREEN = 50
"""The lines that a terminal shows at once."""
_SLACK = 12
"""A line may run this far over, to 100 letters."""
_LEAST_FACTORS = 3
"""So many are listed, however little room there is."""


def on_one_screen(
    fit: Fitted, groups: pd.Series | None, room: int, where: str, alone: bool = True
) -> Summary:
    """The findings in about so many lines. `where` names the whole summary.

    The gravest caution is always shown. The other cautions give way first, and then the factors
    that are not firm. Unless they stand `alone`, they leave out what the data were. A bootstrap
    was asked for, so it is shown beyond the room.
    """
    cautions, r, main = list(_cautions(fit)), len(fit.names), mostly_in(fit, groups)
    top = Section("What the fit found", list(_facts(fit)) if alone or not r else [])

    def with_(factors: int, warnings: int) -> list[Section]:
        left_out = len(cautions) - warnings
        more = f"{counted(left_out, 'more caution')} and the details" if left_out else "The details"
        careful = Section("Be careful", [("!", text) for text in cautions[:warnings]])
        sections = [top, _factors(fit, main, factors), careful]
        *first, last = (section for section in sections if len(section.body))
        return [*first, last._replace(note=f"{last.note} {more} are in {where}.".strip())]

    gravest = min(len(cautions), 1)
    shorter = [(r, k) for k in range(len(cautions), gravest - 1, -1)]
    shorter += [(k, gravest) for k in range(r - 1, _LEAST_FACTORS - 1, -1)]
    for factors, warnings in shorter:
        sections = with_(factors, warnings)
        if sum(as_text(section).count("\n") + 2 for section in sections) <= room + 1:
            break
    return Summary([*sections, *filter(None, [intervals(labelled_intervals(fit))])])


def _facts(fit: Fitted) -> Iterator[tuple[str, str]]:
    r, verdicts = len(fit.names), fit.verdicts
    if not r:
        yield "Factors", "None stands above the noise."
    else:
        explain = "explains" if r == 1 else "explain"
        found = f"{counted(r, 'factor')} {explain} {variance_explained(fit)}."
        if verdicts.reliability is None:
            found += " The panel is large, so their reliability was not computed."
        elif verdicts.firm.any():
            found += " If a factor is firm, a new sample should give much the same loadings."
        yield "Factors", found
    yield "Data", f"{extent(fit.panel)}: {how_prepared(fit.panel)}"
    yield from frequencies(fit)


def _how_many_are_firm(firm: Flags) -> str:
    r, count = len(firm), int(firm.sum())
    if not count:
        return "it is not firm" if r == 1 else "none is firm"
    if count == r:
        return {1: "it is firm", 2: "both are firm"}.get(r, "all are firm")
    return f"{count} {'is' if count == 1 else 'are'} firm"


def _factors(fit: Fitted, main: list[str], shown: int) -> Section:
    verdicts, order = fit.verdicts, fit.verdicts.firm_first
    rows = order[:shown]
    columns = {"verdict": [verdicts.words[k] for k in rows]}
    if verdicts.reliability is not None:
        columns["reliability"] = [f"{value:.2f}" for value in verdicts.reliability[rows]]
    columns["series"] = [f"{np.count_nonzero(fit.loadings[:, k]):,}" for k in rows]
    if any(main[k] for k in rows):
        columns["mostly in"] = [main[k] for k in rows]
    table = pd.DataFrame(columns, fit.names[rows])
    cells = [table.index, *([name, *values] for name, values in columns.items())]
    used = sum(max(map(len, column), default=0) + 2 for column in cells)
    table["led by (standardised loading)"] = [leaders(fit, k, WIDTH - used, _SLACK) for k in rows]
    others = listing(f"{fit.names[k]} ({verdicts.words[k]})" for k in order[shown:])
    firm = "" if verdicts.reliability is None else f"; {_how_many_are_firm(verdicts.firm)}"
    title = f"{counted(len(order), 'factor')}{firm}"
    return Section(title, table, f"The others are {others}." if shown < len(order) else "")


def _cautions(fit: Fitted) -> Iterator[str]:
    """The fit's cautions, and the verdicts that those leave unexplained."""
    yield from (cautions := fit.cautions())
    for finding in fit.verdicts.findings:
        told = any(f"{finding.word}:" in caution for caution in cautions)
        if finding.word != "firm" and not (finding.is_caution or told):
            yield f"{finding.word.capitalize()}: {finding.text}"
