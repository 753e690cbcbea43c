"""The finished points of a sweep, each in a file named by everything that its result rests on."""

import dataclasses
import json
import os
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePath

from ... import saving
from ..._base.warnings import DataWarning
from ...population import Population
from ...saving import SharedArrays, file_digest, staging
from ._fingerprint import fingerprint, software
from ._grid import Point
from ._point import Job, Outcome

_FORMAT = 1


class Store:
    """``points/<key>.json`` holds a point's row, and ``points/<key>.npz`` its population."""

    def __init__(self, folder: str | os.PathLike, job: Job, points: list[Point]) -> None:
        self._job, self._points = job, points
        priors = {id(point.prior): point.prior for point in points}
        digests = {identity: fingerprint(prior) for identity, prior in priors.items()}
        theories = {p.digest: p.theory for p in points}
        names = {digest: _names_in((theory, job.measures)) for digest, theory in theories.items()}
        self._texts = {n for found in names.values() for n in found if isinstance(n, str)}
        contents = cache(_contents)
        files = {
            digest: sorted((str(n), contents(n)) for n in found if isinstance(n, PurePath))
            for digest, found in names.items()
        }
        common = fingerprint((_FORMAT, software(), job.digest))
        self._keys = [
            fingerprint((common, p.digest, files[p.digest], digests[id(p.prior)], p.seed))[:32]
            for p in points
        ]
        self._shared = SharedArrays()
        self._folder = Path(folder).expanduser() / "points"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise ValueError(f"out={os.fspath(folder)!r} is not a folder; give one.") from None

    def read(self, index: int) -> Outcome | None:
        """Return the stored outcome, unless it is missing, damaged or a failure."""
        try:
            record = json.loads(self._path(index, "json").read_text("utf-8"))
            if record["error"] or (record["format"], record["key"]) != (_FORMAT, self._keys[index]):
                return None
            values = {name: float(value) for name, value in dict(record["values"]).items()}
            if values.keys() & self._points[index].taken_columns:
                return None
            outcome = Outcome(values, record["warnings"])
            if self._job.keep_population:
                with warnings.catch_warnings(action="error", category=DataWarning):  # lost samples
                    population = saving.load(self._path(index, "npz"))
                if not isinstance(population, Population):
                    return None
                return dataclasses.replace(outcome, population=population)
            return outcome
        except (FileNotFoundError, ValueError, KeyError, TypeError, DataWarning):
            return None

    def warn_of_unwatched_files(self, reused: Iterable[int]) -> None:
        """Warn if a string, which never counts as a file, names one that changed since the run."""
        if not (times := [self._path(index, "json").stat().st_mtime_ns for index in reused]):
            return
        for text in sorted(self._texts):
            file = _file(text)
            if file and file.suffix != ".py" and file.stat().st_mtime_ns > max(times):
                warnings.warn(
                    f"Stored points were reused, but the file {text!r}, which the theory or a "
                    "measure names in a string, has changed since. If the results rest on it, "
                    "hold it in a pathlib.Path outside the function, so that its contents count.",
                    DataWarning,
                    stacklevel=3,
                )

    def write(self, index: int, outcome: Outcome) -> None:
        point = self._points[index]
        if outcome.population is not None and not outcome.error:
            try:
                path = self._path(index, "npz")
                saving.write_archive(path, "population", outcome.population, self._shared)
            except ValueError as error:
                message = f"A population was not stored, so a rerun will fit it again: {error}"
                warnings.warn(message, DataWarning, stacklevel=3)
        record = {
            "format": _FORMAT,
            "key": self._keys[index],
            "theory": repr(point.theory),
            "prior": str(point.coordinates["prior"]),
            "seed": point.seed,
            # As text, since JSON has no infinity or NaN. repr gives a float back exactly.
            "values": {name: repr(value) for name, value in outcome.values.items()},
            "warnings": outcome.warnings,
            "error": outcome.error,
        }
        with staging(self._folder) as drafts:
            (drafts / self._path(index, "json").name).write_text(
                json.dumps(record, indent=1), "utf-8"
            )

    def _path(self, index: int, suffix: str) -> Path:
        return self._folder / f"{self._keys[index]}.{suffix}"


def _names_in(value: object) -> set[str | PurePath]:
    names: set[str | PurePath] = set()
    fingerprint(value, names)
    return names


def _contents(path: PurePath) -> str:
    return file_digest(file) if (file := _file(path)) else ""


def _file(name: str | PurePath) -> Path | None:
    try:
        file = Path(name).expanduser()
        return file if file.is_file() else None
    except (OSError, RuntimeError, ValueError):  # any text may come here
        return None
