"""Render `.qmd` reports, and write their tables and names as Markdown."""

from sfmr.automatic import all_options
from sfmr.reporting.markdown import colophon, table, text
from sfmr.reporting.opening import findings
from sfmr.reporting.rendering import render

__all__ = ["all_options", "colophon", "findings", "render", "table", "text"]
