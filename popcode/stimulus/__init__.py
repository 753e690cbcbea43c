"""Priors, and the axes that they live on."""

from ._any_prior import (
    AnyPriorLike,
    as_prior,
    density_of,
    effective_sample_size,
    estimated_again,
    require_moment,
    require_variance,
    training_samples,
)
from ._approximate import approximate
from ._axis import Axis, CircularAxis, LogAxis, make_axis
from ._coverage import check_coverage
from ._nodes import Nodes, compress
from ._piecewise import PiecewiseDensity
from ._prior import Bounds, Prior, PriorLike
from ._samples import Samples
from ._scipy import Distribution
from ._sources import checked_bounds
from ._spacing import evenly_spaced, wants_log_axis
from ._turns import same_period, same_stimuli, spans_one_turn, warn_of_angle_unit
from .joint import JointAxis, JointPrior, held_values, in_order, line_points, mesh_points
