"""`sfmr forecast`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import check_comparable, compared, fitted, with_groups
from sfmr.cli.options import PATH, Command, Given, number_or_word
from sfmr.cli.output import (
    by_period,
    pictures,
    preparation_file,
    publish,
    quarterly_answer,
    quarterly_files,
    tell,
    wrapped,
)
from sfmr.errors import check_choice
from sfmr.storage.atomic import Content

_EVER_WRITTEN = (
    "*forecast.csv",
    "*lower.csv",
    "*upper.csv",
    "nowcast.csv",
    "quarterly.csv",
    "headline.csv",
    "drivers.csv",
    "preparation.csv",
    "summary.txt",
    "comparison.csv",
    "replay.csv",
    "forecast.png",
    "totals.*",
    "paths.csv",
)


@click.command(cls=Command)
@options.files
@options.auto
@click.option("--steps", default=1, help="How many periods ahead (default 1).")
@click.option("--alpha", default=0.05, help="Intervals cover 1 - alpha (default 0.05).")
@click.option("--order", default="bic", help="The factors' VAR order, or aic, bic or hqic.")
@click.option("--remainder", default="bic", help="The remainder's order; 0 for none.")
@click.option("--model", "forecaster", help="combined, dynamic or classic. Default: by the fit.")
@click.option("--bounds", default="auto", help="LOW,HIGH for all series, or none. Default: auto.")
@click.option(
    "--plot", multiple=True, help="A series to print and chart. Default: the six largest."
)
@click.option("--total", help="Also forecast sums, by: period, month, quarter, year or all.")
@click.option("--weights", type=PATH, help="A table of series, with their weights in those sums.")
@click.option("--paths", type=int, help="Also write this many joint draws of all series.")
@options.groups
@options.quarterly
@options.stocks
@options.rename
@options.out("sfmr-forecast")
@options.summary
@click.option("--compare", is_flag=True, help="Compare methods on the last periods instead.")
@click.option("--last", default=30, help="How many periods to compare on (default 30).")
@click.option("--rivals", is_flag=True, help="With --auto, compare the paper's methods too.")
@click.option("--scale-once", is_flag=True, help="Compare on the whole sample's scale.")
@click.option("--nowcast", is_flag=True, help="Compare nowcasts, with half of each period hidden.")
@options.model
@options.estimator
@options.reading
def forecast(
    files: tuple[Path, ...],
    auto: bool,
    steps: int,
    alpha: float,
    order: str,
    remainder: str,
    forecaster: str | None,
    bounds: str,
    plot: tuple[str, ...],
    total: str | None,
    weights: Path | None,
    paths: int | None,
    groups: tuple[Path, ...],
    quarterly: Path | None,
    stocks: list[str] | None,
    rename: dict[str, str],
    out: Path,
    summary: bool,
    compare: bool,
    last: int,
    rivals: bool,
    scale_once: bool,
    nowcast: bool,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Forecast every series in FILES with intervals, or compare forecasting methods."""
    from sfmr.storage.export import as_csv

    if compare:
        check_comparable(estimator)
        reason = "a comparison gives no intervals, charts or factors"
        options.warn_of_flags(
            reason, "alpha", "plot", "rename", "total", "weights", "paths", "summary"
        )
        if not auto:
            options.warn_of_flags("only --auto leaves the paper's methods out", "rivals")
    else:
        options.warn_of_flags("it belongs to --compare", "last", "rivals")
    if (scale_once or nowcast) and not compare:
        raise sfmr.SfmrError(
            "--scale-once and --nowcast belong to a rolling comparison. Add --compare."
        )
    if compare and bounds != "auto":
        raise sfmr.SfmrError("--compare uses each method's usual bounds. Leave out --bounds.")
    if weights and not total:
        raise sfmr.SfmrError("--weights belongs to the sums. Add --total period, or --total year.")
    check_choice("--total", total, (None, "period", "month", "quarter", "year", "all"))
    given = model | with_groups(estimator, groups, shown=bool(total)) | {"stocks": stocks}
    panel = sfmr.read_tables(*files, quarterly=quarterly, **reading)
    how: Given = {
        "steps": steps,
        "order": number_or_word(order),
        "remainder": number_or_word(remainder),
        "model": forecaster,
    }
    if compare:
        rolling: Given = {"last": last, "scale_once": scale_once, "nowcast": nowcast}
        if auto and not rivals:
            rolling["methods"] = "own"
        written = compared(panel, auto, given | how | rolling)
    else:
        results = fitted(panel, auto, given).rename(rename)
        ahead = results.forecast(alpha=alpha, **how, bounds=bounds)
        answer, written = _forecast(results, ahead, bounds, list(plot))
        seed = model.get("seed", 0)
        if total:
            sums, of_sums = _totals(ahead, total, groups[0] if groups else None, weights, seed)
            answer, written = [sums, *answer], written | of_sums
        written |= tell(results, answer, summary)
        if paths is not None:
            written["paths.csv"] = as_csv(ahead.paths(paths, seed).reset_index(), None)
    publish(out, written, [*files, *groups, *filter(None, [quarterly, weights])], _EVER_WRITTEN)


def _totals(
    ahead: Any, by: str, groups: Path | None, weights: Path | None, seed: int
) -> tuple[str, dict[str, Content]]:
    """The sums, as text and as files. A table of weights is laid out as one of groups is."""
    from sfmr.storage.export import as_csv

    labels, sizes = (sfmr.read_groups(file) if file else None for file in (groups, weights))
    found = ahead.total(labels or None, None if by == "period" else by, sizes, seed=seed)
    table = as_csv(found.to_frame().reset_index(), None)
    return repr(found), {"totals.csv": table} | pictures({"totals": found.plot()})


def _forecast(
    results: sfmr.SparseFactorResults, ahead: Any, bounds: str, plot: list[str]
) -> tuple[list[str], dict[str, Content]]:
    """The answer as text, and its files."""
    from sfmr.results.details import first_and_last

    notes, now = list(ahead.notes), None
    tables = {
        "forecast": ahead.mean,
        "lower": ahead.lower,
        "upper": ahead.upper,
        "factor_forecast": ahead.factors,
    }
    if late := int(results.residuals.iloc[-1].isna().sum()):
        now = results.nowcast(ahead.alpha, bounds=bounds)
        tables |= {"nowcast": now.mean, "nowcast_lower": now.lower, "nowcast_upper": now.upper}
        notes.append(
            f"The data end in gaps for {late:,} series. nowcast.csv has every gap estimated."
        )
        notes += [note for note in now.notes[:-1] if note not in ahead.notes]
    files: dict[str, Content] = {f"{name}.csv": by_period(table) for name, table in tables.items()}
    files |= preparation_file(results) | pictures({"forecast": ahead.plot(plot or None)})
    answer = [first_and_last(ahead, plot), wrapped(" ".join(notes))]
    if ahead.quarterly is not None:
        now = now or results.nowcast(ahead.alpha, bounds=bounds)
        answer += quarterly_answer(results, now, ahead, whole=True)
        files |= quarterly_files(now, ahead)
    return answer, files
