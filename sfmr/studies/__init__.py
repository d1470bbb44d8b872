"""Simulation studies: designs, rival methods, scores, and a rerun of the paper's tables."""

from sfmr.studies.designs import Sample, design, simulate
from sfmr.studies.methods import AUTHORS_GRID, estimate_loadings
from sfmr.studies.runner import run_studies
from sfmr.studies.scores import score, score_columns
from sfmr.studies.tables import compare_with_paper, published_tables

__all__ = [
    "AUTHORS_GRID",
    "Sample",
    "compare_with_paper",
    "design",
    "estimate_loadings",
    "published_tables",
    "run_studies",
    "score",
    "score_columns",
    "simulate",
]
