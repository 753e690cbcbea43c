"""Linear Fisher information, without the bias that a finite number of trials gives it."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import checks
from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ...stimulus import CircularAxis
from ._separation import Separation, separation, summarise
from ._trials import GAUSSIAN, Trials, as_trials

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_REPEATS = 5
_SUBSETS = 64  # at least, for each pair of stimuli and size of subset
_ROUNDS = 4  # at least, of dealing all the neurons into subsets
_TRIAL_DRAWS = 16  # where one stimulus of a pair has trials to spare
_WIDEST_ARC = 3  # times the next widest gap: a wider one around a circle joins no neighbours
_FEW_SPIKES = 10  # of one neuron in all the trials of a pair: its share is a tenth too low
_COPY_LEVELS = 2**24  # responses that agree to one part in this many are the same
_COLUMNS = ["stimulus", "value", "low", "high", "shuffled", "step", "n_neurons", "subsets"]


def linear_fisher_information(
    s: ArrayLike,
    counts: ArrayLike,
    period: float | None = None,
    *,
    n_neurons: int | Sequence[int] | None = None,
    rng: Seed = 0,
    progress: bool = True,
    noise: str | None = None,
) -> "pd.DataFrame":
    """Estimate the information that a linear readout can take from neurons recorded together.

    This is f′ᵀΣ⁻¹f′, for tuning curves f and noise covariance Σ. With T trials at each of two
    stimuli δ apart, N neurons, mean difference d and pooled covariance S, the estimate is
    (dᵀS⁻¹d·(2T − N − 3)/(2T − 2) − 2N/T)/δ² (Kanitscheider, Coen-Cagli, Kohn & Pouget 2015).
    It is unbiased for normal responses, and so can be negative.

    Parameters
    ----------
    s : array_like
        The stimulus of each trial. Each must be shown at least 5 times.
    counts : array_like
        Responses, ``[trial, neuron]``. They need not be whole numbers.
    period : float, optional
        The period of a circular stimulus, whose last and first values are then neighbours.
    n_neurons : int or sequence of int, optional
        Average over random subsets of each of these sizes, which may be at most 2T − 6. By default
        all the neurons are used; if they are too many, subsets of T − 1 are, with a warning.
    rng : int or Generator
        Draws the subsets, and T trials of a stimulus that has more than its neighbour.
    progress : bool
    noise : {"poisson", "gaussian"}, optional
        The estimate is the same for both. "poisson" refuses responses that are not counts, and
        "gaussian" never takes whole numbers for spikes, which may be too few.

    Returns
    -------
    DataFrame
        A row for each pair of neighbouring stimuli and each size. ``stimulus`` is the middle of the
        pair and ``step`` its width. ``value`` is in 1/(stimulus unit)², with a 95 % interval from
        ``low`` to ``high``. ``shuffled`` is the value without noise correlations. All are for
        ``n_neurons`` neurons, and ``subsets`` says whether those are fewer than all.

    Examples
    --------
    >>> s = np.repeat([0, 1], 500)
    >>> counts = np.random.default_rng(0).normal(s[:, None], 2, (1000, 20))  # 20 / 2² = 5
    >>> row = linear_fisher_information(s, counts).iloc[0]
    >>> bool(row["low"] < 5 < row["high"])
    True
    """
    import pandas as pd

    trials = as_trials(s, counts, period, noise=GAUSSIAN if noise is None else noise)
    trials.require_repeats(_FEWEST_REPEATS, "linear Fisher information")
    responses = _distinct_neurons(trials)
    total = responses.shape[1]
    sizes = _sizes(n_neurons, total, int(trials.repeats.min()))
    pairs, generator = _neighbours(trials), np.random.default_rng(rng)
    if noise != GAUSSIAN:
        _warn_of_few_spikes(trials, pairs)

    rows = []
    with progress_bar(len(sizes) * len(pairs), "Linear Fisher information", progress) as bar:
        for size in sizes:
            for i, j, middle, step in pairs:
                a, b = responses[trials.rows[i]], responses[trials.rows[j]]
                found = summarise(list(_draws(a, b, size, generator)), min(len(a), len(b)))
                rows.append((middle, *np.divide(found, step**2), step, size, size < total))
                bar.update()
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if (endless := table["stimulus"][np.isinf(table["value"])]).size:
        _warn(
            f"Around s={endless.iloc[0]:g}, some neurons tell the stimuli apart with no noise at "
            "all, so the estimate is infinite; give more trials, or a smaller n_neurons."
        )
    return table


def _warn(message: str, stacklevel: int = 3) -> None:
    warnings.warn(message, DataWarning, stacklevel=stacklevel)


def _distinct_neurons(trials: Trials) -> Array:
    """Return the responses without constant neurons and copies, which would dilute the subsets."""
    varying = np.flatnonzero(np.ptp(trials.counts, axis=0) > 0)
    if not varying.size:
        raise ValueError("No neuron's response ever changes; give counts[trial, neuron] that do.")
    first: dict[bytes, int] = {}
    for neuron in varying.tolist():
        first.setdefault(_pattern(trials.counts[:, neuron]), neuron)
    kept = list(first.values())
    if left_out := sorted(set(range(len(trials.labels))) - set(kept)):
        _warn(
            f"Left out {len(trials.labels) - varying.size:,} silent or constant neuron(s) and "
            f"{varying.size - len(kept):,} that copy another, as they add no information (the "
            f"first is {trials.labels[left_out[0]]!r}).",
            stacklevel=4,
        )
    return trials.counts[:, kept]


def _pattern(responses: Array) -> bytes:
    """Return what a neuron shares with its copies, whatever their units, offsets and signs."""
    changes = responses - responses[0]
    changes = np.round(changes / np.abs(changes).max() * _COPY_LEVELS).astype(np.int64)
    return (changes * np.sign(changes[np.flatnonzero(changes)[0]])).tobytes()


def _sizes(asked: int | Sequence[int] | None, total: int, repeats: int) -> list[int]:
    most = 2 * repeats - 6  # with more, the estimate has no finite variance
    limit = f"{repeats:,} trials of the rarest stimulus allow at most {most:,} neurons at a time"
    if asked is None:
        if total <= most:
            return [total]
        _warn(
            f"{limit}, so the values are for random subsets of {repeats - 1:,} of the {total:,} "
            "neurons. The whole population holds at least as much; n_neurons= chooses the sizes.",
            stacklevel=4,
        )
        return [repeats - 1]
    sizes = sorted({checks.count("n_neurons", size) for size in np.ravel(asked).tolist()})
    if not sizes:
        raise ValueError("n_neurons is empty; give at least one size, or leave it out.")
    if sizes[-1] > min(most, total):
        cause = limit if most < total else f"there are {total:,} distinct neurons that respond"
        raise ValueError(f"n_neurons={sizes[-1]}, but {cause}; give no more than that.")
    return sizes


def _neighbours(trials: Trials) -> list[tuple[int, int, float, float]]:
    """Return the places of each two neighbouring stimuli, their middle, and the step between."""
    s, axis = trials.stimuli, trials.axis
    steps = np.diff(s)
    firsts = np.arange(steps.size)
    if isinstance(axis, CircularAxis):
        steps = np.append(steps, s[0] + axis.period - s[-1])
        firsts = np.argsort(steps, kind="stable")
        next_widest, widest = steps[firsts[-2:]]
        if widest > min(_WIDEST_ARC * next_widest, 0.499 * axis.period):
            firsts = firsts[:-1]
    middles = axis.wrap(s[: steps.size] + steps / 2)
    return [
        (i, (i + 1) % s.size, middles[i], steps[i])
        for i in firsts[np.argsort(middles[firsts])].tolist()
    ]


def _warn_of_few_spikes(trials: Trials, pairs: list[tuple[int, int, float, float]]) -> None:
    """Warn if neurons that hardly fire have much of the spikes, and so of the information."""
    if (trials.counts < 0).any() or (trials.counts % 1).any():
        return
    spikes = np.array(
        [(trials.means[i] + trials.means[j]) * trials.repeats[[i, j]].min() for i, j, _, _ in pairs]
    )
    if (share := spikes[spikes < _FEW_SPIKES].sum() / spikes.sum()) > 0.2:
        _warn(
            f"{share:.0%} of the spikes come from neurons with fewer than {_FEW_SPIKES} in all the "
            "trials of two stimuli, so the estimate runs low; count for longer, or pool stimuli.",
            stacklevel=4,
        )


def _draws(a: Array, b: Array, size: int, rng: np.random.Generator) -> Iterator[Separation]:
    """Measure subsets of neurons on equally many trials of two stimuli.

    Unequal numbers would weigh the two covariances unequally, which biases the estimate wherever
    variance follows the mean.
    """
    total, repeats = a.shape[1], min(len(a), len(b))

    def some_of(block: Array, neurons: NDArray[np.intp]) -> Array:
        rows = rng.permutation(len(block))[:repeats] if len(block) > repeats else slice(None)
        return block[:, neurons][rows]

    if size < total:
        rounds = max(_ROUNDS, math.ceil(_SUBSETS / (total // size)))
    else:
        rounds = 1 if len(a) == len(b) else _TRIAL_DRAWS
    for _ in range(rounds):
        for neurons in rng.permutation(total)[: total - total % size].reshape(-1, size):
            yield separation(some_of(a, neurons), some_of(b, neurons))
