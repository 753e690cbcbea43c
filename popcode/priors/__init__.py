"""Named priors. Each function that needs no argument is also a name on the command line."""

from ._images import image_orientations, photographs
from ._joint import hourglass, isotropic, leptokurtic, ridge
from ._named import acoustic, cardinal, cardinal_directions, exponential, lognormal, trimodal

__all__ = [
    "acoustic",
    "cardinal",
    "cardinal_directions",
    "exponential",
    "hourglass",
    "image_orientations",
    "isotropic",
    "leptokurtic",
    "lognormal",
    "photographs",
    "ridge",
    "trimodal",
]
