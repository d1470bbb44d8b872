"""Options that several commands share. Each group arrives as a dict of the options given."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from sfmr.errors import SfmrError

File = Annotated[
    Path, typer.Argument(help="A CSV, TSV, Excel, Parquet or R file.", show_default=False)
]
Out = Annotated[Path, typer.Option(help="The folder to write to.")]
Given = dict[str, Any]


class Shared(NamedTuple):
    """One option: its type, help and flag, and how its text becomes the library's argument."""

    kind: Any
    help: str
    flag: str | None = None
    convert: Callable[[Any], Any] = lambda value: value


def number_or_word(text: str) -> int | str:
    """Read "2" as a number, and leave "ratio" for the library to check."""
    return int(text) if text.removeprefix("-").isdecimal() else text


def pairs(texts: list[str], mark: str = "=") -> dict[str, str]:
    """Split each NAME=VALUE."""
    for text in texts:
        if mark not in text:
            raise SfmrError(f"Expected NAME{mark}VALUE; got {text!r}.")
    return dict(text.split(mark, 1) for text in texts)


def _lambdas(texts: list[str]) -> list[float]:
    try:
        return [float(part) for text in texts for part in text.split(",")]
    except ValueError:
        raise SfmrError(
            f"--lam takes numbers, as in --lam 0.01,0.02; got {','.join(texts)!r}."
        ) from None


_GROUPS = {
    "model": {
        "n_factors": Shared(
            str, "A number, 'ratio' (default) or 'trapani'.", "--factors", number_or_word
        ),
        "lags": Shared(int, "Autocovariances in M (default 1)."),
        "transform": Shared(
            str, "log, diff or logdiff.", convert=lambda word: None if word == "none" else word
        ),
        "center": Shared(bool, "Subtract each series' mean (default).", "--center/--no-center"),
        "standardize": Shared(bool, "Give each series variance 1.", "--standardize"),
        "seasonal": Shared(int, "Remove the means of this many seasons, such as 12."),
        "missing": Shared(str, "fill (default), drop or raise."),
        "seed": Shared(int, "For Trapani's test and the bootstrap (default 0)."),
    },
    "estimator": {
        "refine": Shared(bool, "Go on to sfmr's own, more accurate estimator.", "--refine"),
        "lam": Shared(
            list[str],
            "One lambda, or several with commas. Default: a grid for the data.",
            convert=_lambdas,
        ),
        "penalty": Shared(str, "mcp (default), scad or lasso."),
        "convention": Shared(str, "authors (default) or printed."),
        "gamma": Shared(float, "The penalty's concavity (default 3; 3.7 for scad)."),
        "rho": Shared(float, "The ADMM's step size (default 1)."),
        "tol": Shared(float, "The ADMM's tolerance (default 1e-6; 1e-5 if printed)."),
        "max_iter": Shared(int, "The most ADMM rounds for a column (default 1000)."),
        "threads": Shared(int, "Default: every core."),
    },
    "reading": {
        "series": Shared(list[str], "Keep these series. Repeat it, or use commas or *."),
        "exclude": Shared(list[str], "Leave these series out."),
        "where": Shared(list[str], "Keep the series with LABEL=VALUE.", convert=pairs),
        "start": Shared(str, "The first date to keep, such as 2015-01."),
        "end": Shared(str, "The last date to keep."),
        "sheet": Shared(str, "A sheet's name or number, or an object in .RData."),
        "table": Shared(int, "Which of several stacked tables (default 1)."),
        "layout": Shared(str, "Series in: columns, rows or long."),
        "header": Shared(bool, "Whether there is a row of names.", "--header/--no-header"),
        "values": Shared(str, "The column of values in a long table."),
        "encoding": Shared(str, "Such as cp1250."),
        "separator": Shared(str, "Such as ';' or tab."),
        "decimal": Shared(str, "The decimal mark: '.' or ','."),
        "dayfirst": Shared(bool, "The order in 01/02/2015.", "--dayfirst/--monthfirst"),
        "date_format": Shared(str, "Such as %d.%m.%Y."),
        "missing_values": Shared(list[str], "A word or number that means missing. Repeatable."),
        "apply_codes": Shared(bool, "Apply the file's FRED-MD transform codes.", "--apply-codes"),
    },
}


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `model`, `estimator` and `reading` arguments by their options."""
    own = signature(command).parameters
    groups = {group: options for group, options in _GROUPS.items() if group in own}

    @wraps(command)
    def run(**given: Any) -> None:
        for group, options in groups.items():
            values = {name: given.pop(name) for name in options}
            given[group] = {
                name: options[name].convert(v) for name, v in values.items() if v not in (None, [])
            }
        command(**given)

    parameters = [
        parameter.replace(kind=Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        if name not in groups
    ]
    for group, options in groups.items():
        for name, shared in options.items():
            flags = [shared.flag] if shared.flag else []
            option = typer.Option(
                *flags, help=shared.help, rich_help_panel=group.capitalize(), show_default=False
            )
            parameters.append(
                Parameter(
                    name,
                    Parameter.KEYWORD_ONLY,
                    default=None,
                    annotation=Annotated[shared.kind | None, option],
                )
            )
    vars(run)["__signature__"] = signature(command).replace(parameters=parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
