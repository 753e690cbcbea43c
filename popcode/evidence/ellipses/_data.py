"""Measured ellipses, checked against a joint prior."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base.oddities import odd_thresholds, warn_of
from ..._base.types import Array
from ..._base.wording import counted, listing
from ...reading.readers._ellipses import HEADING, MORE_DIRECTIONS, TILT, tidy_ellipses
from ...stimulus import JointPrior, Prior, check_coverage, same_stimuli, warn_of_angle_unit
from .._means import MOST_STIMULI, StimulusMeans, mean_by_stimulus, numbered_observers
from ._directions import TOO_FEW, NoEllipse, fit_ellipse
from ._geometry import areas_of, axes_of, reaches_of, shapes_of, unit_vectors
from ._known import density, is_known

EllipsesLike: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | np.ndarray

_FEWEST_POINTS = 3  # one sets the scale, and a shape takes two more
_LEAST_GROWTH = 0.4  # the power of s, on a log axis, below which lengths may be logarithms


class MeasuredEllipses(NamedTuple):
    points: Array  # the distinct centres, with those that the verdict uses first
    n_used: int  # of the points
    point: np.ndarray  # of each ellipse
    shapes: Array  # in stimulus units
    observers: np.ndarray | None  # numbered from 0

    def log_sizes(self, prior: JointPrior) -> StimulusMeans:
        """Average half the log area in the axes' coordinates, which is like a log threshold.

        The ``stimuli`` of the result are the numbers of the points that are used.
        """
        point, log_areas, who = self.log_areas(prior)
        return mean_by_stimulus(point, log_areas / 2, who)

    def log_areas(self, prior: JointPrior) -> tuple[np.ndarray, Array, np.ndarray | None]:
        """Return each used ellipse's point, its log area in the coordinates, and its observer."""
        used = self.point < self.n_used
        point = self.point[used]
        areas = areas_of(self.shapes[used]) * prior.axis.slope(self.points[point]).prod(axis=1)
        return point, np.log(areas), None if self.observers is None else self.observers[used]


def require_plane(prior: Prior | JointPrior) -> JointPrior:
    if not isinstance(prior, JointPrior) or prior.n_dimensions != 2:
        (k,) = prior.axis.event_shape or (1,)
        raise ValueError(
            f"Ellipses need a prior with 2 dimensions, and {prior.name} has {k}; give a JointPrior "
            "of the two stimuli (--column twice), or thresholds for one."
        )
    return prior


def checked_ellipses(ellipses: EllipsesLike, prior: Prior | JointPrior) -> MeasuredEllipses:
    """Return ellipses that are enough to score the codes against."""
    plane = require_plane(prior)
    if not isinstance(ellipses, pd.DataFrame | Mapping | np.ndarray):
        raise ValueError(
            f"ellipses is a {type(ellipses).__name__}; give a DataFrame of the two stimuli with "
            "major, minor and angle, or with direction and threshold."
        )
    rows = tidy_ellipses(pd.DataFrame(ellipses), plane.labels)
    points, point = np.unique(_centres(rows, plane), axis=0, return_inverse=True)
    if len(points) > MOST_STIMULI:
        raise ValueError(
            f"The ellipses lie at {len(points):,} points, past the limit of {MOST_STIMULI}; give "
            "a subset, and give repeats at one point the same stimuli."
        )
    who = numbered_observers(rows["observer"], rows.index) if "observer" in rows else None
    if HEADING in rows:
        point, shapes, who = _fitted(rows, points, point, who)
    else:
        shapes = shapes_of(*rows[["major", "minor", TILT]].to_numpy().T)
    data = _used_first(points[point], shapes, who, plane)
    if np.ptp(data.log_sizes(plane).means) < 1e-9:
        raise ValueError(
            "The ellipses have the same area at every point within the prior, so R² is undefined; "
            "give data that vary."
        )
    warn_of(_doubts_of_units(points[point], shapes, plane))
    warn_of(f"among the major axes, {doubt}" for doubt in odd_thresholds(axes_of(shapes)[0]))
    return data


def circle_in_degrees(rows: pd.DataFrame, prior: JointPrior) -> pd.DataFrame:
    """Convert a circular stimulus from radians, which also stretches and turns what was read."""
    stretch = np.array([180 / np.pi if each in (90, 180, 360) else 1.0 for each in prior.period])
    for label, factor in zip(prior.labels, stretch, strict=True):
        if factor > 1 and (largest := rows[label].abs().max()) > 2.01 * np.pi:
            raise ValueError(
                f"The ellipses' {label} reaches {largest:g}, which is too much for radians; leave "
                "out --radians, and put 'rad' in the name of an angle's column that is in radians."
            )
    rows = rows.copy()
    rows[list(prior.labels)] *= stretch
    if HEADING in rows:
        x, y = (unit_vectors(rows[HEADING].to_numpy()) * stretch).T
        rows[HEADING] = np.degrees(np.arctan2(y, x))
        rows["threshold"] *= np.hypot(x, y)
    else:
        shapes = shapes_of(*rows[["major", "minor", TILT]].to_numpy().T)
        rows["major"], rows["minor"], rows[TILT] = axes_of(shapes * np.outer(stretch, stretch))
    return rows


def point_in_words(s: Array) -> str:
    return f"({s[0]:g}, {s[1]:g})"


def _centres(rows: pd.DataFrame, prior: JointPrior) -> Array:
    columns = []
    for label, marginal in zip(prior.labels, prior.marginals, strict=True):
        s = marginal.axis.check(rows[label].to_numpy(), f"The ellipses' {label}")
        check_coverage(f"The ellipses' values of {label}", s, marginal)
        warn_of_angle_unit(f"the ellipses' {label}", s, marginal.axis)
        columns.append(same_stimuli(s, marginal.axis))
    return np.column_stack(columns)


def _fitted(
    rows: pd.DataFrame, points: Array, point: np.ndarray, who: np.ndarray | None
) -> tuple[np.ndarray, Array, np.ndarray | None]:
    """Fit an ellipse to each observer's thresholds at each point, and say where none fits."""
    degrees, thresholds = rows[[HEADING, "threshold"]].to_numpy().T
    groups = rows.groupby([point] if who is None else [point, who]).indices.values()
    shapes, failures = {}, defaultdict(list)
    for own in groups:
        if isinstance(fit := fit_ellipse(degrees[own], thresholds[own]), NoEllipse):
            failures[fit.cause].append(point_in_words(points[point[own[0]]]))
        else:
            shapes[own[0]] = fit
    if list(failures) == [TOO_FEW] and not shapes:
        raise ValueError(f"No observer has three directions at any point. {MORE_DIRECTIONS}")
    causes = "; ".join(
        f"at {listing(dict.fromkeys(where), 3)} they {cause}" for cause, where in failures.items()
    )
    doubt = (
        f"{len(groups) - len(shapes)} of {len(groups)} sets of thresholds fit no ellipse: "
        f"{causes}. Check the directions and thresholds, or measure more directions."
    )
    if 2 * len(shapes) < len(groups):  # what is left would be a biased sample
        raise ValueError(doubt)
    warn_of([f"{doubt} The verdict leaves them out."] if failures else [])
    first = list(shapes)
    return point[first], np.array([*shapes.values()]), None if who is None else who[first]


def _used_first(
    centres: Array, shapes: Array, who: np.ndarray | None, prior: JointPrior
) -> MeasuredEllipses:
    points, point = np.unique(centres, axis=0, return_inverse=True)
    known, n = is_known(prior, points), len(points)
    n_used, n_if_swapped = int(known.sum()), int(is_known(prior, points[:, ::-1]).sum())
    hint = ""
    if n_if_swapped - n_used >= max(2, n / 5):
        hint = (
            f" With the two stimuli swapped, {n_if_swapped} would lie within it; check that they "
            f"are {prior.labels[0]} and then {prior.labels[1]}."
        )
    if n_used < _FEWEST_POINTS:
        raise ValueError(
            f"The ellipses lie at {counted(n, 'point')}, and {n_used} of them within the bulk of "
            f"{repr(prior).strip('<>')}; give {_FEWEST_POINTS} or more, in the prior's units.{hint}"
        )
    if n_used < n:
        rare = "or too rare to predict an area"
        if prior.n_samples is not None:
            rare = f"or has too few of its {prior.n_samples:,} samples to be known"
        where = listing(map(point_in_words, points[~known]), 3)
        doubt = f"the verdict leaves out {n - n_used} of {n} points, where the prior is 0, {rare}"
        warn_of([f"{doubt}: {where}.{hint}"])
    # Unlike the order of the rows or of the coordinates, this one does not depend on the units.
    order = np.argsort(-density(prior, points), kind="stable")
    return MeasuredEllipses(points[order], n_used, np.argsort(order)[point], shapes, who)


def _doubts_of_units(centres: Array, shapes: Array, prior: JointPrior) -> list[str]:
    doubts, reaches = [], reaches_of(shapes).T
    for label, marginal, s, reach in zip(
        prior.labels, prior.marginals, centres.T, reaches, strict=True
    ):
        if np.median(reach) > np.ptp(marginal.bulk):
            doubts.append(
                f"most ellipses reach further along {label} than the prior does; check that their "
                "lengths are in the units of the stimuli."
            )
        is_wide_log_axis = marginal.scale == "log" and s.max() > 4 * s.min()
        if is_wide_log_axis and np.polyfit(np.log(s), np.log(reach), 1)[0] < _LEAST_GROWTH:
            doubts.append(
                f"the ellipses hardly grow with {label}, which is on a log axis. Their lengths "
                "were read in the units of the stimuli; if they are logarithms or fractions, the "
                "verdict is wrong until they are converted."
            )
    return doubts
