"""`sfmr nowcast` and `sfmr news`."""

from __future__ import annotations

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import check_comparable, compared, fitted, read_both, with_groups
from sfmr.cli.options import PATH, Command, Given, number_or_word, pairs
from sfmr.cli.output import (
    by_period,
    pictures,
    preparation_file,
    publish,
    quarterly_files,
    say,
)
from sfmr.storage.atomic import Content

_EVER_WRITTEN = (
    "quarterly.csv",
    "monthly.csv",
    "preparation.csv",
    "nowcast.png",
    "fit.sfmr",
    "comparison.csv",
    "replay.csv",
    "news.*",
    "by_*.csv",
)
_target = click.option("--target", help="A quarterly series. Default: the first.")


@click.command(cls=Command)
@click.argument("file", type=PATH)
@click.argument("second", type=PATH, required=False)
@click.option("--steps", default=0, help="Also forecast this many months ahead.")
@click.option("--alpha", default=0.05, help="Intervals cover 1 - alpha (default 0.05).")
@options.groups
@options.stocks
@options.rename
@options.out("sfmr-nowcast")
@click.option("--compare", is_flag=True, help="Score nowcasts of the last quarters instead.")
@_target
@click.option("--last", default=12, help="How many quarters to compare on (default 12).")
@click.option("--delays", help="Months until figures come out: 1, or GDP=2,IP=1.")
@options.model
@options.estimator
@options.reading
def nowcast(
    file: Path,
    second: Path | None,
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
    """Nowcast quarterly series from monthly ones, in one FILE or two.

    The data choose whatever the options leave open, as with `sfmr fit --auto`.
    """
    if not compare and (target or delays):
        raise sfmr.SfmrError("--target and --delays belong to a comparison. Add --compare.")
    if compare:
        check_comparable(estimator)
        reason = "a comparison scores nowcasts with 95% intervals, and shows no factors"
        options.warn_of_flags(reason, "steps", "alpha", "rename")
    else:
        options.warn_of_flags("it belongs to --compare", "last")
    given = model | with_groups(estimator, groups) | {"stocks": stocks}
    monthly, given["quarterly"] = read_both(file, second, reading)
    if compare:
        given["stocks"] = stocks or ()  # which insists on quarterly series
        rolling = {"nowcast": True, "target": target, "last": last, "delays": _delays(delays)}
        files = compared(monthly, True, given | rolling)
    else:
        results = fitted(monthly, True, given, quiet=False).rename(rename)
        now = results.nowcast(alpha)
        if now.quarterly is None:
            raise sfmr.SfmrError(
                "There is no quarterly series. Give a second file, or a column with values in each "
                "quarter's last month. To fill the gaps of one frequency, use `sfmr forecast`."
            )
        for caution in results.cautions:
            say(f"Caution: {caution}")
        ahead = results.forecast(steps, alpha) if steps else None
        files = quarterly_files(results, now, ahead) | {"monthly.csv": by_period(now.mean)}
        files |= preparation_file(results)
        files |= pictures({"nowcast": (ahead or now).plot()}) | {"fit.sfmr": results.save}
    publish(out, files, [file, *groups, *filter(None, [second])], _EVER_WRITTEN)


def _delays(text: str | None) -> object:
    if text is None or "=" not in text:
        return text and number_or_word(text)
    return {name.strip(): number_or_word(n.strip()) for name, n in pairs(text.split(",")).items()}


@click.command(cls=Command)
@click.argument("fit", type=PATH)
@click.argument("file", type=PATH)
@click.argument("second", type=PATH, required=False)
@_target
@click.option("--period", help="Such as 2016Q4. Default: the first that is not yet published.")
@click.option("--groups", type=PATH, help="A table of series and groups, to sum the impacts by.")
@options.out("sfmr-news")
@options.reading
def news(
    fit: Path,
    file: Path,
    second: Path | None,
    target: str | None,
    period: str | None,
    groups: Path | None,
    out: Path,
    reading: Given,
) -> None:
    """Say how the later data in one FILE or two move a nowcast.

    FIT is the fit.sfmr that `sfmr nowcast` or `sfmr news` wrote, or its folder.
    """
    from sfmr.errors import silenced
    from sfmr.storage.export import as_csv

    saved = fit / "fit.sfmr" if fit.is_dir() else fit
    if saved.resolve() == (out / "fit.sfmr").resolve():
        raise sfmr.SfmrError(f"The new fit would replace {saved}. Give another folder as --out.")
    results, labels = sfmr.load(saved), sfmr.read_groups(groups) if groups else "series"
    monthly, quarterly = read_both(file, second, reading)
    found = results.news(monthly, target, period, quarterly=quarterly)
    with silenced():  # the news has said it all
        results = results.append(monthly, quarterly)
    print(found)
    files: dict[str, Content] = {
        "news.csv": as_csv(found.impacts, None),
        "by_group.csv": as_csv(found.by(labels).to_frame(), "group"),
        "by_factor.csv": as_csv(found.by("factor").to_frame(), "factor"),
    }
    files |= quarterly_files(results, results.nowcast(), None) | preparation_file(results)
    files |= pictures({"news": found.plot(labels)})
    inputs = [saved, file, *filter(None, [second, groups])]
    publish(out, files | {"fit.sfmr": results.save}, inputs, _EVER_WRITTEN)
