"""Sparse factor models for high-dimensional time series."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sfmr.errors import SfmrError, SfmrWarning
from sfmr.version import __version__ as __version__

if TYPE_CHECKING:
    from sfmr import datasets, plots, rbridge, reporting, studies
    from sfmr.automatic import auto
    from sfmr.comparing.comparison import compare_forecasts
    from sfmr.estimation.subspace import subspace_distance
    from sfmr.io.groups import read_groups
    from sfmr.io.reader import read_panel
    from sfmr.model import SparseFactorModel
    from sfmr.results import SparseFactorResults, load
    from sfmr.sources.tables import read_tables

__all__ = [
    "SfmrError",
    "SfmrWarning",
    "SparseFactorModel",
    "SparseFactorResults",
    "auto",
    "compare_forecasts",
    "datasets",
    "load",
    "plots",
    "rbridge",
    "read_groups",
    "read_panel",
    "read_tables",
    "reporting",
    "studies",
    "subspace_distance",
]

# Names load on first use, so that `sfmr --help` imports no numerical library.
_HOMES = {
    "SparseFactorModel": "sfmr.model",
    "SparseFactorResults": "sfmr.results",
    "auto": "sfmr.automatic",
    "compare_forecasts": "sfmr.comparing.comparison",
    "load": "sfmr.results",
    "read_groups": "sfmr.io.groups",
    "read_panel": "sfmr.io.reader",
    "read_tables": "sfmr.sources.tables",
    "subspace_distance": "sfmr.estimation.subspace",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"sfmr.{name}")
    raise AttributeError(f"module 'sfmr' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
