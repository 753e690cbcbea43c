"""The variables of MATLAB 7.3 files, which are HDF5. h5py reads only the parts that are used."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ._arrays import COMPLEX, NESTED, OBJECT, SPARSE, Stored, Variables, cell_array

if TYPE_CHECKING:
    import h5py


@contextmanager
def hdf5_variables(file: BinaryIO) -> Iterator[Variables]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "reading MATLAB 7.3 needs h5py; run pip install 'popcode[matlab]', or save it again "
            "with save(..., '-v7')."
        ) from None
    with h5py.File(file, "r") as root:
        # MATLAB keeps the contents of cells and objects under #refs# and #subsystem#.
        yield {name: _value(root[name]) for name in root if not name.startswith("#")}


def _value(node: "h5py.Group | h5py.Dataset", in_cell: bool = False) -> object:
    import h5py

    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if "MATLAB_sparse" in node.attrs:
        return SPARSE
    if "MATLAB_object_decode" in node.attrs:
        return OBJECT
    if node.attrs.get("MATLAB_empty", 0):  # what is stored is its shape
        return None
    if isinstance(node, h5py.Group):
        is_struct = kind in ("struct", "")
        return {name: _value(node[name], in_cell) for name in node} if is_struct else OBJECT
    if node.dtype.names:
        return COMPLEX
    if not in_cell:
        return Stored(node.size * node.dtype.itemsize, partial(_load, node, kind))
    is_single = node.size == 1 or (kind == "char" and node.shape[-1] == 1)
    return _load(node, kind) if is_single else NESTED


def _load(dataset: "h5py.Dataset", kind: str) -> object:
    array = np.asarray(dataset[()]).T  # HDF5 lists the dimensions in the opposite order
    if array.dtype.kind == "O":  # a cell array, or one field of a struct array
        root, items = dataset.file, []
        for reference in array.ravel(order="F"):
            items.append(_value(root[reference], in_cell=True))
            if items[-1] is NESTED:
                return NESTED
        return cell_array(items, array.shape)
    if kind == "char":
        rows = np.atleast_2d(array).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    return array
