"""`python -m sfmr`."""

from sfmr.cli import launch

if __name__ == "__main__":
    launch()
