"""Running one point of a sweep, in the same way wherever it runs."""

import copy
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..._base.warnings import full_text
from ..._base.workers import one_thread
from ...population import Population
from ...stimulus import Prior
from ._fingerprint import fingerprint
from ._grid import Point
from ._measures import Measure, name_clash

# These depend on what a process has imported or collected, not on the point.
_INCIDENTAL = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)
_CONFIRMED = {""}
_OTHER_CODE = (
    "The worker's theory or measures differ from the caller's, as a module of yours has changed "
    "since it was imported, or a value did not survive the transfer; pass plain values as "
    "arguments, restart, or use workers=1."
)


@dataclass(frozen=True)
class Outcome:
    """What came of a point. A measure that fails leaves the others' values."""

    values: dict[str, float] = field(default_factory=dict)
    warnings: str = ""
    error: str = ""
    population: Population | None = None

    def exchanging(self, old: Prior | None, new: Prior | None) -> "Outcome":
        """Swap the population's prior in place, so that all points share one and its samples.

        None stands for the caller's prior on the way back from a worker.
        """
        if self.population is not None and self.population.prior is old:
            object.__setattr__(self.population, "prior", new)
        return self


@dataclass(frozen=True)
class Job:
    """What to do at each point. ``digest`` is the measures' fingerprint, if they have one."""

    measures: tuple[Measure, ...]
    keep_population: bool
    digest: str = ""

    def __call__(self, point: Point) -> Outcome:
        if not (_is_intact(self.measures, self.digest) and _is_intact(point.theory, point.digest)):
            return Outcome(error=_OTHER_CODE)
        values: dict[str, float] = {}
        errors = []
        with one_thread(), _recorded_warnings() as caught:
            # A copy has the memory layout that a worker would get, and no other point's traces.
            prior = copy.deepcopy(point.prior)
            try:
                pop = point.theory.fit(prior, point.seed, progress=False)
            except Exception as error:
                return Outcome({}, "; ".join(caught), describe(error))
            for measure in self.measures:
                try:
                    columns = measure.columns(pop, point.seed)
                    if clashes := columns.keys() & {*values, *point.taken_columns}:
                        raise ValueError(name_clash(min(clashes)))
                    values |= columns
                except Exception as error:
                    errors.append(f"{measure.name}: {describe(error)}")
        kept = pop if self.keep_population else None
        outcome = Outcome(values, "; ".join(caught), "; ".join(errors), kept)
        return outcome.exchanging(prior, point.prior)


def _is_intact(value: object, digest: str) -> bool:
    """Check that a worker, which imports modules for itself, holds what the caller sent."""
    if digest not in _CONFIRMED and fingerprint(value) == digest:
        _CONFIRMED.add(digest)
    return digest in _CONFIRMED


def describe(error: BaseException | str) -> str:
    return " ".join(f"{type(error).__name__}: {full_text(error)}".split())


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    caught: list[str] = []
    thread = threading.get_ident()

    def record(message: Warning | str, *_: object, **__: object) -> None:
        is_ours = threading.get_ident() == thread and not isinstance(message, _INCIDENTAL)
        if is_ours and describe(message) not in caught:
            caught.append(describe(message))

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = record
        yield caught
