"""Reading priors, thresholds and tuning curves from files."""

from ._options import Reading
from ._read_measurements import read_thresholds, read_tuning
from ._read_prior import read_prior

__all__ = ["Reading", "read_prior", "read_thresholds", "read_tuning"]
