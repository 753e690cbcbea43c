"""Plots. Each takes ``ax=``, returns the axes, and never calls ``show``."""

from ._families import error_against_width, exponents_against_rate, loss_surface, rate_distortion
from ._population import density, fisher_information, jnd, prior, tuning, widths

__all__ = [
    "density",
    "error_against_width",
    "exponents_against_rate",
    "fisher_information",
    "jnd",
    "loss_surface",
    "prior",
    "rate_distortion",
    "tuning",
    "widths",
]
