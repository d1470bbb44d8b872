"""All that sfmr knows of time: parsing, zones, spacing, seasons, next dates and stored form."""
