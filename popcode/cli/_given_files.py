"""The files that a command reads, which its output must leave alone."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from ._inputs import is_prior_name


def given_files(priors: Iterable[str], others: Iterable[Path | None] = ()) -> list[Path]:
    """Return the files that the arguments name, directly or by a folder or a pattern."""
    texts = [p for p in priors if not (Path(p).is_dir() and is_prior_name(p))]
    texts += [os.fspath(path) for path in others if path is not None]
    files: list[Path] = []
    for path in (Path(text).expanduser() for text in texts):
        if path.is_dir():
            files += path.iterdir()
        else:
            files += [path, *map(Path, glob.glob(str(path), recursive=True))]  # noqa: PTH207 (may be absolute)
    return files
