"""Priors of a stimulus with several dimensions."""

from ._axis import JointAxis
from ._density import GridDensity, ProductDensity, line_points, mesh_points
from ._prior import JointPrior, JointPriorLike, as_joint_prior, held_values, in_order, is_joint
