"""Plots. Each takes ``ax=``, returns the axes, and never calls ``show``."""

from ._families import error_against_width, exponents_against_rate, loss_surface, rate_distortion
from ._joint import displacement, ellipses, joint_prior, tuning_contours
from ._population import density, fisher_information, jnd, prior, tuning, widths

__all__ = [
    "density",
    "displacement",
    "ellipses",
    "error_against_width",
    "exponents_against_rate",
    "fisher_information",
    "jnd",
    "joint_prior",
    "loss_surface",
    "prior",
    "rate_distortion",
    "tuning",
    "tuning_contours",
    "widths",
]
