"""Reading a panel from a file: bytes, cells, a table, its layout, the series."""
