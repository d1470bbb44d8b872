"""Liu and Wang's estimator. docs/method.md explains it."""
