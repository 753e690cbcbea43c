"""Priors, and the axes that they live on."""

from ._approximate import approximate
from ._axis import Axis, CircularAxis, LogAxis, make_axis
from ._joint import JointPrior
from ._joint_axis import JointAxis
from ._joint_density import line_points, mesh_points
from ._nodes import Nodes, compress
from ._piecewise import PiecewiseDensity
from ._prior import Prior, as_prior

__all__ = [
    "Axis",
    "CircularAxis",
    "JointAxis",
    "JointPrior",
    "LogAxis",
    "Nodes",
    "PiecewiseDensity",
    "Prior",
    "approximate",
    "as_prior",
    "compress",
    "line_points",
    "make_axis",
    "mesh_points",
]
