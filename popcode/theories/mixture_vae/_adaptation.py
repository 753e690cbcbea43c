"""Online adaptation: a mixture refitted to a fading memory of a stream."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.progress import progress_bar
from ..._base.types import Seed
from ..._base.warnings import DataWarning
from ...stimulus import CircularAxis, Prior, make_axis, warn_of_angle_unit
from ._fitting import Fit, Settings, fit_mixture
from ._reservoir import BiasedReservoir, as_stream

if TYPE_CHECKING:
    import pandas as pd


def trajectory(
    theory: Settings,
    stream: ArrayLike,
    memory: int,
    interval: int,
    axis_options: tuple[str, float | None, float | None],
    rng: Seed,
    progress: bool,
) -> "pd.DataFrame":
    scale, period, origin = axis_options
    stimuli = as_stream("stream", stream)
    axis = make_axis(scale, period, origin, stimuli)
    axis.check(stimuli, "stream")
    if stimuli.size == 0:
        raise ValueError("The stream is empty; give at least two different stimuli.")
    warn_of_angle_unit("the stream", stimuli, axis)
    if isinstance(axis, CircularAxis):  # one origin for all the fits
        origin = axis.origin
    interval = checks.count("interval", interval)
    memory_rng, search_rng = np.random.default_rng(rng).spawn(2)
    reservoir = BiasedReservoir(checks.count("memory", memory, minimum=2), memory_rng)

    starts = np.arange(0, stimuli.size, interval)
    ends = np.minimum(starts + interval, stimuli.size)
    fits: list[Fit] = []
    with progress_bar(starts.size, "Adapting", progress, unit=" fits") as bar:
        for start, end in zip(starts, ends, strict=True):
            reservoir.extend(stimuli[start:end])
            held = reservoir.samples
            if np.ptp(held) == 0:
                raise ValueError(
                    f"After {end:,} stimuli the memory holds only the value {held[0]:g}, so there "
                    "is no spread to code; give a longer interval or a larger memory."
                )
            # The whole stream has been checked for its unit, and a part of it says less.
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                prior = Prior.from_samples(held, scale=scale, period=period, origin=origin)
            if fits:
                fits.append(fit_mixture(theory, prior, search_rng, False, fits[-1].mixture))
            else:
                fits.append(fit_mixture(theory, prior, search_rng, False).in_order())
            bar.update()
    return _tabulate(ends, fits)


def _tabulate(n_seen: np.ndarray, fits: list[Fit]) -> "pd.DataFrame":
    import pandas as pd

    weights, means, sds = np.concatenate([fit.mixture for fit in fits], axis=1)
    size = weights.size // len(fits)
    columns = {
        "n_seen": np.repeat(n_seen, size),
        "neuron": np.tile(np.arange(size), len(fits)),
        "weight": weights,
        "mean": means,
        "sd": sds,
    }
    for name in ("distortion", "rate", "converged"):
        columns[name] = np.repeat([getattr(fit, name) for fit in fits], size)
    return pd.DataFrame(columns)
