"""Render `.qmd` reports, and write their tables and names as Markdown."""

from sfmr.reporting.markdown import colophon, table, text
from sfmr.reporting.rendering import render

__all__ = ["colophon", "render", "table", "text"]
