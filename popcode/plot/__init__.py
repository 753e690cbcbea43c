"""Plots. Each takes ``ax=``, returns the axes, and never calls ``show``."""

from ._population import density, fisher_information, jnd, prior, tuning, widths

__all__ = ["density", "fisher_information", "jnd", "prior", "tuning", "widths"]
