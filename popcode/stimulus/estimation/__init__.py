"""The density of a one-dimensional stimulus, estimated from samples."""

from ._histogram import estimate_density, estimate_for_uneven_steps
