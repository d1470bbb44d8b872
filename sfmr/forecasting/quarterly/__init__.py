"""Quarterly series, estimated from a monthly panel. docs/nowcasting.md explains the model.

`bridge` regresses one quarterly series on the monthly ones, and `model` holds those of a fit.
`months` is the dynamic model as one normal distribution, to which `conditional` joins the quarters.
`news` splits the change between two such distributions.
"""
