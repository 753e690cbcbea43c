"""The large arrays of priors, stored once for all the archives in a folder.

Each is a ``.npy`` file named by a digest of its numbers, so an archive cannot pick up another's.
"""

import hashlib
import re
import weakref
from pathlib import Path

import numpy as np

from ._atomic import staging

SHARED_FILE = r"prior-[0-9a-f]{32}\.npy"
LEAST_SHARED_BYTES = 2**17  # below this, an archive that stands alone is worth the space

# Populations that are loaded from one folder share these arrays in memory too.
_IN_USE: weakref.WeakValueDictionary[str, np.ndarray] = weakref.WeakValueDictionary()


class SharedArrays:
    """Writes each array once, beside the archives that refer to it."""

    def __init__(self) -> None:
        self._written: set[Path] = set()

    def write(self, array: np.ndarray, folder: Path) -> str:
        """Return the name of the array's file."""
        name = _file_name(array)
        if folder / name not in self._written:
            with staging(folder) as stage:
                np.save(stage / name, array, allow_pickle=False)
            self._written.add(folder / name)
        return name


def read_shared(name: str, folder: Path) -> np.ndarray:
    if not re.fullmatch(SHARED_FILE, name):
        raise ValueError(f"{name!r} is not the name of a prior's file")
    with (folder / name).open("rb") as file:
        if (array := _IN_USE.get(name)) is None:
            array = np.lib.format.read_array(file, allow_pickle=False)
            if _file_name(array) != name:
                raise ValueError(f"the numbers in {name} have changed")
            if array.base is not None:  # views keep only the owner of their memory alive
                array = array.copy(order="K")
            array.flags.writeable = False
            _IN_USE[name] = array
    return array


def _file_name(array: np.ndarray) -> str:
    digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
    digest.update(np.ascontiguousarray(array).data)
    return f"prior-{digest.hexdigest()[:32]}.npy"
