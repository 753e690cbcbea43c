"""Priors from files of samples or of a tabulated density."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, Unpack, overload

import numpy as np

from .._types import Array
from ..stimulus import Bounds, JointPrior, Prior, checked_bounds
from . import _stacks
from ._open import FilePath, open_table
from ._options import FormatOptions, Reading, option
from ._table import Column, ColumnKey, Table, Where, listing

ColumnKeys: TypeAlias = list[str] | list[int] | list[ColumnKey] | tuple[ColumnKey, ...]


@overload
def read_prior(
    path: FilePath, column: ColumnKey | None = None, *args: Any, **options: Any
) -> Prior: ...
@overload
def read_prior(path: FilePath, column: ColumnKeys, *args: Any, **options: Any) -> JointPrior: ...
def read_prior(
    path: FilePath,
    column: ColumnKey | ColumnKeys | None = None,
    density_column: ColumnKey | None = None,
    where: Where | None = None,
    *,
    weight_column: ColumnKey | None = None,
    scale: str = "linear",
    period: float | None = None,
    origin: float | None = None,
    bounds: Bounds | None = None,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> Prior | JointPrior:
    """Read a prior from a file of samples, or of a tabulated density.

    Parameters
    ----------
    path : str or path
        CSV, TSV, whitespace text, xlsx, npy, npz or MATLAB mat, of at most 1 GB.
    column : str or int, optional
        The stimuli, by name or by position from 0. Not needed if only one column can be meant.
        A list of columns gives a `JointPrior`, whose density needs a row for every grid point.
    density_column : str or int, optional
        The density at each stimulus, per stimulus unit. Without it the rows are samples.
    where : dict, optional
        Keep the rows in which each column has its value, or one of its list of values.
    weight_column : str or int, optional
        The weight of each sample.
    scale, period, origin, bounds
        As in `Prior.from_samples`.
    on_read : callable, optional
        Called with the `Reading` that says what was understood; try ``on_read=print``.
    encoding, delimiter, decimal, header, sheet : optional
        Needed only where the file is ambiguous, and then the error names the one to give.
        ``header`` is the line of the column names, counted from 1, or False if there is none.

    Warns
    -----
    DataWarning
        With the number of rows left out for a missing or infinite value.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("speeds.csv")
    >>> _ = file.write_text("Speed;Density\\n0;0,5\\n2;0,5\\n4;0,5\\n")
    >>> round(float(read_prior(file, "speed", "density").mean()), 6)
    2.0
    """
    if density_column is not None and weight_column is not None:
        raise ValueError("density_column and weight_column exclude each other; give one of them.")
    role = "weight" if density_column is None else "density"
    key = weight_column if density_column is None else density_column
    settings: dict[str, Any] = {"scale": scale, "period": period, "origin": origin}
    keys: list[Any] = list(column) if isinstance(column, list | tuple) and column else [column]
    min_columns = 1 if key is None and not where and len(keys) == 1 else 2

    with open_table(path, [*keys, key], where, format_options, min_columns) as table:
        mass = None if key is None else table.find(key, option(f"{role}_column"))
        stimuli = [_stimulus_column(table, each, mass) for each in keys]
        values = table.complete_rows(stimuli if mass is None else [*stimuli, mass])
        masses = None
        if mass is not None:
            masses = values.pop()
            table.refuse(masses < 0, mass, masses, f"but a {role} cannot be negative")
        if scale == "log":
            for stimulus, s in zip(stimuli, values, strict=True):
                table.refuse(s <= 0, stimulus, s, "which a log scale cannot hold")
        if mass is not None and role == "density":
            _require_one_histogram(table, stimuli, mass, values)
            _warn_of_uneven_counts(table, mass, values[0])
        settings["name"] = Path(path).name
        if len(stimuli) > 1:
            settings["labels"] = [stimulus.name for stimulus in stimuli]
        make = _from_density if role == "density" else _from_samples
        prior = make(values, masses, bounds, _checked(settings))
    if on_read is not None:
        content = "density" if role == "density" else "samples"
        names = " and ".join(stimulus.name for stimulus in stimuli)
        on_read(table.understood(content, {"stimulus": names, role: mass}))
    return prior


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in settings.items() if value is not None}
    if "labels" in given and given.keys() & {"period", "origin"}:
        raise ValueError("a joint prior cannot be circular; give one column, or no period.")
    return given


def _from_samples(
    values: list[Array], weights: Array | None, bounds: Any, settings: dict[str, Any]
) -> Prior | JointPrior:
    if len(values) == 1:
        return Prior.from_samples(values[0], weights, bounds, **settings)
    return JointPrior.from_samples(np.column_stack(values), weights, bounds, **settings)


def _from_density(
    values: list[Array], p: Any, bounds: Any, settings: dict[str, Any]
) -> Prior | JointPrior:
    if len(values) == 1:
        prior = Prior.from_density(values[0], p, **settings)
        if bounds is None:
            return prior
        return Prior.from_density(*_cut(prior, values[0], bounds), **settings)
    if bounds is not None:
        raise ValueError(f"bounds={bounds} cannot cut a joint density; leave rows out instead.")
    grid = [np.unique(s) for s in values]
    shape = [s.size for s in grid]
    if math.prod(shape) != p.size:
        raise ValueError(
            f"its {p.size:,} rows do not fill their {' × '.join(map(str, shape))} grid; "
            f"add the rest with density 0, or give {option('weight_column')} for weighted samples."
        )
    return JointPrior.from_density(grid, p[np.lexsort(values[::-1])].reshape(shape), **settings)


def _stimulus_column(table: Table, key: ColumnKey | None, mass: Column | None) -> Column:
    if key is not None:
        return table.find(key, option("column"))
    candidates = table.numeric(mass)
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ValueError(f"it has no column left for the stimuli; give {option('column')}.")
    density = f", and {option('density_column')} if one is a density" if mass is None else ""
    raise ValueError(
        f"it has {len(candidates):,} numeric columns ({listing(candidates)}); "
        f"give {option('column')} for the stimuli{density}."
    )


def _require_one_histogram(
    table: Table, stimuli: list[Column], density: Column, values: list[Array]
) -> None:
    stimulus, s = stimuli[0], values[0]
    # Each line of a joint grid along its first axis counts as a curve.
    curve = np.unique([np.zeros(s.size), *values[1:]], axis=1, return_inverse=True)[1].ravel()
    if columns := _stacks.stacking_columns(table, [*stimuli, density], curve, s):
        raise ValueError(
            f"it stacks several histograms, told apart by {_stacks.describe(columns)}; "
            f"choose one with {option('where')}."
        )
    if repeat := _stacks.first_repeat(table, stimulus, curve, s):
        raise ValueError(
            f"{repeat}, as if several histograms were stacked; choose one with "
            f"{option('where')}, or give {option('weight_column')} for weighted samples."
        )


def _warn_of_uneven_counts(table: Table, density: Column, s: Array) -> None:
    steps = np.diff(np.unique(s))
    counts = re.search(r"count|^n$|^number", density.name, re.IGNORECASE)
    if counts and steps.size and steps.max() > 1.5 * steps.min():
        table.warn(
            f"{density.name!r} is read as a density, yet the stimuli are unevenly spaced; if it "
            f"counts uneven bins, divide by their widths or give it as {option('weight_column')}."
        )


def _cut(prior: Prior, s: Array, bounds: Bounds) -> tuple[Array, Array]:
    """Return the part of a tabulated density that lies within the bounds."""
    if prior.period is not None:
        raise ValueError(f"bounds={bounds} cannot cut a circular density; give {option('origin')}.")
    low, high = np.clip(checked_bounds(bounds), *prior.support)
    if low >= high:
        raise ValueError(f"bounds={bounds} miss the density on {prior.support}; widen them.")
    s = np.unique(np.clip(s, low, high))
    return s, prior.pdf(s)
