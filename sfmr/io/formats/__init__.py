"""Bytes to cells, with one file for each format. `detect` chooses among them."""
