"""Which files a name, a folder or a pattern stands for, and what to call them."""

import errno
import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from .._base.console import well_formed
from .._base.wording import listing

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | Sequence[FilePath]

_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".npy", ".npz", ".mat")
_NOTES = re.compile(r"read ?_?me|licen[cs]e|notes?\b", re.I)
_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9+]+(?=_)")
_HIDDEN = (".", "~$", "Thumbs.db", "desktop.ini")  # Excel locks an open a.xlsx with ~$a.xlsx


@dataclass(frozen=True)
class Files:
    """The files to read, by their labels. One that was named outright has the label ""."""

    source: Path
    paths: dict[str, Path]
    passed_over: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        parts = self.source.parts[-2:] if is_pattern(self.source) else [self.source.name]
        return well_formed("/".join(parts) or str(self.source))

    def name_of(self, label: str) -> str:
        return well_formed("/".join(self.paths[label].parts[-2:])) if label else self.name

    def subject_of(self, label: str) -> str:
        """Return a file's label or, if it is named as BIDS prescribes, its subject."""
        found = _BIDS_SUBJECT.match(self.paths[label].name)
        return found[0] if found and label else label


def find_files(source: Source) -> Files:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_dir():
            return _in_folder(path)
        return _labelled(path, _matching(path)) if is_pattern(path) else Files(path, {"": path})
    is_list = isinstance(source, list | tuple) and len(source) > 0
    if not is_list or not all(isinstance(each, str | os.PathLike) for each in source):
        raise ValueError(
            f"path is a {type(source).__name__}; give the name of a file or folder, a pattern, "
            "or a list of files."
        )
    paths = [Path(each).expanduser().absolute() for each in source]
    return _labelled(Path(os.path.commonpath(paths)), paths)


def is_pattern(path: Path) -> bool:
    """Say whether a path has wildcards. A file that is really called so comes first."""
    return any(mark in str(path) for mark in "*?[") and not os.path.lexists(path)


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the name of a file on every error about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(well_formed(f"{name}: {error}")) from None


def natural_order(label: str) -> list[object]:
    """A key that sorts 'cell 2' before 'cell 10'."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", label))]


def _matching(pattern: Path) -> list[Path]:
    folder = next(parent for parent in pattern.parents if parent.is_dir())
    # Unlike Path.glob, this leaves out hidden folders, such as .ipynb_checkpoints.
    names = glob.glob(str(pattern.relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
    paths = [folder / name for name in names]
    if files := [path for path in paths if not path.is_dir() and not path.name.startswith(_HIDDEN)]:
        return files
    raise FileNotFoundError(errno.ENOENT, "No file matches this pattern", well_formed(str(pattern)))


def _in_folder(folder: Path) -> Files:
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN))
    entries = [path for path in entries if not _NOTES.fullmatch(path.stem)]
    files = [p for p in entries if p.suffix.lower() in _DATA_SUFFIXES and not p.is_dir()]
    # Beside other data, NWB files are what those were made from, and JSON files hold settings.
    for suffix in (".nwb", ".json"):
        files = files or [p for p in entries if p.suffix.lower() == suffix and not p.is_dir()]
    if not files:
        suffix = ".nwb" if any(folder.glob("*/*.nwb")) else ".csv"  # as DANDI lays them out
        with naming(folder):
            raise ValueError(
                f"this folder has no file that ends in {', '.join(_DATA_SUFFIXES)}; "
                f"give a pattern such as {str(folder / '*' / f'*{suffix}')!r}."
            )
    others = sorted(well_formed(path.name) for path in set(entries) - set(files))
    return Files(folder, _labelled(folder, files).paths, others)


def _labelled(source: Path, paths: list[Path]) -> Files:
    """Label each file with the parts of its path that tell it from the others."""
    parts = [path.with_suffix("").parts for path in paths]
    while len({each[0] for each in parts}) == 1 and min(map(len, parts)) > 1:
        parts = [each[1:] for each in parts]
    while len({each[-1] for each in parts}) == 1 and min(map(len, parts)) > 1:
        parts = [each[:-1] for each in parts]
    labelled: dict[str, Path] = {}
    for each, path in zip(parts, paths, strict=True):
        label = well_formed("/".join(each))
        if label in labelled:
            with naming(source):
                raise ValueError(
                    f"{listing(sorted([labelled[label].name, path.name]))} may hold the same data "
                    f"twice; give a pattern that matches one of them, such as '*{path.suffix}'."
                )
        labelled[label] = path
    return Files(source, {label: labelled[label] for label in sorted(labelled, key=natural_order)})
