"""Cells to series: choose a table, find its time axis and its layout, and name the series."""
