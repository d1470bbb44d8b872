"""From dates as people write them to dates as pandas holds them."""
