"""Reading priors, thresholds and tuning curves from files."""

from ._measurements import read_thresholds, read_tuning
from ._open import has_column
from ._options import FormatOptions, Reading
from ._prior import read_prior

__all__ = ["FormatOptions", "Reading", "has_column", "read_prior", "read_thresholds", "read_tuning"]
