"""Railway block sectioning with the fewest track circuits."""

__version__ = "0.1.0"
