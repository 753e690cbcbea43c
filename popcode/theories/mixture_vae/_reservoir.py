"""A memory of past stimuli that favours recent ones."""

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import chunks
from ..._base.types import Array, Seed


class BiasedReservoir:
    """A sample of a stream in which old items fade exponentially.

    Algorithm 1 of Aridor, Grechi & Woodford (2020) replaces a random item with a probability equal
    to the share of the memory in use, and otherwise appends. That is the same process as writing
    each item to one of ``size`` slots chosen uniformly, which is how it is run here. An item
    outlasts k later ones with probability (1 − 1/size)^k ≈ exp(−k/size).

    Parameters
    ----------
    size
        The most items held, the paper's m.
    rng
        Seed or generator. The result does not depend on how the stream is cut into calls.

    Examples
    --------
    >>> memory = BiasedReservoir(1000, rng=0)
    >>> memory.extend(np.zeros(20_000))
    >>> memory.extend(np.ones(1000))
    >>> print(f"{np.mean(memory.samples == 0):.1f} of the memory is old")
    0.4 of the memory is old
    """

    def __init__(self, size: int, rng: Seed = 0) -> None:
        size = checks.count("size", size, maximum=checks.MAX_ARRAY_SIZE)
        self._slots = np.full(size, np.nan)  # NaN marks an empty slot
        self._rng = np.random.default_rng(rng)

    def __repr__(self) -> str:
        return f"<BiasedReservoir holding {self.samples.size:,} of {self.size:,}>"

    @property
    def size(self) -> int:
        """The most items held."""
        return self._slots.size

    @property
    def samples(self) -> Array:
        """A copy of the items now held, in no particular order."""
        return self._slots[~np.isnan(self._slots)]

    def extend(self, x: ArrayLike) -> None:
        """Take in one stimulus or a sequence of them, oldest first."""
        items = as_stream("x", x)
        for part in chunks(items.size, 1):
            slots = self._rng.integers(self.size, size=part.stop - part.start)
            self._slots[slots] = items[part]  # where a slot repeats, the last item stays


def as_stream(name: str, values: ArrayLike) -> Array:
    stream = np.atleast_1d(checks.finite_array(name, values))
    if stream.ndim > 1:
        raise ValueError(f"{name} has shape {stream.shape}; give a flat sequence of stimuli.")
    return stream
