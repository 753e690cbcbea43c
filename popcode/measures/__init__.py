"""Measures of any population. None of them asks which theory made it."""

from ._allocation import (
    PowerLaw,
    density_law,
    mean_spikes,
    neuron_density,
    power_law,
    threshold_law,
    width_law,
)
from ._curve_stimuli import INTERIOR, curve_stimuli
from ._ellipses import discrimination_ellipses
from ._error import decoding_error, mse
from ._estimate import Estimate
from ._fisher import fisher_approximation, fisher_information
from ._information import mutual_information, stimulus_specific_information
from .thresholds import d_prime, first_crossing, fisher_threshold, jnd, neurometric_curve
