"""How well two stimuli are told apart, and the least difference at which they are."""

from ._accuracy import d_prime
from ._crossing import first_crossing
from ._thresholds import fisher_threshold, jnd, neurometric_curve
