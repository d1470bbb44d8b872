"""`sfmr nowcast` and `sfmr news`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import check_comparable, compared, fitted, with_groups
from sfmr.cli.options import PATH, Command, Given, number_or_word, pairs
from sfmr.cli.output import (
    by_period,
    pictures,
    preparation_file,
    publish,
    quarterly_answer,
    quarterly_files,
    rendered,
    tell,
)
from sfmr.storage.atomic import Content

_EVER_WRITTEN = (
    "quarterly.csv",
    "headline.csv",
    "drivers.csv",
    "monthly.csv",
    "preparation.csv",
    "summary.txt",
    "nowcast.png",
    "fit.sfmr",
    "comparison.csv",
    "replay.csv",
    "news.*",
    "by_*.csv",
)
_REPORT = ("report.html", "report-[0-9]*.html")
_vintage = click.option("--vintage", help="Of a file of vintages, take what was out on this date.")


@click.command(cls=Command)
@options.files
@click.option("--target", help="The quarterly series to put first, or to choose of many.")
@_vintage
@options.summary
@click.option("--report", is_flag=True, help="Write a .qmd report, and render it.")
@click.option("--steps", default=0, help="Also forecast this many months ahead.")
@click.option("--alpha", default=0.05, help="Intervals cover 1 - alpha (default 0.05).")
@options.groups
@options.stocks
@options.rename
@options.out("sfmr-nowcast")
@click.option("--compare", is_flag=True, help="Score nowcasts of the last quarters instead.")
@click.option("--last", default=12, help="How many quarters to compare on (default 12).")
@click.option("--delays", help="Months until figures come out: 1, or GDP=2,IP=1.")
@options.model
@options.estimator
@options.reading
def nowcast(
    files: tuple[Path, ...],
    vintage: str | None,
    summary: bool,
    report: bool,
    steps: int,
    alpha: float,
    groups: tuple[Path, ...],
    stocks: list[str] | None,
    rename: dict[str, str],
    out: Path,
    compare: bool,
    target: str | None,
    last: int,
    delays: str | None,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Nowcast quarterly series from monthly, weekly and daily ones, in any number of FILES.

    The data choose whatever the options leave open, as with `sfmr fit --auto`.
    """
    from sfmr.reporting.own import free_name, report_source

    if not compare and delays:
        raise sfmr.SfmrError("--delays belongs to a comparison. Add --compare.")
    if compare:
        check_comparable(estimator)
        reason = "a comparison scores nowcasts with 95% intervals, and shows no factors"
        options.warn_of_flags(reason, "steps", "alpha", "rename", "report", "summary")
    else:
        options.warn_of_flags("it belongs to --compare", "last")
    given = model | with_groups(estimator, groups) | {"stocks": stocks}
    data = sfmr.read_tables(*files, target=target, vintage=vintage, **reading)
    inputs = [*files, *groups]
    if compare:
        given["stocks"] = stocks or ()  # which insists on quarterly series
        rolling = {"nowcast": True, "target": target, "last": last, "delays": _delays(delays)}
        publish(out, compared(data, True, given | rolling), inputs, _EVER_WRITTEN)
        return

    results = fitted(data, True, given).rename(rename)
    now = results.nowcast(alpha)
    if now.quarterly is None:
        raise sfmr.SfmrError(
            "There is no quarterly series. Give a file of some, or a column with one value in each "
            "quarter. To fill the gaps of one frequency, use `sfmr forecast`."
        )
    ahead = _ahead(results, now, steps)
    written = quarterly_files(now, ahead) | {"monthly.csv": by_period(now.mean)}
    written |= tell(results, quarterly_answer(results, now, ahead, summary or steps > 0), summary)
    written |= preparation_file(results) | pictures({"nowcast": (ahead or now).plot()})
    written["fit.sfmr"] = results.save
    if report:
        name = free_name(out)
        values = {"alpha": alpha, "steps": steps, "seed": model.get("seed", 0)}
        written[name] = report_source(out, {}, values | {"saved": "fit.sfmr"}, "nowcast.qmd")
    publish(out, written, inputs, _EVER_WRITTEN + (() if report else _REPORT))
    if report:
        rendered(out / name)


def _ahead(results: sfmr.SparseFactorResults, now: Any, steps: int) -> Any:
    """The forecast that was asked for, or that reaches the next quarter if the data do not."""
    if not steps and now.headline["quarter"].max() in now.quarterly.index:
        return None
    return results.forecast(steps or 3, now.alpha, model=None if steps else "dynamic")


def _delays(text: str | None) -> object:
    if text is None or "=" not in text:
        return text and number_or_word(text)
    return {name.strip(): number_or_word(n.strip()) for name, n in pairs(text.split(",")).items()}


@click.command(cls=Command)
@click.argument("fit", type=PATH)
@options.files
@click.option("--target", help="A quarterly series. Default: the first.")
@_vintage
@click.option("--period", help="Such as 2016Q4. Default: the first that is not yet published.")
@click.option("--groups", type=PATH, help="A table of series and groups, to sum the impacts by.")
@options.out("sfmr-news")
@options.reading
def news(
    fit: Path,
    files: tuple[Path, ...],
    vintage: str | None,
    target: str | None,
    period: str | None,
    groups: Path | None,
    out: Path,
    reading: Given,
) -> None:
    """Say how the later data in FILES move a nowcast.

    FIT is the fit.sfmr that `sfmr nowcast` or `sfmr news` wrote, or its folder. FILES are
    read with the options that it was read with, unless others are given.
    """
    from sfmr.errors import silenced
    from sfmr.storage.export import as_csv

    saved = fit / "fit.sfmr" if fit.is_dir() else fit
    if saved.resolve() == (out / "fit.sfmr").resolve():
        raise sfmr.SfmrError(f"The new fit would replace {saved}. Give another folder as --out.")
    results, labels = sfmr.load(saved), sfmr.read_groups(groups) if groups else "series"
    tables = sfmr.read_tables(*files, vintage=vintage, like=results.reading, **reading)
    found = results.news(tables, target, period)
    with silenced():  # the news has said it all
        results = results.append(tables)
    print(replace(found, notes=[]))  # they follow the new estimate
    written: dict[str, Content] = {
        "news.csv": as_csv(found.impacts, None),
        "by_group.csv": as_csv(found.by(labels).to_frame(), "group"),
        "by_factor.csv": as_csv(found.by("factor").to_frame(), "factor"),
    }
    now = results.nowcast()
    ahead = _ahead(results, now, 0)
    print("\n" + "\n\n".join(quarterly_answer(results, now, ahead, whole=True)))
    written |= quarterly_files(now, ahead) | preparation_file(results)
    written |= pictures({"news": found.plot(labels)})
    inputs = [saved, *files, *filter(None, [groups])]
    publish(out, written | {"fit.sfmr": results.save}, inputs, _EVER_WRITTEN)
