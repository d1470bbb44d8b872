"""Other people's estimators, kept only to be compared with."""
