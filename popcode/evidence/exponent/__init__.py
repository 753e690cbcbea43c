"""The power of the prior that a measured quantity follows, which several kinds of evidence give."""

from ._law import EXPONENT_TABLES, Exponent, exponent_or_reason
from ._prior_error import with_error_of_prior
from ._regression import FEWEST_NEURONS, regress_on_prior
