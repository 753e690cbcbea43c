"""Studies that put theories to work: comparisons, sweeps and fits to data."""

from ._calibrate import Calibration, calibrate
from ._compare import compare
from ._comparison import Comparison
from ._exponent import Exponent, fit_exponent
from ._sweep import sweep

__all__ = ["Calibration", "Comparison", "Exponent", "calibrate", "compare", "fit_exponent", "sweep"]
