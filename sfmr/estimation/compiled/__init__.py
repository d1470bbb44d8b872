"""Compiler plumbing for the paper's solver. It holds no statistics."""
