"""Options that several commands share. Each group arrives as one dict of the options given."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from sfmr.errors import SfmrError, warn

Given = dict[str, Any]
Decorator = Callable[[Callable[..., None]], Callable[..., None]]
PATH = click.Path(path_type=Path, readable=False)
"""The library says what is wrong with a path, in its own words."""


class _Grouped(click.Option):
    """An option that, if given, goes into the dict that its command takes as `group`."""

    def __init__(
        self, *flags: Any, group: str, convert: Callable[[Any], Any] | None = None, **details: Any
    ) -> None:
        super().__init__(*flags, expose_value=False, callback=self._collect, **details)
        self.group, self.convert = group, convert

    def _collect(self, context: click.Context, _: click.Parameter, value: Any) -> None:
        given, name = context.params.setdefault(self.group, {}), str(self.name)
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            value = list(value) if self.multiple else value
            given[name] = self.convert(value) if self.convert else value


_HEADINGS = {
    "The options that matter most": (
        "--auto --factors --transform --steps --target --total --report --summary --out --help"
    ),
    "More inputs": "--groups --factor-groups --quarterly --stocks --vintage --weights",
    "Testing on the last periods": "--compare --last --rivals --scale-once --nowcast --delays",
}
"""The headings of a command's help, with their flags. The other flags go by their group."""
_GROUPS = {
    None: "More results",
    "model": "Preparing the series",
    "estimator": "The estimator",
    "reading": "Reading an awkward file",
}


class Command(click.Command):
    """A command whose help sorts its options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the few options that matter first."""
        headings = {flag: title for title, flags in _HEADINGS.items() for flag in flags.split()}
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in [*_HEADINGS, *_GROUPS.values()]
        }
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                by_group = _GROUPS[getattr(option, "group", None)]
                sections[headings.get(option.opts[-1], by_group)].append(row)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _option(*flags: str, **details: Any) -> tuple[tuple[str, ...], Given]:
    return flags, details


def _group(name: str, *options: tuple[tuple[str, ...], Given]) -> Decorator:
    def add_to(command: Callable[..., None]) -> Callable[..., None]:
        for flags, details in reversed(options):
            command = click.option(*flags, cls=_Grouped, group=name, **details)(command)
        return command

    return add_to


def warn_of_flags(reason: str, *names: str) -> None:
    """Warn of those of the running command's options that were typed, but can have no effect."""
    context = click.get_current_context()
    typed = [
        option.opts[0]
        for option in context.command.params
        if option.name in names
        and context.get_parameter_source(option.name) is click.core.ParameterSource.COMMANDLINE
    ]
    if typed:
        warn(f"{' and '.join(typed)} had no effect, since {reason}.")


def out(folder: str) -> Decorator:
    """The option --out, with its default."""
    return click.option("--out", type=PATH, default=folder, help="The folder to write to.")


def number_or_word(text: str) -> int | str:
    """Read "2" as a number, and leave "ratio" for the library to check."""
    return int(text) if text.removeprefix("-").isdecimal() else text


def pairs(texts: Sequence[str], mark: str = "=") -> dict[str, str]:
    """Split each NAME=VALUE."""
    for text in texts:
        if mark not in text:
            raise SfmrError(f"Expected NAME{mark}VALUE; got {text!r}.")
    return dict(text.split(mark, 1) for text in texts)


def _names(texts: Sequence[str]) -> dict[str, str]:
    """A comma starts another pair only before F and a number, so a name may have commas."""
    parts = [part for text in texts for part in re.split(r",(?=\s*F\d+\s*=)", text)]
    return {old.strip(): new.strip() for old, new in pairs(parts).items()}


def _word_or_none(word: str) -> str | None:
    return None if word == "none" else word


def _transform(text: str) -> str | dict[str, str | None] | None:
    if "=" not in text:
        return _word_or_none(text)
    return {
        name.strip(): _word_or_none(word.strip()) for name, word in pairs(text.split(",")).items()
    }


def _season(text: str) -> int | str | None:
    return None if text == "none" else number_or_word(text)


def _places(texts: list[str]) -> list[int | str]:
    return [number_or_word(part.strip()) for text in texts for part in text.split(",")]


def _lambdas(texts: list[str], flag: str = "--lam") -> list[float]:
    try:
        return [float(part) for text in texts for part in text.split(",")]
    except ValueError:
        raise SfmrError(
            f"{flag} takes numbers, as in {flag} 0.01,0.02; got {','.join(texts)!r}."
        ) from None


model = _group(
    "model",
    _option(
        "--factors",
        "n_factors",
        convert=number_or_word,
        help="A number, 'auto', 'ratio' (default) or 'trapani'.",
    ),
    _option("--lags", type=int, help="Autocovariances in M (default 1)."),
    _option(
        "--transform",
        convert=_transform,
        help="none (default), log, diff, logdiff or auto; or for some series, as in "
        "GDP=logdiff,RATE=none.",
    ),
    _option("--center/--no-center", help="Subtract each series' mean (default)."),
    _option("--standardize/--no-standardize", help="Give each series variance 1."),
    _option(
        "--seasonal", convert=_season, help="Remove the means of this many seasons: 12, auto, none."
    ),
    _option("--missing", help="fill (default), drop or raise."),
    _option(
        "--seed",
        type=int,
        help="For Trapani's test, the reliability and the bootstrap (default 0).",
    ),
)
estimator = _group(
    "estimator",
    _option("--method", help="paper (default), refined, general, auto, or grouped with --groups."),
    _option("--refine", is_flag=True, help="The same as --method refined."),
    _option(
        "--lam",
        multiple=True,
        convert=_lambdas,
        help="One lambda, or several with commas. Default: a grid for the data.",
    ),
    _option(
        "--group-lam",
        multiple=True,
        convert=lambda texts: "same" if texts == ["same"] else _lambdas(texts, "--group-lam"),
        help="As --lam, for the groups; or 'same'. Default: a grid for the data.",
    ),
    _option("--penalty", help="mcp (default), scad or lasso."),
    _option("--convention", help="authors (default) or printed."),
    _option("--gamma", type=float, help="The penalty's concavity (default 3; 3.7 for scad)."),
    _option("--rho", type=float, help="The ADMM's step size (default 1)."),
    _option("--tol", type=float, help="The ADMM's tolerance (default 1e-6; 1e-5 if printed)."),
    _option("--max-iter", type=int, help="The most ADMM rounds for a column (default 1000)."),
    _option("--threads", type=int, help="Default: every core."),
)
reading = _group(
    "reading",
    _option("--series", multiple=True, help="Keep these series. Repeat it, or use commas or *."),
    _option("--exclude", multiple=True, help="Leave these series out."),
    _option("--where", multiple=True, convert=pairs, help="Keep the series with LABEL=VALUE."),
    _option("--start", help="The first date to keep, such as 2015-01."),
    _option("--end", help="The last date to keep."),
    _option(
        "--sheet", help="A sheet's name or number, an object in an R file, or a file in a zip."
    ),
    _option("--table", type=int, help="Which of several stacked tables (default 1)."),
    _option("--layout", help="Series in: columns, rows or long."),
    _option("--header/--no-header", help="Whether there is a row of names."),
    _option("--values", help="The column of values in a long table."),
    _option("--header-rows", multiple=True, convert=_places, help="The rows of names, as in 3,4."),
    _option(
        "--time",
        multiple=True,
        convert=_places,
        help="The columns of dates or their parts, by name or number; or none.",
    ),
    _option("--names", multiple=True, convert=_places, help="The columns that name the series."),
    _option("--encoding", help="Such as cp1250."),
    _option("--separator", help="Such as ';' or tab."),
    _option("--decimal", help="The decimal mark: '.' or ','."),
    _option("--dayfirst/--monthfirst", help="The order in 01/02/2015."),
    _option("--date-format", help="Such as %d.%m.%Y."),
    _option(
        "--missing-values", multiple=True, help="A word or number that means missing. Repeatable."
    ),
    _option("--apply-codes", is_flag=True, help="Apply the file's FRED-MD transform codes."),
)
auto = click.option(
    "--auto",
    is_flag=True,
    help="Choose transforms, season, scaling, factors and estimator, except those that you give.",
)
summary = click.option(
    "--summary", is_flag=True, help="Print the whole summary, and not only the findings."
)
rename = click.option(
    "--rename",
    multiple=True,
    callback=lambda _, __, texts: _names(texts),
    help="Name factors, as in F1=prices,F2=jobs. Repeatable.",
)


def groups(command: Callable[..., None]) -> Callable[..., None]:
    """The options --groups and --factor-groups, which arrive as one tuple of files."""

    def keep(context: click.Context, _: click.Parameter, files: tuple[Path, ...]) -> None:
        context.meta["factor_groups"] = files

    def either(context: click.Context, _: click.Parameter, file: Path | None) -> tuple[Path, ...]:
        if file and context.meta["factor_groups"]:
            raise SfmrError("Give --groups for all factors, or --factor-groups for each; not both.")
        return (file,) if file else context.meta["factor_groups"]

    for_each = click.option(
        "--factor-groups",
        type=PATH,
        multiple=True,
        is_eager=True,
        expose_value=False,
        callback=keep,
        help="For --method grouped: one such table for each factor. Repeat it.",
    )
    about = "A table of series, with their groups or descriptions."
    return click.option("--groups", type=PATH, callback=either, help=about)(for_each(command))


files = click.argument("files", type=PATH, nargs=-1, required=True)
quarterly = click.option("--quarterly", type=PATH, help="A file of quarterly series, to nowcast.")
stocks = click.option(
    "--stocks",
    multiple=True,
    callback=lambda _, __, texts: [name.strip() for t in texts for name in t.split(",")] or None,
    help="Quarterly, weekly or daily series that are measured at a period's end.",
)
