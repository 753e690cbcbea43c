"""The finished points of a sweep, each in a file named by everything that its result rests on."""

import dataclasses
import json
import os
import warnings
from pathlib import Path
from typing import Any

from ... import saving
from ..._warnings import DataWarning
from ...saving import staging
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
        common = fingerprint((_FORMAT, software(), job.digest))
        self._keys = [
            fingerprint((common, p.digest, digests[id(p.prior)], p.seed))[:32] for p in points
        ]
        self._folder = Path(folder).expanduser() / "points"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise ValueError(f"out={os.fspath(folder)!r} is not a folder; give one.") from None

    def read(self, index: int) -> Outcome | None:
        """Return the stored outcome, unless it is missing, damaged or a failure."""
        try:
            record = json.loads(self._path(index, "json").read_text("utf-8"))
            if (record["format"], record["key"], record["error"]) != (
                _FORMAT,
                self._keys[index],
                "",
            ):
                return None
            values = {name: float(value) for name, value in dict(record["values"]).items()}
            if values.keys() & self._points[index].taken_columns:
                return None
            outcome = Outcome(values, record["warnings"])
            if self._job.keep_population:
                return dataclasses.replace(
                    outcome, population=saving.load(self._path(index, "npz"))
                )
            return outcome
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def write(self, index: int, outcome: Outcome) -> None:
        point = self._points[index]
        if outcome.population is not None and not outcome.error:
            try:
                saving.save(outcome.population, self._path(index, "npz"))
            except ValueError as error:
                message = f"A population was not stored, so a rerun will fit it again: {error}"
                warnings.warn(message, DataWarning, stacklevel=3)
        record: dict[str, Any] = {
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
