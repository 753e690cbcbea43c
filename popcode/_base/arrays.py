"""Small array helpers shared by every floor."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .types import Array

_CHUNK_NUMBERS = 2**18  # 2 MB of floats: temporaries stay in cache


def chunks(n_rows: int, row_size: int, numbers: int = _CHUNK_NUMBERS) -> Iterator[slice]:
    """Split rows into slices whose temporaries hold about ``numbers`` values."""
    step = max(1, numbers // max(1, row_size))
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))


def read_only(values: ArrayLike) -> Array:
    """Return a copy that cannot be written to, so that caches built on it stay true."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def freeze_arrays(record: object) -> None:
    """Replace each array held by a frozen dataclass with a read-only view of it."""
    for name, value in vars(record).items():
        if isinstance(value, np.ndarray):
            view = value.view()
            view.flags.writeable = False
            object.__setattr__(record, name, view)


def along_axes(operations: Iterable[Callable[[Array], Array]], array: Array) -> Array:
    """Apply one operation to each axis. An operation maps a matrix's columns to new columns."""
    for operation in operations:
        columns = operation(array.reshape(len(array), -1))
        array = np.moveaxis(columns.reshape(-1, *array.shape[1:]), 0, -1)
    return array
