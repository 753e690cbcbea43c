"""Grids of fits: where they run, how they are stored, and which of them fits data best."""

from ._calibrate import Calibration, calibrate
from ._sweep import sweep

__all__ = ["Calibration", "calibrate", "sweep"]
