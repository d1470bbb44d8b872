"""Checking, transforming and filling a panel, and undoing that."""
