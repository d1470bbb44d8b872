"""What every format becomes: a rectangle of cells, each empty, a gap, a number or text."""
