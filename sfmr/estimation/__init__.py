"""The estimator, on plain arrays whose rows are periods."""
