"""The engine of the R package: `serving` runs the loop, and `answers` does what R asks."""
