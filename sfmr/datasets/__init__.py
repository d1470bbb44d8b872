"""Real data: one embedded panel, and a loader for Hawaii's own downloads."""

from sfmr.datasets.hawaii import load_hawaii_island, read_hawaii
from sfmr.datasets.states import load_states

__all__ = ["load_hawaii_island", "load_states", "read_hawaii"]
