"""Forecasts from a fit, and rolling comparisons of forecasting methods."""
