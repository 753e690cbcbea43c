"""Studies that put theories to work: comparisons, sweeps and fits to data."""

from ._sweep import sweep

__all__ = ["sweep"]
