"""Discrimination ellipses, or thresholds in several directions, from files and from tables."""

from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from ..._base.columns import (
    STATISTIC,
    SUBJECT,
    THRESHOLD,
    holds_fractions,
    holds_logarithms,
    says,
)
from ..._base.labels import kind_of_names
from ..._base.oddities import warn_of
from ..._base.types import Array
from ..._base.units import refuse_units
from ..._base.wording import listing
from .._files import Source, naming
from .._open import read_files
from .._options import FormatOptions, Reading, option
from .._table import Column, ColumnKey, Table
from .._tracing import traced
from .._where import Where
from ..formats._frame import read_frame
from . import _roles, _stacks
from ._roles import called
from ._threshold_columns import observer_column, observer_labels

# Longer names than "angle" and "direction", which a dimension of the prior may well have.
TILT, HEADING = "ellipse angle (deg)", "step direction (deg)"
MORE_DIRECTIONS = (
    "Thresholds along the two axes alone do not give an ellipse's area, as it may be tilted; "
    "measure a third direction, such as a diagonal, at each point, and give a row for each "
    "threshold: the two stimuli, direction and threshold."
)

_ANGLE = r"angle|theta|θ|tilt|direction|orientation|rotation|^(dir|phi)\b"
# For each role, its plainest names and then others.
_AXES = {TILT: (_ANGLE,), "major": ("major", r"^a\b|long"), "minor": ("minor", r"^b\b|short")}
_STEPS = {HEADING: (_ANGLE,), "threshold": (THRESHOLD, r"radius|distance|length")}
_NO_LENGTH = r"\b(co)?var(iances?)?\b|\beig|lambda|λ|square|\barea\b|sensitivit|precision"
_DIAMETER = r"\bdiam"
_RADIANS, _DEGREES = r"\brad(ians?)?\b", r"\bdeg(rees?)?\b|°"
_MOST_NUMBERED = 16  # directions that might be given as 1, 2, 3, …
_NAME_THEM = "rename them, or give --ellipse-columns for a file"


@traced
def read_ellipses(
    path: Source,
    labels: Sequence[str],
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    radians: bool = False,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """Return the stimuli under the prior's ``labels``, the measurements and any observers.

    The measurements are ``major``, ``minor`` and `TILT`, or else `HEADING` and ``threshold``.
    """
    keys = _roles.as_keys(columns)
    if len(keys) not in (0, 4, 5):
        raise ValueError(
            f"--ellipse-columns names {len(keys)} columns; give the two stimuli, and then major, "
            "minor and angle, or direction and threshold."
        )

    def parse(table: Table) -> pd.DataFrame:
        return _parse(table, labels, keys, radians)

    read = read_files(path, parse, keys, where, format_options, min_columns=2)
    if len({"major" in rows for rows in read.parts.values()}) > 1:
        raise ValueError(
            f"{read.name}: some files hold ellipses and others thresholds; give one kind."
        )
    for file, rows in read.parts.items():
        if file and "observer" not in rows:
            rows["observer"] = read.subjects[file]
    if on_read is not None:
        on_read(read.reading)
    return pd.concat(read.parts.values(), ignore_index=True)


def tidy_ellipses(frame: pd.DataFrame, labels: Sequence[str]) -> pd.DataFrame:
    """Return what `read_ellipses` would for a file of this table."""
    refuse_units("ellipses", frame)
    if all(frame.index.names) and frame.columns.intersection(frame.index.names).empty:
        frame = frame.reset_index()  # groupby leaves the stimuli there
    table = read_frame(frame)
    if list(frame.columns) == list(range(frame.shape[1])):  # as for an array
        for column in table.columns:
            column.names = []
    with naming("ellipses"):
        rows = _parse(table, labels, [], radians=False)
    warn_of(f"ellipses: {caution}" for caution in table.cautions)
    return rows


def _parse(
    table: Table, labels: Sequence[str], keys: list[ColumnKey], radians: bool
) -> pd.DataFrame:
    chosen = [table.find(key, "--ellipse-columns") for key in keys]
    stimuli = chosen[:2] or _stimulus_columns(table, labels)
    if any(c in table.matching(other) for c, other in zip(chosen, labels[::-1], strict=False)):
        raise ValueError(
            "--ellipse-columns has the stimuli in another order than the prior; give "
            f"{labels[0]!r} and then {labels[1]!r}."
        )
    measures = _in_order(chosen[2:]) if chosen else _measure_columns(table, stimuli)
    roles = dict(zip(labels, stimuli, strict=True)) | measures
    observer = observer_column(table, *stimuli)
    rows = pd.DataFrame(dict(zip(roles, table.complete_rows([*roles.values()]), strict=True)))

    if HEADING in rows and rows.groupby([*labels])[HEADING].nunique().max() < 3:
        raise ValueError(f"no point has three directions. {MORE_DIRECTIONS}")
    for role, column in measures.items():
        if role in (TILT, HEADING):
            rows[role] = _in_degrees(table, column, rows[role].to_numpy(), role, radians)
        else:
            rows[role] = _from_centre(table, column, rows[role].to_numpy(), stimuli)
    if TILT in rows:
        _check_axes(table, measures["minor"], rows)
    if stimuli[0].position > stimuli[1].position:
        table.warn(
            f"has {stimuli[1].name!r} before {stimuli[0].name!r}, unlike the prior. Angles were "
            f"taken to run from {stimuli[0].name!r} toward {stimuli[1].name!r}; that affects the "
            "figure, and not the verdict."
        )
    if observer is not None:
        rows["observer"] = observer_labels(table, observer)
    _warn_of_pooling(table, [*roles.values()], rows, labels)
    table.understand("ellipses", roles | {"observer": observer})
    return rows


def _stimulus_columns(table: Table, labels: Sequence[str]) -> list[Column]:
    """Go by the prior's labels. Only a prior or a table that has no names may go by order."""
    is_unlabelled = kind_of_names(labels) == "defaults" or labels[0].startswith("column ")
    for names in (labels, ("x", "y")) if is_unlabelled else (labels,):
        found = [table.matching(name) for name in names]
        if all(len(each) == 1 for each in found):
            return [each[0] for each in found]
    numeric = _roles.measured(table)
    if len(numeric) < 4:
        raise ValueError(_lacking(numeric))
    if numeric[0].names and not is_unlabelled:
        raise ValueError(
            f"its columns ({listing(numeric)}) do not include the prior's dimensions, "
            f"{labels[0]!r} and {labels[1]!r}; {_NAME_THEM}."
        )
    if numeric[0].names:
        table.warn(
            f"took {numeric[0].name!r} as the prior's first dimension and {numeric[1].name!r} as "
            "its second, by their order; give the prior those labels to confirm or change that."
        )
    return numeric[:2]


def _measure_columns(table: Table, stimuli: list[Column]) -> dict[str, Column]:
    free = _roles.measured(table, *stimuli)
    axes, steps = _by_name(_AXES, free), _by_name(_STEPS, free)
    for form, found in ((_AXES, axes), (_STEPS, steps)):
        if len(set(found.values())) == len(form):
            return found
    if len(free) in (2, 3) and not any(column.names for column in free):
        return _in_order(free)
    thresholds = called(THRESHOLD, free)
    is_tilted = len(free) == 3 and TILT in axes and not thresholds
    if is_tilted and axes.items() <= _in_order(free).items():
        table.warn(
            f"took {listing(repr(column.name) for column in free)} as major, minor and angle, by "
            "their order; call them so to confirm that."
        )
        return _in_order(free)
    is_along_axes = HEADING not in steps and 2 in (len(free), len(thresholds))
    hint = f" {MORE_DIRECTIONS}" if is_along_axes else ""
    raise ValueError(_lacking([*stimuli, *free]) + hint)


def _by_name(form: dict[str, tuple[str, ...]], columns: list[Column]) -> dict[str, Column]:
    """Return the roles for which just one column is named. "Major angle" is only an angle."""
    found: dict[str, Column] = {}
    for role, patterns in form.items():
        free = [column for column in columns if column not in found.values()]
        named = next(filter(None, (called(pattern, free) for pattern in patterns)), [])
        if len(named) == 1:
            found[role] = named[0]
    return found


def _in_order(columns: list[Column]) -> dict[str, Column]:
    roles = ("major", "minor", TILT) if len(columns) == 3 else (HEADING, "threshold")
    return dict(zip(roles, columns, strict=True))


def _lacking(columns: list[Column]) -> str:
    return (
        f"its numeric columns ({listing(columns)}) are not the two stimuli with major, minor and "
        f"angle, nor with direction and threshold; {_NAME_THEM}."
    )


def _in_degrees(table: Table, column: Column, angles: Array, role: str, radians: bool) -> Array:
    if says(_DEGREES, *column.names):
        return angles
    largest = np.abs(angles).max()
    is_within_a_turn = largest <= 2.01 * np.pi
    if radians or says(_RADIANS, *column.names):
        if not is_within_a_turn:
            raise ValueError(
                f"{column.name!r} reaches {largest:g}, which is too much for radians; put 'deg' in "
                "its name if it is in degrees."
            )
        return np.degrees(angles)
    doubt = (
        f"{column.name!r} reaches only {largest:g}, which is little for degrees; put 'rad' in its "
        "name (or give --radians) if it is in radians, or 'deg' if it is in degrees"
    )
    is_numbered = largest <= _MOST_NUMBERED and not (angles % 1).any()
    if role == HEADING and (is_within_a_turn or is_numbered):
        raise ValueError(f"{doubt}.")
    if is_within_a_turn and largest > 0:
        table.warn(f"{doubt}. That affects the figure, and not the verdict.")
    return angles


def _from_centre(table: Table, column: Column, lengths: Array, stimuli: list[Column]) -> Array:
    """Return lengths from the centre of an ellipse, and refuse what is named as something else."""
    table.refuse(lengths <= 0, column, lengths, "but a length is above 0")
    names = [name for each in stimuli for name in each.names]
    if holds_fractions(column.names, names) or holds_logarithms(column.names, names):
        raise ValueError(
            f"by its name, {column.name!r} holds fractions or logarithms; give lengths in the "
            "units of the stimuli, even on a log axis, and rename it."
        )
    if says(_NO_LENGTH, *column.names) and not says(_NO_LENGTH, *names):
        raise ValueError(
            f"by its name, {column.name!r} holds no length; give lengths in the units of the "
            "stimuli, such as the square root of a variance, and rename it."
        )
    return (
        lengths / 2 if says(_DIAMETER, *column.names) and not says(_DIAMETER, *names) else lengths
    )


def _check_axes(table: Table, minor: Column, rows: pd.DataFrame) -> None:
    table.refuse(
        (rows["minor"] > rows["major"]).to_numpy(),
        minor,
        rows["minor"].to_numpy(),
        "which is more than the major axis",
        "check the order of the columns, or swap the two axes and add 90° to the angle",
    )
    if not (rows[TILT].round(1) % 90).any() and (rows["minor"] < rows["major"]).any():
        table.warn(f"no ellipse is tilted; check that they were measured so. {MORE_DIRECTIONS}")


def _warn_of_pooling(
    table: Table, used: list[Column], rows: pd.DataFrame, labels: Sequence[str]
) -> None:
    """Name the columns that tell apart several sets of ellipses of one observer."""
    used = [*used, *called(f"{SUBJECT}|{STATISTIC}", table.columns)]
    who = pd.factorize(rows["observer"])[0] if "observer" in rows else np.zeros(len(rows), int)
    measurement = rows.groupby([*labels, HEADING] if HEADING in rows else [*labels]).ngroup()
    if columns := _stacks.stacking_columns(table, used, who, measurement.to_numpy()):
        how = "its rows" if table.is_frame else option("where")
        table.warn(
            f"pooled several sets of ellipses, told apart by {_stacks.describe(columns)}; choose "
            f"one by {how} or, if they are people, call that column 'observer'."
        )
