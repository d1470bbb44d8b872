"""sfmr's estimator for factors that need no memory, beside noise that may have some.

docs/general.md explains it. It tames wild cells and periods (`sample`), fits a dense factor
analysis (`analysis`), measures how far the panel is from an exact factor model (`residuals`),
turns the loadings until they are simple (`rotation`), and drops those not worth their price
(`selection`).
"""
