"""Quarterly series, estimated from a monthly panel. docs/models.md explains the model.

`bridge` regresses one quarterly series on the monthly ones, and `model` holds those of a fit.
`conditional` joins the quarters to the dynamic model's distribution of the months.
`news` splits the change between two such distributions.
"""
