"""A fit as users see it: labelled tables, with methods that call the rest of the package."""

from sfmr.results.fit import SparseFactorResults, load

__all__ = ["SparseFactorResults", "load"]
