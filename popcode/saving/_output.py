"""A folder of results, in which popcode replaces or removes only the files that it wrote."""

import hashlib
import json
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from .._base.wording import listing
from ._atomic import staging

RECORD = ".popcode.json"
_ZIP_MARK = b"PK\x03\x04"

Digests: TypeAlias = dict[str, list[str]]  # by file name, the contents that popcode gave it


class OccupiedError(FileExistsError, ValueError):
    """Writing here would harm a file."""


@dataclass(frozen=True)
class Output:
    """The files of one kind of run. Their names are relative to the folder, with ``/``.

    Attributes
    ----------
    pattern
        A regular expression for every name that such a run can write.
    recognise
        Given a folder that has no record of such a run, names the files that popcode wrote.
    inputs
        The files that this run read, which are kept whoever wrote them.
    """

    folder: Path
    pattern: str
    recognise: Callable[[Path], Iterable[str]]
    inputs: Collection[str | os.PathLike[str]] = ()

    def require_free(self, names: Iterable[str]) -> None:
        """Raise unless files of these names can be written without harm."""
        self._require_free(names, self._own_files())

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Yield an empty folder whose files, once all are written, replace the earlier run's."""
        others = {name: kept for name, kept in self._record().items() if not self._covers(name)}
        with staging(self.folder) as stage:
            yield stage
            files = (file for file in stage.rglob("*") if file.is_file())
            new = {file.relative_to(stage).as_posix(): [file_digest(file)] for file in files}
            old = self._own_files()
            self._require_free(new, old)
            # Both runs are on record while files move, in case this process is killed.
            both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
            self._write_record(others | both)
        for name in old.keys() - new.keys():  # or they would pass for this run's
            if not self._is_input(name):
                (self.folder / name).unlink(missing_ok=True)
                del old[name]
        self._write_record(others | old | new)

    def _require_free(self, names: Iterable[str], own: Digests) -> None:
        names = sorted(names)
        for folder in {self.folder, *((self.folder / name).parent for name in names)}:
            nearest = next(p for p in (folder, *folder.parents) if os.path.lexists(p))
            if not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise OccupiedError(f"{nearest} is not a writable folder; write elsewhere.")
        present = [name for name in names if os.path.lexists(self.folder / name)]
        for harmed, cause in (
            ([*filter(self._is_input, present)], "which this run reads"),
            (
                [name for name in present if name not in own],
                "which popcode did not write, or which changed afterwards",
            ),
        ):
            if harmed:
                raise OccupiedError(
                    f"Writing to {self.folder.absolute()} would replace {listing(harmed)}, "
                    f"{cause}; choose another folder, or move {'them' if harmed[1:] else 'it'}."
                )

    def _own_files(self) -> Digests:
        """Return the files of an earlier run that are still as popcode wrote them."""
        record = {name: kept for name, kept in self._record().items() if self._covers(name)}
        own = {}
        for name in record or self.recognise(self.folder):
            if (file := self.folder / name).is_file() and not file.is_symlink():
                digest = file_digest(file)
                if not record or digest in record[name] or _is_damaged_archive(file):
                    own[name] = [digest]
        return own

    def _covers(self, name: str) -> bool:
        return re.fullmatch(self.pattern, name) is not None

    def _is_input(self, name: str) -> bool:
        given = (Path(each).expanduser() for each in self.inputs)
        file = self.folder / name
        return file.exists() and any(each.exists() and each.samefile(file) for each in given)

    def _record(self) -> Digests:
        try:
            files = json.loads((self.folder / RECORD).read_bytes())["sha256"]
            return {name: list(digests) for name, digests in files.items()}
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (ValueError, LookupError, TypeError, AttributeError):
            raise OccupiedError(
                f"{self.folder / RECORD} is not popcode's record of its files, or is damaged; "
                "choose another folder, or move it."
            ) from None

    def _write_record(self, digests: Digests) -> None:
        with staging(self.folder) as stage:
            text = json.dumps({"sha256": digests}, indent=1, sort_keys=True)
            (stage / RECORD).write_text(text, "utf-8")


def _is_damaged_archive(file: Path) -> bool:
    """Tell a file that was cut short or corrupted, and so holds nobody's work, from an edit."""
    if file.suffix != ".npz":
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is not None
    except RuntimeError:  # it may be whole, but encrypted or compressed in another way
        return False
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError):
        with file.open("rb") as start:
            return _ZIP_MARK.startswith(start.read(len(_ZIP_MARK)))


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
