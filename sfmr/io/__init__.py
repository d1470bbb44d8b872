"""Reading a panel: `formats` turns bytes into `cells`, and `table` finds the series in them."""
