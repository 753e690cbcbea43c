"""The variables of NumPy's npy and npz files."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from ._arrays import Stored, Unread, Variables


@contextmanager
def npy_variables(path: Path) -> Iterator[Variables]:
    with path.open("rb") as file:
        yield {"": Stored(path.stat().st_size, partial(_load, file))}


@contextmanager
def npz_variables(path: Path) -> Iterator[Variables]:
    def load(member: zipfile.ZipInfo) -> object:
        with archive.open(member) as file:
            return _load(file)

    with zipfile.ZipFile(path) as archive:
        yield {
            member.filename.removesuffix(".npy"): Stored(member.file_size, partial(load, member))
            for member in archive.infolist()
            if member.filename.endswith(".npy")
        }


def _load(file: IO[bytes]) -> object:
    try:
        return np.lib.format.read_array(file, allow_pickle=False)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        return Unread("holds pickled objects; save plain arrays of numbers again")
