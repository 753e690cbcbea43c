"""Numbers that carry their standard error, and the sampling that gives them."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.spatial import KDTree

from .._base import checks
from .._base.arrays import chunks
from .._base.console import readable
from .._base.progress import progress_bar
from .._base.types import Array
from .._base.warnings import ConvergenceWarning

ValueT = TypeVar("ValueT", bound=float | Array, covariant=True)

MOST_TRIALS = 20_000_000
MOST_OUTCOMES = 2**20  # responses that an exact sum may run over
_BATCH_NUMBERS = 2**23
_SMALL = 256  # neurons, up to which a batch has a fixed number of trials


@dataclass(frozen=True, repr=False)
class Estimate(Generic[ValueT]):
    """A measured value and its standard error, which is 0 if nothing was sampled.

    Both are floats, or arrays with one entry per stimulus.
    """

    value: ValueT
    stderr: ValueT

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        """Write ``value ± stderr``, both in the given format."""
        if np.ndim(self.value):
            return repr(self)
        error = f" ± {self.stderr:{spec or '.2g'}}" if self.stderr else ""
        return readable(f"{self.value:{spec or '.6g'}}{error}")

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        value, stderr = (
            np.array2string(np.asarray(x), separator=", ", formatter={"all": f})
            for x, f in ((self.value, "{:.6g}".format), (self.stderr, "{:.2g}".format))
        )
        return f"Estimate(value={value}, stderr={stderr})"


def mean_of(values: Array) -> Estimate:
    """Average over trials, which run along the first axis."""
    mean, stderr = values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))
    return Estimate(mean, stderr) if mean.ndim else Estimate(float(mean), float(stderr))


def stacked(estimates: list[Estimate], shape: tuple[int, ...]) -> Estimate[Array]:
    """Gather one estimate per stimulus into arrays of the stimuli's shape."""
    values, errors = np.array([e.value for e in estimates]), np.array([e.stderr for e in estimates])
    shape += values.shape[1:]
    return Estimate(values.reshape(shape)[()], errors.reshape(shape)[()])


@dataclass(frozen=True)
class Budget:
    """How long to sample: ``n_trials``, and then on until the standard error is ``stderr``."""

    n_trials: int
    stderr: float | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        checks.count("n_trials", self.n_trials, minimum=100, maximum=MOST_TRIALS)
        if self.stderr is not None:
            checks.positive("stderr", self.stderr)

    def spend(
        self,
        draw: Callable[[int], Array],
        n_neurons: int,
        summarise: Callable[[Array], Estimate] = mean_of,
    ) -> Array:
        """Return the values of as many trials as it takes. ``draw(n)`` simulates n of them."""

        def in_batches(n: int) -> Iterator[Array]:
            for part in chunks(n, max(n_neurons, _SMALL), _BATCH_NUMBERS):
                yield draw(part.stop - part.start)

        return self._spend(in_batches, summarise)

    def average(
        self,
        choose: Callable[[int], np.ndarray],
        score: Callable[[np.ndarray], Array],
        n_neurons: int,
    ) -> Estimate:
        """Return the mean ``score`` of trials at stimuli, or indices of them, from ``choose(n)``.

        A large population gets neighbouring stimuli in one batch, which then needs little of it.
        """

        def in_batches(n: int) -> Iterator[Array]:
            for group in chunks(n, _SMALL, _BATCH_NUMBERS):
                chosen = choose(group.stop - group.start)
                if n_neurons > _SMALL:
                    chosen = _neighbours_together(chosen)
                for part in chunks(len(chosen), n_neurons, _BATCH_NUMBERS):
                    yield score(chosen[part])

        return mean_of(self._spend(in_batches, mean_of))

    def _spend(
        self, in_batches: Callable[[int], Iterator[Array]], summarise: Callable[[Array], Estimate]
    ) -> Array:
        batches: list[Array] = []
        done, wanted = 0, self.n_trials
        with progress_bar(wanted, "Sampling", self.progress, unit="trials") as bar:
            while True:
                for batch in in_batches(wanted - done):
                    batches.append(batch)
                    bar.update(len(batch))
                values, done = np.concatenate(batches), wanted
                if self.stderr is None:
                    return values
                if (reached := np.max(summarise(values).stderr)) <= self.stderr:
                    return values
                needed = done * (reached / self.stderr) ** 2
                if needed > 4 * MOST_TRIALS or done == MOST_TRIALS:
                    warnings.warn(
                        f"stderr={self.stderr:g} needs about {needed:.1e} trials, past the limit "
                        f"of {MOST_TRIALS:,}; stopped at {reached:.2g}. Ask for less precision.",
                        ConvergenceWarning,
                        stacklevel=5,
                    )
                    return values
                bar.total = wanted = min(int(1.1 * needed) + 1, MOST_TRIALS)


def _neighbours_together(s: np.ndarray) -> np.ndarray:
    if s.ndim == 1:
        return np.sort(s)
    return s[KDTree(s.argsort(axis=0).argsort(axis=0)).indices]  # by rank, so units do not matter
