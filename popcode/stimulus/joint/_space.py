"""From the settings of each dimension to the space that a joint prior lives on."""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from ..._base.labels import by_name, dimensions_of, kind_of_names
from ..._base.types import Array
from .._axis import Axis, make_axis
from .._sources import axis_and_bounds
from ._axis import JointAxis

SettingT = TypeVar("SettingT")
ByDimension: TypeAlias = Sequence[float | None] | None


def checked_labels(k: int, labels: Sequence[str] | None) -> tuple[str, ...]:
    names = [f"s{i + 1}" for i in range(k)] if labels is None else list(map(str, labels))
    if isinstance(labels, str) or len(names) != k or len(set(names)) != k:
        raise ValueError(f"labels={labels!r} do not fit {k} dimensions; give each its own.")
    return tuple(names)


def by_dimension(name: str, setting: SettingT, labels: Sequence[str]) -> SettingT:
    """Put a Series that has an entry for each dimension in their order."""
    if len(dimensions_of(setting)) != 1:
        return setting
    return by_name(name, setting, labels, "prior's dimensions", kind_of_names(labels))


def make_space(
    labels: Sequence[str],
    scale: str | Sequence[str],
    period: ByDimension,
    origin: ByDimension,
    box: Array | None = None,
    values: Sequence[Array] | None = None,
) -> tuple[JointAxis, Array]:
    """Return the axes, and the bounds on each. Those of a circle are one turn.

    ``values`` are the stimuli given along each dimension, by which a circle finds its origin.
    """
    k = len(labels)
    scales = [scale] * k if np.ndim(scale) == 0 else list(by_dimension("scale", scale, labels))
    if len(scales) != k:
        raise ValueError(f"scale={scale!r} does not fit {k} dimensions; give one, or one for each.")
    periods, origins = _one_each("period", period, labels), _one_each("origin", origin, labels)
    box = np.tile([-np.inf, np.inf], (k, 1)) if box is None else box.copy()
    axes = []
    for i, label in enumerate(labels):
        if periods[i] is None:
            axes.append(make_axis(str(scales[i]), None, origins[i]))
            continue
        if scales[i] == "log":
            raise ValueError(
                f"{label} has period={periods[i]}, so it cannot be on a log scale; give a scale "
                "for each dimension, and 'linear' for this one."
            )
        bounds = tuple(box[i].tolist()) if np.isfinite(box[i]).any() else None
        given = None if values is None else values[i]
        axis, box[i] = axis_and_bounds(str(scales[i]), periods[i], origins[i], bounds, given)
        axes.append(axis)
    return joined(axes, labels), box


def joined(axes: Sequence[Axis], labels: Sequence[str]) -> JointAxis:
    """Return the box or the cylinder that has these axes."""
    axis = JointAxis(tuple(axes))
    if len(axis.circles) > 1:
        raise ValueError(
            f"{' and '.join(labels[i] for i in axis.circles)} are circular, and a joint prior can "
            "have only one such dimension; give the others no period."
        )
    return axis


def _one_each(name: str, setting: ByDimension, labels: Sequence[str]) -> list[float | None]:
    k = len(labels)
    if setting is None:
        return [None] * k
    if np.shape(np.array(setting, dtype=object)) != (k,):
        raise ValueError(
            f"{name}={setting!r} does not fit {k} dimensions; give an entry for each, and None "
            f"for those that are not circular, as in {[180 if name == 'period' else -90, None]}."
        )
    entries = list(by_dimension(name, setting, labels))
    if dimensions_of(setting):  # a Series holds None as NaN
        return [None if entry is None or np.isnan(entry) else entry for entry in entries]
    return entries
