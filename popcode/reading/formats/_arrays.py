"""NumPy and MATLAB files, whose variables become the columns of one table."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from .._options import Reading, check_size
from .._table import Column, Table

_MAX_COLUMNS = 100_000


def read_numpy(path: Path, form: str) -> Table:
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            variables = dict(loaded) if form == "npz" else {"": loaded}
    except ValueError as error:
        cause = "holds pickled objects" if "pickle" in str(error) else f"is damaged ({error})"
        raise ValueError(f"it {cause}; save plain arrays of numbers again.") from None
    return _table(variables, Reading(str(path), form))


def read_matlab(path: Path) -> Table:
    from scipy import io

    try:
        check_size(8 * sum(math.prod(shape) for _, shape, _ in io.whosmat(path)), "unpacks to")
        variables = io.loadmat(path, simplify_cells=True, appendmat=False)
    except NotImplementedError:
        raise ValueError("it is a MATLAB 7.3 file; save it again with save(..., '-v7').") from None
    named = {name: value for name, value in variables.items() if not name.startswith("__")}
    return _table(named, Reading(str(path), "mat"))


def _flatten(variables: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield each vector and matrix, looking inside structs and record arrays."""
    for key, value in variables.items():
        name = f"{prefix}.{key}" if prefix else key
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {field: [item.get(field) for item in value] for field in value[0]}
        if isinstance(value, dict):
            yield from _flatten(value, name)
            continue
        if isinstance(value, list) and not all(map(np.isscalar, value)):
            continue
        array = np.squeeze(np.asarray(value))
        if array.dtype.names:
            yield from _flatten({field: array[field] for field in array.dtype.names}, name)
        elif array.dtype.kind == "c":
            raise ValueError(f"{name or 'it'} holds complex numbers; save real ones.")
        elif array.dtype.kind == "O" and not all(map(np.isscalar, array.flat)):
            continue
        elif array.size and array.ndim in (1, 2):
            yield name, array.astype(str) if array.dtype.kind == "S" else array


def _table(variables: Mapping[str, object], reading: Reading) -> Table:
    arrays = sorted(_flatten(variables), key=lambda item: item[1].ndim)
    if not arrays:
        raise ValueError("it holds no vector or matrix; save the values as plain arrays.")
    lengths = {len(array) for _, array in arrays if array.ndim == 1}
    vectors: list[tuple[list[str], np.ndarray]] = []
    for name, array in arrays:
        names = [name, name.rpartition(".")[2]] if name else []
        if array.ndim == 1:
            vectors.append((names, array))
            continue
        n_rows, n_columns = array.shape
        # Rows are columns if they pair with a vector, or if there are two, as in [s, p].
        if n_rows not in lengths and (n_columns in lengths or n_rows == 2 < n_columns):
            array = array.T
        if array.shape[1] > _MAX_COLUMNS:
            raise ValueError(
                f"{name or 'it'} has {array.shape[1]:,} columns, past the limit of "
                f"{_MAX_COLUMNS:,}; save it transposed or flattened."
            )
        vectors += [(names and [f"{name}[{j}]", *names], v) for j, v in enumerate(array.T)]
    columns = [
        Column(names, position, _series(vector), vector.dtype.kind in "iuf")
        for position, (names, vector) in enumerate(vectors)
    ]
    return Table(columns, reading)


def _series(vector: np.ndarray) -> pd.Series:
    native = vector.astype(vector.dtype.newbyteorder("="), copy=False)  # as pandas needs
    return pd.Series(native, copy=False)
