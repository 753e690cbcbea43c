"""The variables of MATLAB's mat files. SciPy reads versions 4 to 7, one variable at a time."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._options import check_size
from ._arrays import OBJECT, SPARSE, Stored, Variables, cell_array
from ._matlab_hdf5 import hdf5_variables

_HEADER_BYTES = 128
_START_BYTES = 4096  # enough of a variable to hold its size, class and name
_COMPRESSED = 15
_OPAQUE = 17
_UNREAD_CLASSES = {3: OBJECT, 5: SPARSE, 16: OBJECT, _OPAQUE: OBJECT}


@contextmanager
def matlab_variables(path: Path) -> Iterator[Variables]:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if 0 in header[:4]:  # version 4, which is never compressed
            check_size(path.stat().st_size)
            yield {"": Stored(0, lambda: _load(path.read_bytes()))}
        elif header[124:] in (b"\x00\x02IM", b"\x02\x00MI"):
            with hdf5_variables(file) as variables:
                yield variables
        else:
            yield dict(_list_variables(file, header, path.stat().st_size))


def _list_variables(file: BinaryIO, header: bytes, end: int) -> Iterator[tuple[str, object]]:
    """SciPy's whosmat fails on an object, and does not give the size of a struct."""

    def load(name: str, start: int, n_bytes: int) -> object:
        file.seek(start)
        return _load(header + file.read(n_bytes))[name]

    order, start = "<" if header.endswith(b"IM") else ">", _HEADER_BYTES
    while start < end:
        file.seek(start)
        top = file.read(_START_BYTES)
        kind, n_stored = struct.unpack_from(f"{order}II", top)
        if start + 8 + n_stored > end:
            raise EOFError("the last variable is incomplete")
        if kind == _COMPRESSED:
            top = zlib.decompressobj().decompress(top[8 : 8 + n_stored], _START_BYTES)
        n_unpacked, flags = struct.unpack_from(f"{order}4xI8xI", top)
        matlab_class = flags & 0xFF
        name, after = _element(top, 24, order)
        if matlab_class != _OPAQUE:  # all others give their dimensions before their name
            name, _ = _element(top, after, order)
        if text := name.decode("latin-1"):  # the one without a name holds the objects' insides
            stored = Stored(n_unpacked, partial(load, text, start, 8 + n_stored))
            yield text, _UNREAD_CLASSES.get(matlab_class, stored)
        start += 8 + n_stored


def _element(data: bytes, start: int, order: str) -> tuple[bytes, int]:
    """Return the content of a tagged element, and where the next one starts."""
    kind, length = struct.unpack_from(f"{order}II", data, start)
    if short_length := kind >> 16:  # up to four bytes share the tag's eight
        return data[start + 4 : start + 4 + short_length], start + 8
    return data[start + 8 : start + 8 + length], start + 8 + length + -length % 8


def _load(content: bytes) -> dict[str, object]:
    from scipy import sparse
    from scipy.io import loadmat, matlab

    def plain(value: object) -> object:
        if isinstance(value, matlab.MatlabOpaque | matlab.MatlabFunction | matlab.MatlabObject):
            return OBJECT
        if not isinstance(value, np.ndarray):
            return SPARSE if sparse.issparse(value) else value
        if value.dtype.names:
            return {field: plain(value[field]) for field in value.dtype.names}
        if value.dtype.kind == "O":
            return cell_array([plain(item) for item in value.ravel(order="F")], value.shape)
        return value

    variables = loadmat(io.BytesIO(content))
    return {name: plain(value) for name, value in variables.items() if not name.startswith("__")}
