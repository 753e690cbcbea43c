"""Writes that either happen whole or leave what was there untouched."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into ``folder`` once all have been written."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".popcode-", dir=folder) as name:
        yield Path(name)
        files = sorted(file for file in Path(name).rglob("*") if file.is_file())
        moves = {file: folder / file.relative_to(name) for file in files}
        for file, target in moves.items():
            if target.is_dir():
                raise IsADirectoryError(f"{target} is a folder; move it, or write elsewhere.")
            target.parent.mkdir(parents=True, exist_ok=True)
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        for file, target in moves.items():
            try:
                file.replace(target)
            except OSError as error:
                if error.errno != errno.EXDEV:  # a subfolder may be a link to another disk
                    raise
                shutil.move(file, target)
