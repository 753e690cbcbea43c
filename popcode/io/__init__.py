"""Reading priors, thresholds and tuning curves from files."""

from ._options import Reading
from ._read_measurements import read_thresholds, read_tuning
from ._read_prior import read_prior
from ._save import load, save

__all__ = ["Reading", "load", "read_prior", "read_thresholds", "read_tuning", "save"]
