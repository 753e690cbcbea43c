"""A density stored as a matrix, rearranged to have a row for each point of its grid."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from ..._base.types import Array
from .. import _numbers
from .._options import option
from .._table import Column, ColumnKey, Table, same_name

BORDERED_DENSITY = "density"
_BORDERS = ("rows", "columns")


def asks_for_borders(keys: Sequence[ColumnKey | None]) -> bool:
    return tuple(keys) in (_BORDERS, _BORDERS[::-1])


def from_borders(table: Table) -> Table:
    """Read a matrix that has one axis down its first column and the other as its header."""
    side, *body = table.columns
    corner = _numbers.tidy(side.labels().iloc[0])
    if body and all(column.names for column in body):
        names = pd.Series([c.name for c in body], [table.reading.header] * len(body), dtype=object)
        top = table.numbers(Column(["the top axis"], 0, names, True))
    elif body and not _numbers.is_number(corner):  # a header of numbers was taken for data
        side.cells = side.cells.iloc[1:]
        top = np.array([table.numbers(column)[0] for column in body])
        for column in body:
            column.cells = column.cells.iloc[1:]
    else:
        raise ValueError(
            "it is not clearly a matrix with one axis along the top and the other down the side; "
            f"give {option('header')} the line of the top axis, or name its columns."
        )
    points = np.meshgrid(table.numbers(side), top, indexing="ij")
    density = np.column_stack([table.numbers(column) for column in body])
    lines = np.repeat(side.cells.index, len(body))
    return _long(table, [*_BORDERS, BORDERED_DENSITY], [*points, density], lines)


def from_matrix(table: Table, keys: Sequence[ColumnKey | None], mass: ColumnKey | None) -> Table:
    """Pair a matrix with its axes, which are vectors or matrices like it. Leave others be."""
    names = [key for key in [*keys, mass] if isinstance(key, str)]
    if len(keys) < 2 or len(names) <= len(keys) or (density := _matrix(table, names[-1])) is None:
        return table
    points = [_matrix(table, name) for name in names[:-1]]
    if all(each is not None and each.shape == density.shape for each in points):
        return _long(table, names, [*points, density])  # type: ignore[list-item]
    axes = [table.find(name, option("column")) for name in names[:-1]]
    vectors = [table.numbers(axis) for axis in axes]
    density = density.transpose(_order(table, names[-1], density.shape, axes))
    return _long(table, names, [*np.meshgrid(*vectors, indexing="ij"), density])


def _matrix(table: Table, key: str) -> np.ndarray | None:
    found = [name for name in table.matrices if name == key] or [
        name for name in table.matrices if same_name(key, [name, name.rpartition(".")[2]])
    ]
    is_vector = any(column.matrix is None for column in table.matching(key))
    return table.matrices[found[0]] if len(found) == 1 and not is_vector else None


def _order(table: Table, name: str, shape: tuple[int, ...], axes: list[Column]) -> tuple[int, ...]:
    """Return the dimension of the matrix that runs along each axis."""
    lengths, plain = [table.size(axis) for axis in axes], tuple(range(len(shape)))
    transpose = table.reading.transpose
    if transpose is None:
        orders = list(permutations(plain))
    else:
        orders = [(1, 0, *plain[2:]) if transpose else plain]  # meshgrid swaps only the first two
    fitting = [order for order in orders if [shape[i] for i in order] == lengths]
    size, first, second = " × ".join(map(str, shape)), axes[0].name, axes[1].name
    if not fitting:
        counts = " and ".join(f"{axis.name!r} has {table.size(axis):,} values" for axis in axes)
        remedy = "give bin centres, not edges" if transpose is None else "check transpose"
        raise ValueError(f"{name!r} is {size}, but {counts}; {remedy}.")
    if len(fitting) > 1:
        raise ValueError(
            f"{name!r} is {size}, so its shape does not say which axis is which; give "
            f"transpose=False (--transpose no) if it has a row for each {first!r}, as from ndgrid "
            f"or histogram2d, or True (yes) if it has one for each {second!r}, as from meshgrid."
        )
    return fitting[0]


def _long(
    table: Table, names: list[str], arrays: Sequence[Array], lines: np.ndarray | None = None
) -> Table:
    columns = [
        Column([name], position, pd.Series(array.ravel(), lines), True)
        for position, (name, array) in enumerate(zip(names, arrays, strict=True))
    ]
    long = Table(columns, table.reading)
    long.constants = table.constants
    return long
