"""A code as the place, from 0 to 1, that it gives each stimulus."""

from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ....behaviour import Precision
from ....behaviour._encodings import log_precision
from ....behaviour.model import Code, Scale

N_CELLS = 4096


class Warp(NamedTuple):
    """Both arrays ascend. On a circle they go round three times, so steps can pass its ends."""

    coordinates: Array
    places: Array

    @classmethod
    def of(cls, encoding: float | Precision, scale: Scale) -> "Warp":
        x, places = scale.edges, Code.of(scale, log_precision(encoding, scale)).positions[:, 0]
        if not (period := scale.prior.period):
            return cls(x, places)
        turns = np.arange(-1, 2)[:, None]
        return cls((x[:-1] + turns * period).ravel(), (places[:-1] + turns).ravel())

    def place(self, x: Array) -> Array:
        return np.interp(x, self.coordinates, self.places)

    def step(self, x: Array, distance: Array | float) -> Array:
        """Return the coordinate that lies this far along the code, or else the end of the code."""
        return np.interp(self.place(x) + distance, self.places, self.coordinates)

    def log_blur(self, x: Array, distance: float) -> Array:
        """Return the log of the stretch of coordinates within a distance, per unit of the code."""
        low, high = self.step(x, -distance), self.step(x, distance)
        return np.log((high - low) / (self.place(high) - self.place(low)))
