"""sfmr's own refinement of the paper's estimate. docs/refinement.md explains it.

Each round regresses the series on the predictable part of the factors (`instruments`), learns
how the noise is shared between series (`noise`), and fits sparse loadings by generalised least
squares (`selection`), starting from the sparsest basis of the loading space (`basis`).
"""
