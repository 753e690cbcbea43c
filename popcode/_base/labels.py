"""Inputs that carry labels. They are matched by label, and refused if the labels disagree.

Each function returns its input reordered, ready for `checks.finite_array`, and returns an input
without labels as it is. pandas, xarray and pynapple are recognised by their attributes.

`by_name`
    Neurons, or the dimensions of a stimulus, against names that popcode holds.
`by_row`
    Two inputs with one entry for each sample or trial.
`by_stimulus` and `by_grid`
    A table against the stimuli that are given beside it.
`broadcastable`
    Arguments that are combined element by element.
"""

import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, TypeGuard, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .types import DataArray
from .warnings import DataWarning
from .wording import listing

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")  # an input comes back in its own type, or as a plain array that stands for it
Held: TypeAlias = Literal["names", "defaults", "numbers"]

NEURON_DIMENSIONS = ("unit", "units", "neuron", "neurons", "cell", "cells")
_BY_POSITION = "or give plain arrays to match by position"
_SAME_STIMULUS = 0.05  # of the smallest step between stimuli
_COUNTER = re.compile(r"((trial|row|sample|frame)s?[ _]?)?(index|idx|id|no|num|number)?", re.I)
_SPARSEST_ROWS = 4  # row numbers that a filter has left may be this many times their count


class Dimension(NamedTuple):
    name: object
    labels: "pd.Index | None"

    @property
    def is_numbered(self) -> bool:
        """Whether it has no labels but the numbers that pandas supplies by default."""
        labels = self.labels
        if labels is None:
            return True
        is_range = type(labels).__name__ == "RangeIndex"
        return is_range and labels.name is None and (labels.start, labels.step) == (0, 1)

    @property
    def is_ascending(self) -> bool:
        return self.labels is None or (
            self.labels.is_monotonic_increasing and self.labels.is_unique
        )

    @property
    def is_whole(self) -> bool:
        return self.labels is not None and self.labels.dtype.kind in "iu"

    @property
    def may_number_rows(self) -> bool:
        """Whether its labels are whole numbers with no name, or with one such as "trial"."""
        return self.is_whole and bool(_COUNTER.fullmatch(str(self.name or "")))


def dimensions_of(values: object) -> list[Dimension]:
    """Return the name and labels of each dimension, or nothing for a plain array."""
    if type(values) is np.ndarray:
        return []
    if _is_xarray(values):
        # xarray's `coords.get` would make up numbers for a dimension that has no labels.
        coordinates = dict(values.coords)
        found: list[tuple[object, object]] = [(dim, coordinates.get(dim)) for dim in values.dims]
    else:
        rows, columns = getattr(values, "index", None), getattr(values, "columns", None)
        rows = None if callable(rows) else rows  # a list's index is a method
        if rows is None and columns is None:
            return []
        row_name = "time" if hasattr(values, "time_support") else getattr(rows, "name", None)
        found = [(row_name, rows), (getattr(columns, "name", None), columns)]
        found = (found + [(None, None)] * len(_shape(values)))[: len(_shape(values))]
    return [Dimension(name, _as_index(labels)) for name, labels in found]


def by_name(name: str, values: T, names: Sequence[object], what: str, held: Held = "names") -> T:
    """Return the values with ``names`` along the last axis, in that order.

    ``what`` says what is named, such as "neurons". ``held`` says how much the names mean:

    - "names" were given by the user, so other labels are refused.
    - "defaults", such as s1 and s2, may not have been. Other labels go by position, with a
      warning if only some of them differ.
    - "numbers" only count from 0. Any labels but those numbers go by position.
    """
    if isinstance(values, list | tuple) and values and dimensions_of(values[0]):
        return cast(T, [by_name(name, row, names, what, held) for row in values])
    if not dimensions_of(values):
        return values
    wanted = _keys(names)
    values = neurons_last(values) if what == "neurons" else values
    *others, last = dimensions_of(values)
    given = wanted if last.labels is None else _keys(last.labels)
    if held == "names" and (last.labels is None or set(given) != set(wanted)):
        for axis, other in enumerate(others):
            if not other.is_numbered and _has_exactly(other.labels, wanted):
                if _shape(values)[-1] == len(wanted) and all(map(str.isdigit, wanted)):
                    raise ValueError(
                        f"The rows of {name} are labelled like the {what}, and its columns are "
                        f"not; put the {what} in the columns, {_BY_POSITION}."
                    )
                return by_name(name, _moved(values, axis, -1), names, what)
    if given == wanted:
        return values
    if _has_exactly(given, wanted):
        place = {key: i for i, key in enumerate(given)}
        return _taken(values, [place[key] for key in wanted], -1)
    unrelated = held == "defaults" and set(given).isdisjoint(wanted)
    # pynapple numbers its columns with a plain index, which units' own numbers could be too.
    unrelated |= given == _keys(range(len(given))) and not any(map(str.isdigit, wanted))
    if last.is_numbered or unrelated or held == "numbers":
        return values
    clash = f"The labels of {name} are not the {what} ({listing(wanted, 4)})"
    clash += f": {_difference(given, wanted)}"
    if held == "names" or len(set(given)) != len(wanted):
        raise ValueError(f"{clash}. Select or rename them, {_BY_POSITION}.")
    return _by_position(values, clash)


def kind_of_names(names: Sequence[str]) -> Held:
    """Tell the user's names from those that popcode and pandas supply: 0, 1, … or s1, s2, …."""
    supplied = all(name in (str(i), f"s{i + 1}") for i, name in enumerate(names))
    return "defaults" if supplied else "names"


def neurons_last(values: T) -> T:
    """Move a dimension that is named for neurons to the end."""
    named = [str(each.name).lower() in NEURON_DIMENSIONS for each in dimensions_of(values)]
    return _moved(values, named.index(True), -1) if any(named) and not named[-1] else values


def by_row(name: str, values: T, other_name: str, other: object) -> T:
    """Return the values with their rows in the order of the other input's rows."""
    if not dimensions_of(values) or not (theirs := dimensions_of(other)):
        return values
    values = _moved_first(values, theirs[0].name)
    return _matched(name, values, 0, other_name, theirs[0])


def by_stimulus(
    name: str, values: T, s: object, s_name: str = "s", axis: int = 0, *, samples: bool = False
) -> T:
    """Return a table with its entries along ``axis`` in the order of the stimuli ``s``.

    If both have labels, they are matched as by `by_row`. Otherwise the table's labels may be the
    stimuli themselves, in any order. Labels that only number the rows say nothing. Beside
    ``samples``, nor do any others, since those may well be times.
    """
    if not dimensions_of(values):
        return values
    theirs = dimensions_of(s)[:1]
    if theirs and axis == 0:
        values = _moved_first(values, theirs[0].name)
    if axis >= len(dimensions := dimensions_of(values)) or dimensions[axis].labels is None:
        return values
    ours, shared = dimensions[axis], theirs[0].labels if theirs else None
    labels, stimuli = _as_numbers(ours.labels), _as_numbers(s)
    order = None if ours.is_numbered else order_of(labels, stimuli)
    in_place = order is not None and (order == np.arange(order.size)).all()
    is_plain = shared is None or theirs[0].is_numbered
    if in_place and is_plain:
        return values
    by_index = order is None and (not is_plain or ours.may_number_rows)
    if shared is not None and (by_index or _same_labels(ours.labels, shared)):
        return _matched(name, values, axis, s_name, theirs[0])
    if ours.is_numbered or labels is None or stimuli is None or labels.shape != stimuli.shape:
        return values

    counts_rows = ours.is_whole and labels.min() in (0, 1) and (np.diff(np.sort(labels)) == 1).all()
    if order is not None:
        is_dense = labels.min() >= 0 and labels.max() < _SPARSEST_ROWS * labels.size
        if not in_place and (counts_rows or (ours.may_number_rows and is_dense)):
            raise ValueError(
                f"The labels of {name} may be row numbers, or the stimuli of {s_name} in another "
                f"order; put both in one order, {_BY_POSITION}."
            )
        return _taken(values, order, axis)
    if samples or counts_rows or ours.may_number_rows or ours.name == "time":
        return values
    if _differ_in_unit(labels, stimuli):
        return values
    clash = f"{name} is labelled {listing(labels, 4)}, but {s_name} is {listing(stimuli, 4)}"
    if (np.diff(stimuli) > 0).all() and (np.diff(labels) < 0).any():
        raise ValueError(f"{clash}, in another order; relabel it, {_BY_POSITION}.")
    return _by_position(values, clash)


def by_grid(name: str, values: T, grid: Sequence[ArrayLike], names: Sequence[str] | None) -> T:
    """Return a table of several dimensions with axis ``i`` in the order of ``grid[i]``."""
    if len(dimensions_of(values)) != len(grid):
        return values
    for i, s in enumerate(grid):
        left = dimensions_of(values)[i:]
        known_as = {getattr(s, "name", None), None if names is None else names[i]} - {None}
        named = [each.name in known_as for each in left]
        holding = [order_of(_as_numbers(each.labels), _as_numbers(s)) is not None for each in left]
        holding = [has and not each.is_numbered for has, each in zip(holding, left, strict=True)]
        if any(found := named if any(named) else holding):
            values = _moved(values, i + found.index(True), i)
        values = by_stimulus(name, values, np.asarray(s), f"grid[{i}]", i)
    return values


def broadcastable(**arguments: ArrayLike) -> dict[str, ArrayLike]:
    """Return the arguments with the same labels in the same places, last axes together."""
    labelled = [name for name, value in arguments.items() if dimensions_of(value)]
    if len(labelled) < 2:
        return arguments
    first = max(labelled, key=lambda name: np.ndim(arguments[name]))
    model = arguments[first]
    for name in labelled:
        value = arguments[name]
        if _is_xarray(value) and _is_xarray(model):
            if set(value.dims) != set(last := model.dims[-len(value.dims) :]):
                raise ValueError(
                    f"{name} has dimensions {value.dims} and {first} has {model.dims}; "
                    f"broadcast them with xarray first, {_BY_POSITION}."
                )
            value = value.transpose(*last)
        for axis in range(-np.ndim(value), 0):
            value = _matched(name, value, axis, first, dimensions_of(model)[axis])
        arguments[name] = value
    return arguments


def order_of(labels: np.ndarray | None, stimuli: np.ndarray | None) -> np.ndarray | None:
    """Return where each stimulus is among the labels, if the two are the same but for rounding."""
    if labels is None or stimuli is None or labels.shape != stimuli.shape or labels.size < 2:
        return None
    ours, theirs = np.argsort(labels, kind="stable"), np.argsort(stimuli, kind="stable")
    steps = np.diff(stimuli[theirs])
    tolerance = _SAME_STIMULUS * steps[steps > 0].min() if (steps > 0).any() else 0.0
    if not np.allclose(labels[ours], stimuli[theirs], rtol=2e-7, atol=tolerance):
        return None
    return ours[np.argsort(theirs)]


def _matched(name: str, values: T, axis: int, other_name: str, other: Dimension) -> T:
    own = dimensions_of(values)[axis]
    ours, theirs = own.labels, other.labels
    if ours is None or theirs is None or ours.equals(theirs):
        return values
    if _same_labels(ours, theirs):
        return _taken(values, ours.get_indexer(theirs), axis)
    if ours.dtype.kind == "f" or theirs.dtype.kind == "f":
        # Stimuli may have been rounded; a shift of timestamps is no rounding.
        a, b = _as_numbers(ours), _as_numbers(theirs)
        if ours.is_unique and (order := order_of(a, b)) is not None and other.name != "time":
            return _taken(values, order, axis)
    # Default numbers say nothing, unless the other's rows were moved after the two parted.
    for plain, labelled, labels in ((own, other, theirs), (other, own, ours)):
        moved = labelled.may_number_rows and not labels.is_monotonic_increasing
        # pynapple indexes its counts by time, and what it knows of their intervals by number.
        in_time = labelled.name == "time" and plain.may_number_rows and plain.is_ascending
        if (plain.is_numbered or in_time) and not moved and len(ours) == len(theirs):
            return values
    raise ValueError(
        f"The labels of {name} are not those of {other_name}: "
        f"{_difference(list(ours), list(theirs))}. Give both one index, {_BY_POSITION}."
    )


def _by_position(values: T, clash: str) -> T:
    warnings.warn(
        f"{clash}. The labels were left out, and the two matched by position; relabel it, or give "
        "a plain array if that is meant.",
        DataWarning,
        stacklevel=4,
    )
    return values


def _differ_in_unit(labels: np.ndarray, stimuli: np.ndarray) -> bool:
    """Whether one is the other times a power of ten, or in radians for degrees."""
    factors = [np.pi / 180, 180 / np.pi, *10.0 ** np.arange(-6, 7)]
    return any(np.allclose(labels * factor, stimuli, rtol=1e-6, atol=0) for factor in factors)


def _same_labels(ours: "pd.Index", theirs: "pd.Index") -> bool:
    if ours.equals(theirs):
        return True
    return len(ours) == len(theirs) and ours.is_unique and ours.isin(theirs).all()


def _has_exactly(labels: Collection[object] | None, wanted: list[str]) -> bool:
    if labels is None or len(labels) != len(wanted):
        return False
    return len(keys := set(_keys(labels))) == len(wanted) and keys == set(wanted)


def _keys(labels: Iterable[object]) -> list[str]:
    """Return labels as text, in which 3, 3.0 and "3" are one."""
    texts = map(str, labels)
    return [text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text for text in texts]


def _difference(given: Sequence[object], wanted: Sequence[object]) -> str:
    given_set, wanted_set = set(given), set(wanted)
    missing = [label for label in wanted if label not in given_set]
    extra = [label for label in given if label not in wanted_set]
    found = {"lacks": missing, "also has": extra}
    parts = [f"it {verb} {listing(labels, 4)}" for verb, labels in found.items() if labels]
    return ", and ".join(parts) or "repeated labels cannot be matched"


def _shape(values: object) -> tuple[int, ...]:
    return cast(np.ndarray, values).shape  # which whatever has labels has too


def is_pandas(values: object) -> "TypeGuard[pd.DataFrame | pd.Series]":
    return hasattr(values, "iloc")


def _is_xarray(values: object) -> TypeGuard[DataArray]:
    return hasattr(values, "dims") and hasattr(values, "coords") and hasattr(values, "shape")


def _as_index(labels: object) -> "pd.Index | None":
    import pandas as pd  # which is loaded already, if anything has labels

    if labels is None or isinstance(labels, pd.Index):
        return labels
    return pd.Index(np.asarray(labels))


def _as_numbers(labels: object) -> np.ndarray | None:
    """Return one row of numbers, with bins as their middles, or None for anything else."""
    if labels is None or (isinstance(labels, list | tuple) and not all(map(np.isscalar, labels))):
        return None
    numbers = np.asarray(labels)
    if numbers.dtype == object and all(hasattr(label, "mid") for label in numbers.flat):
        numbers = np.array([label.mid for label in numbers.flat])
    numbers = numbers[:, 0] if numbers.shape[1:] == (1,) else numbers
    return numbers.astype(float) if numbers.ndim == 1 and numbers.dtype.kind in "iuf" else None


def _moved_first(values: T, dimension: object) -> T:
    names = [each.name for each in dimensions_of(values)]
    found = dimension is not None and dimension in names
    return _moved(values, names.index(dimension), 0) if found else values


def _moved(values: T, source: int, destination: int) -> T:
    order = list(range(len(_shape(values))))
    order.insert(destination % len(order), order.pop(source))
    if order == sorted(order):
        return values
    if _is_xarray(values):
        return cast(T, values.transpose(*(values.dims[i] for i in order)))
    return values.T if is_pandas(values) else cast(T, np.transpose(np.asarray(values), order))


def _taken(values: T, order: ArrayLike, axis: int) -> T:
    """Reorder one axis, keeping the labels and any units where the library can."""
    if _is_xarray(values):
        return cast(T, values.isel({values.dims[axis]: order}))
    if is_pandas(values):
        return values.take(order, axis=axis % values.ndim)
    return cast(T, np.take(np.asarray(values), np.asarray(order), axis))
