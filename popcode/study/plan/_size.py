"""How large an experiment must be to reject each wrong theory often enough."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from ._design import MOST_ROWS, Design
from ._power import power_table
from ._referee import Referee
from .experiments import Truth

ENOUGH = 0.8
_FACTORS = (4, 16)  # the larger experiments that are simulated


def sizes_needed(
    referee: Referee, design: Design, truths: Mapping[str, Truth], power: pd.DataFrame, grow: str
) -> tuple[pd.DataFrame, int]:
    """Return the ``grow`` at which each pair has enough power, and the most that was tried.

    It is the design's own where that is enough, inf where none was, and NaN for a true theory.
    """
    size, runs = getattr(design, grow), power.attrs["runs"]
    needed = pd.DataFrame(np.where(power < ENOUGH, np.inf, size), power.index, [*power.columns])
    needed = needed.mask(np.eye(len(power), dtype=bool))
    for factor in _FACTORS:
        short = needed.index[np.isinf(needed).any(axis=1)]
        if short.empty or factor * design.size > MOST_ROWS:
            break
        larger = factor * getattr(design, grow)
        grown = replace(design, **{grow: larger})
        more = power_table(
            referee,
            grown,
            {name: truths[name] for name in short},
            runs,
            f"Trying {larger:,} {grow}",
        )
        crossing = _crossing((size, larger), (power.loc[short], more), runs)
        needed.update(crossing.where(np.isinf(needed.loc[short]) & (more >= ENOUGH)))
        size, power = larger, more
    return needed, size


def _crossing(
    sizes: tuple[int, int], powers: tuple[pd.DataFrame, pd.DataFrame], runs: int
) -> pd.DataFrame:
    """Interpolate as for a z test, whose power is a normal curve of the root of the size."""
    least = min(0.5 / runs, 1 - ENOUGH)  # stands for a count of 0
    low, high = (special.ndtri(each.clip(least, 1 - least)) for each in powers)
    share = ((special.ndtri(ENOUGH) - low) / (high - low)).clip(0, 1)
    first, last = np.sqrt(sizes)
    return np.ceil((first + share * (last - first)) ** 2).clip(sizes[0] + 1, sizes[1])
