"""Saving fits and exporting results. Nothing is ever half written."""
