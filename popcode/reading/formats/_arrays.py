"""From the variables of a NumPy, MATLAB or Octave file to the columns of one table.

Each format gives its variables as arrays, dicts (structs), arrays of objects (cells), `Stored`
and `Unread`. A variable that cannot be used is an error only for whoever asks for it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._base.wording import listing
from .._options import Reading, excess_size
from .._table import Column, ColumnKey, Table, same_name

Variables: TypeAlias = Mapping[str, object]

_MAX_COLUMNS = 100_000


@dataclass(frozen=True)
class Stored:
    """A variable that is still on disk."""

    n_bytes: int
    load: Callable[[], object]


@dataclass(frozen=True)
class Unread:
    """A variable that cannot give columns. ``cause`` follows its name in a sentence."""

    cause: str


OBJECT = Unread("is an object, such as a table, string or function; save plain arrays or a struct")
SPARSE = Unread("is sparse; save it as a full matrix")
COMPLEX = Unread("holds complex numbers; save real ones")
NESTED = Unread("has cells that hold more than one value; save it as a vector or a matrix")
_EMPTY = Unread("is empty; choose another variable")


def describe_damage(error: Exception) -> str:
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"is damaged or cut short ({cause}); save it again"


def cell_array(items: Sequence[object], shape: Sequence[int]) -> np.ndarray:
    """Return an array of objects from its items, listed with the first index running fastest."""
    return np.fromiter(items, object, len(items)).reshape(shape, order="F")


def as_table(variables: Variables, reading: Reading, keys: Sequence[ColumnKey]) -> Table:
    """``keys`` holds the names and positions that the user gave."""
    expected = [key for key in keys if isinstance(key, str)]

    def is_asked(name: str) -> bool:
        names = [*_names(name), name.partition(".")[0]]
        words = [part for word in expected for part in (word, word.partition(".")[0])]
        return any(same_name(word.partition("[")[0], names) for word in words)

    found = dict(_flatten(variables))
    loaded = _load({n: v for n, v in found.items() if isinstance(v, Stored)}, is_asked)
    found = dict(_flatten(found | loaded))
    unread = {name: value.cause for name, value in found.items() if isinstance(value, Unread)}
    arrays = {name: value for name, value in found.items() if isinstance(value, np.ndarray)}

    vectors = {name: array for name, array in arrays.items() if array.ndim == 1}
    parts = [(_names(name), vector, None) for name, vector in vectors.items()]
    columns = [_column(position, *part) for position, part in enumerate(parts)]
    asked = {len(v) for i, (name, v) in enumerate(vectors.items()) if i in keys or is_asked(name)}
    present = {len(vector) for vector in vectors.values()}
    for name, array in arrays.items():
        if array.ndim > 2:
            unread[name] = f"has {array.ndim} dimensions; save a vector or a matrix"
        elif array.ndim == 2:
            # A matrix that was asked for goes only with the vectors that were.
            lengths = [asked] if name and is_asked(name) else [asked, present]
            turn = reading.transpose
            turn = _lies_sideways(array, lengths) if turn is None else turn
            matrix = array.T if turn else array
            if matrix.shape[1] > _MAX_COLUMNS:
                unread[name] = (
                    f"has {matrix.shape[1]:,} columns, past the limit of {_MAX_COLUMNS:,}; "
                    "save it transposed or flattened"
                )
                continue
            for j, vector in enumerate(matrix.T):
                names = [f"{name}[{j}]", *_names(name)] if name else []
                columns.append(_column(len(columns), names, vector, name))
    if not columns:
        causes = [f"{repr(name) if name else 'it'} {cause}" for name, cause in unread.items()]
        nothing = "it holds no vector or matrix; save the values as plain arrays"
        raise ValueError(f"{listing(causes) or nothing}.")
    table = Table(columns, reading)
    table.unread = unread
    table.matrices = {name: array for name, array in arrays.items() if array.ndim > 1}
    table.constants = [
        _column(0, _names(name), array[None], None)
        for name, array in arrays.items()
        if not array.ndim
    ]
    return table


def _names(name: str) -> list[str]:
    return [name, name.rpartition(".")[2]] if name else []


def _load(stored: dict[str, Stored], is_asked: Callable[[str], bool]) -> dict[str, object]:
    """Load what fits within the size limit: first what was asked for, and then the smallest."""
    loaded: dict[str, object] = {}
    total = 0
    for name in sorted(stored, key=lambda name: (not is_asked(name), stored[name].n_bytes)):
        n_bytes = stored[name].n_bytes
        cause = excess_size(n_bytes, "unpacks to") or excess_size(
            total + n_bytes, "brings what the file unpacks to up to"
        )
        try:
            loaded[name] = Unread(cause) if cause else stored[name].load()
        except MemoryError:
            raise
        except Exception as error:  # each library has errors of its own
            loaded[name] = Unread(describe_damage(error))
        total += 0 if cause else n_bytes
    return loaded


def _flatten(variables: Variables, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield each variable under its full name, looking inside structs."""
    for key, stored in variables.items():
        name, value = f"{prefix}.{key}" if prefix else key, _simplest(stored)
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            value = _from_cells(value)
        if isinstance(value, dict):
            yield from _flatten(value, name)
        else:
            yield name, value


def _simplest(value: object) -> object:
    """Return a value without its dimensions of length 1, and records as a dict of fields."""
    if isinstance(value, dict | Stored | Unread):
        return value
    if value is None:
        return _EMPTY
    array = np.squeeze(np.asarray(value))
    if array.size == 0:
        return _EMPTY
    if array.dtype.names:
        return {field: array[field] for field in array.dtype.names}
    if array.dtype.kind == "O" and array.ndim == 0:
        return OBJECT if array.item() is value else _simplest(array.item())
    if array.dtype.kind == "c":
        return COMPLEX
    if array.dtype.kind == "S":
        return np.asarray(np.char.decode(array, errors="backslashreplace"))
    return array.astype(array.dtype.newbyteorder("="), copy=False)  # as pandas needs


def _from_cells(cells: np.ndarray) -> object:
    """Turn cells of single values into an array, in which an empty cell is a missing value."""
    items = [_simplest(item) for item in cells.ravel(order="F")]
    filled = [item for item in items if item is not _EMPTY]
    if not filled:
        return _EMPTY
    if structs := [item for item in filled if isinstance(item, dict)]:
        if len(structs) < len(filled):
            return NESTED
        rows = [item if isinstance(item, dict) else {} for item in items]
        fields = dict.fromkeys(field for struct in structs for field in struct)
        return {f: cell_array([row.get(f) for row in rows], cells.shape) for f in fields}
    scalars = [item for item in filled if isinstance(item, np.ndarray) and item.ndim == 0]
    if len(scalars) < len(filled):
        return next((item for item in filled if isinstance(item, Unread)), NESTED)
    values = [item.item() if isinstance(item, np.ndarray) else None for item in items]
    dtypes = {item.dtype for item in scalars}
    if all(dtype.kind in "iuf" for dtype in dtypes):
        dtype = np.result_type(*dtypes)
        dtype = dtype if dtype.kind == "f" or len(filled) == len(items) else np.dtype(float)
        return np.array(values, dtype).reshape(cells.shape, order="F")
    return cell_array(values, cells.shape)


def _lies_sideways(matrix: np.ndarray, lengths: list[set[int]]) -> bool:
    """Rows are columns if they pair with a vector, or if there are two, as in [s, p]."""
    n_rows, n_columns = matrix.shape
    for known in lengths:
        if n_rows in known or n_columns in known:
            return n_rows not in known and n_rows <= _MAX_COLUMNS
    return n_rows == 2 < n_columns


def _column(position: int, names: list[str], vector: np.ndarray, matrix: str | None) -> Column:
    numeric = vector.dtype.kind in "iuf"
    return Column(names, position, pd.Series(vector, copy=False), numeric, matrix)
