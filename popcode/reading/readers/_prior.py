"""Priors from files of samples or of a tabulated density."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, Unpack, overload

import numpy as np

from ..._base.types import Array
from ..._base.wording import listing
from ...stimulus import Bounds, JointPrior, Prior, checked_bounds
from .._files import Source, naming
from .._open import has_column, read_files
from .._options import FormatOptions, Reading, option
from .._table import Column, ColumnKey, Table
from .._where import Where
from . import _grid, _roles, _stacks

ColumnKeys: TypeAlias = list[str] | list[int] | list[ColumnKey] | tuple[ColumnKey, ...]

_MASS = r"^(p|n|f|pdf|pmf|prior|freq(uency)?)$|dens|prob|count|weight|hist"


class _Rows(NamedTuple):
    labels: list[str]
    stimuli: list[Array]
    masses: Array | None


@overload
def read_prior(
    path: Source, column: ColumnKey | None = None, *args: Any, **options: Any
) -> Prior: ...
@overload
def read_prior(path: Source, column: ColumnKeys, *args: Any, **options: Any) -> JointPrior: ...
def read_prior(
    path: Source,
    column: ColumnKey | ColumnKeys | None = None,
    density_column: ColumnKey | None = None,
    where: Where | None = None,
    *,
    weight_column: ColumnKey | None = None,
    scale: str = "linear",
    period: float | Sequence[float | None] | None = None,
    origin: float | Sequence[float | None] | None = None,
    bounds: Bounds | None = None,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> Prior | JointPrior:
    """Read a prior from a file of samples, or of a tabulated density.

    Parameters
    ----------
    path : str, path or list of them
        A text, xlsx, npy, npz, MATLAB or Octave file. The samples of a folder, a pattern such
        as ``"scenes/*.csv"`` or a list of files are pooled.
    column : str or int, optional
        The stimuli, by name or by position from 0. Not needed if only one column can be meant.
        A list of columns gives a `JointPrior`. Its density has a row for every grid point, or
        is a matrix with these as its axes. For a matrix in a text file or a sheet, with its axes
        along the top and down the side, give ``["rows", "columns"]`` and no ``density_column``.
    density_column : str or int, optional
        The density at each stimulus, per stimulus unit. Without it the rows are samples.
    where : dict, str or list of them, optional
        The rows to keep. A dict gives each column a value, or a list of values. A string such as
        ``"speed > 0"`` compares a column by ``=``, ``!=``, ``<``, ``<=``, ``>`` or ``>=``.
    weight_column : str or int, optional
        The weight of each sample.
    scale, period, origin, bounds
        As in `Prior.from_samples`, or for several columns `JointPrior.from_samples`.
    on_read : callable, optional
        Called with the `Reading` that says what was understood; try ``on_read=print``.
    encoding, delimiter, decimal, header, sheet, transpose : optional
        Needed only where the file is ambiguous, and then the error names the one to give.
        ``header`` is the line of the column names, counted from 1, or False if there is none.
        ``transpose`` is False if a matrix has a row for each value of the (first) stimulus, and
        True if it has a column for each.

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
    keys: list[Any] = list(column) if isinstance(column, list | tuple) and column else [column]
    bordered = _grid.asks_for_borders(keys) and weight_column is density_column is None
    if bordered := bordered and not has_column(path, keys[0], format_options):
        density_column = _grid.BORDERED_DENSITY
    role = "weight" if density_column is None else "density"
    key = weight_column if density_column is None else density_column

    def reshape(table: Table) -> Table:
        return _grid.from_borders(table) if bordered else _grid.from_matrix(table, keys, key)

    def parse(table: Table) -> _Rows:
        return _parse(table, keys, key, role, scale, period)

    min_columns = 1 if key is None and len(keys) == 1 else 2
    read = read_files(path, parse, [*keys, key], where, format_options, min_columns, reshape)
    parts = list(read.parts.values())
    with naming(read.name):
        if role == "density" and len(parts) > 1:
            raise ValueError(
                f"its {len(parts):,} files each hold a density; name one of them, or give "
                f"{option('weight_column')} to pool them as weighted samples."
            )
        values = [_pooled(each) for each in zip(*(part.stimuli for part in parts), strict=True)]
        masses = None if key is None else _pooled([part.masses for part in parts])
        settings: dict[str, Any] = {
            "scale": scale,
            "period": period,
            "origin": origin,
            "name": read.name,
        }
        labels = {"labels": parts[0].labels} if len(keys) > 1 else {}
        make = _from_density if role == "density" else _from_samples
        prior = make(values, masses, bounds, settings | labels)
    if on_read is not None:
        on_read(read.reading)
    return prior


def _parse(
    table: Table,
    keys: list[ColumnKey | None],
    mass_key: ColumnKey | None,
    role: str,
    scale: str | Sequence[str],
    period: float | Sequence[float | None] | None,
) -> _Rows:
    mass = None if mass_key is None else table.find(mass_key, option(f"{role}_column"))
    stimuli = [_stimulus_column(table, key, mass) for key in keys]
    values = table.complete_rows(stimuli if mass is None else [*stimuli, mass])
    masses = None
    if mass is not None:
        masses = values.pop()
        table.refuse(masses < 0, mass, masses, f"but a {role} cannot be negative")
    scales = [scale] * len(keys) if isinstance(scale, str) else scale
    periods = np.resize(np.array(period, dtype=object), len(keys))
    for stimulus, s, each, turn in zip(stimuli, values, scales, periods, strict=False):
        if each == "log" and turn is None:  # on a circle the scale is at fault, not the rows
            name = stimulus.name if stimulus.names else stimulus.position
            remedy = f"leave such rows out with {option('where', f'{name}>0')}"
            table.refuse(s <= 0, stimulus, s, "which a log scale cannot hold", remedy)
    if mass is not None and role == "density":
        _require_one_histogram(table, stimuli, mass, values)
        _warn_of_uneven_counts(table, mass, values[0])
    labels = [stimulus.name for stimulus in stimuli]
    content = "density" if role == "density" else "samples"
    table.understand(content, {"stimulus": " and ".join(labels), role: mass})
    return _Rows(labels, values, masses)


def _pooled(arrays: Sequence[Any]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _from_samples(
    values: list[Array], weights: Array | None, bounds: Any, settings: dict[str, Any]
) -> Prior | JointPrior:
    if len(values) == 1:
        return Prior.from_samples(values[0], weights, bounds, **settings)
    return JointPrior.from_samples(np.column_stack(values), weights, bounds, **settings)


def _from_density(
    values: list[Array], p: Any, bounds: Bounds | None, settings: dict[str, Any]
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
    # Beside nothing but a density, what looked like row numbers are the stimuli.
    if not candidates or (mass is None and _roles.called(_MASS, candidates) == candidates):
        candidates = [c for c in table.others(mass) if c.numeric]
    if len(candidates) == 1:
        _roles.warn_of_ambiguous_index(table, candidates[0], option("column"))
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
