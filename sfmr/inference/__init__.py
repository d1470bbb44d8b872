"""How far a fit can be trusted. Each function returns a plain record."""
