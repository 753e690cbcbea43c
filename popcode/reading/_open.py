"""Opening a file of any format as a table."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ._options import MAX_BYTES, FormatOptions, check_options, check_size
from ._table import ColumnKey, Table, Where
from .formats._arrays import read_matlab, read_numpy
from .formats._text import read_text
from .formats._workbook import read_workbook

FilePath: TypeAlias = str | os.PathLike[str]

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
}


@contextmanager
def open_table(
    path: FilePath,
    keys: Sequence[ColumnKey | None],
    where: Where | None,
    options: FormatOptions,
    min_columns: int,
) -> Iterator[Table]:
    """Yield the selected rows of a file, and put its name on every error about it."""
    check_options(options)
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is a {type(path).__name__}; give the name of a file.")
    path = Path(path).expanduser()
    selection = [*where, *where.values()] if isinstance(where, dict) else []
    expected = [word for word in [*keys, *selection] if isinstance(word, str)]
    try:
        table = _read(path, options, expected, min_columns)
        table.select(where)
        yield table
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def has_column(path: FilePath, name: str, options: FormatOptions) -> bool:
    with open_table(path, [name], None, options, min_columns=1) as table:
        return bool(table.matching(name))


def _read(path: Path, options: FormatOptions, expected: list[str], min_columns: int) -> Table:
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        head = file.peek(128)[:128]  # the content decides the format, not the extension
        for magic, kind in _UNREAD_FORMATS.items():
            if head.startswith(magic):
                raise ValueError(f"it is {kind}; save it as CSV, xlsx, npy, npz or mat.")
        matlab = b"MAT-file" in head[:20] or (path.suffix.lower() == ".mat" and b"\0" in head)
        if not (matlab or head.startswith((b"\x93NUMPY", b"PK\x03\x04"))):
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
            check_size(len(data))
            return read_text(data, str(path), options, expected, min_columns)
    try:
        if matlab:
            return read_matlab(path)
        return _read_archive(path, options) if head.startswith(b"PK") else read_numpy(path, "npy")
    except ValueError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise ValueError(f"it is damaged or cut short ({cause}); save it again.") from None


def _read_archive(path: Path, options: FormatOptions) -> Table:
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "unpacks to")
        members = archive.namelist()
    if all(member.endswith(".npy") for member in members):
        return read_numpy(path, "npz")
    if "xl/workbook.xml" in members:
        return read_workbook(path, options)
    raise ValueError("it is a zip archive but neither xlsx nor npz; save it as one, or as CSV.")
