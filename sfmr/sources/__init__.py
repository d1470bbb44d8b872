"""Several files, sheets and vintages, read together as the data of one fit.

`opening` gets each file's tables, `choosing` takes the series and dates that were asked for, and
`tables` holds the outcome.
"""
