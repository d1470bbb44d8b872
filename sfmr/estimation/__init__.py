"""From an array whose rows are periods to loadings. `methods.estimate` is the one door."""
