"""The one-dimensional priors of the papers."""

from dataclasses import replace

import numpy as np
from scipy import stats

from .._base.types import Array
from ..stimulus import Prior

ORIENTATION = "orientation, degrees"


def acoustic(*, scale: str = "linear") -> Prior:
    """Frequencies of natural sounds, in Hz.

    p(f) ∝ 1 / (1520^2.61 + f^2.61) from 10^1.4 to 10^4.4 Hz: the fit to recorded spectra that
    Blanco Malerba et al. (2024, Eq. 28) take from Ganguli & Simoncelli.

    Examples
    --------
    >>> import popcode as pc
    >>> round(pc.priors.acoustic().median())
    1090
    """
    prior = Prior.from_function(
        lambda f: 1 / (1520**2.61 + f**2.61), (10**1.4, 10**4.4), scale=scale, name="acoustic"
    )
    return replace(prior, label="frequency, Hz")


def lognormal(*, scale: str = "linear") -> Prior:
    """log s ~ N(1, 1), the running example of both papers on learned codes."""
    return Prior.from_scipy(stats.lognorm(s=1, scale=np.e), scale=scale, name="lognormal")


def exponential(*, scale: str = "linear") -> Prior:
    """An exponential of mean 20, cut at 60 (Ganguli & Simoncelli 2014, Figs 3 and 4)."""
    return Prior.from_scipy(stats.expon(scale=20), (0, 60), scale=scale, name="exponential")


def trimodal() -> Prior:
    """Three Gaussians at −4, 0 and 2 (Blanco Malerba et al. 2024, S4 Fig).

    Their weights are 0.3, 0.2 and 0.5, and their SDs 1, 0.5 and 1, as in the authors' code.
    """

    def density(s: Array) -> Array:
        return stats.norm.pdf(s[:, None], [-4, 0, 2], [1, 0.5, 1]) @ [0.3, 0.2, 0.5]

    return Prior.from_function(density, (None, None), name="trimodal")


def cardinal() -> Prior:
    """Orientation in degrees, most often horizontal (0°) or vertical (90°).

    p(θ) ∝ 2 − |sin 2θ|, the usual stand-in for the statistics of natural scenes.
    """
    return replace(_peaked_at_the_cardinals(180, "cardinal"), label=ORIENTATION)


def cardinal_directions() -> Prior:
    """Direction in degrees around the whole circle, most often 0°, 90°, 180° or 270°.

    p(θ) ∝ 2 − |sin 2θ|, as in `cardinal`, but opposite directions are different stimuli.
    """
    return replace(_peaked_at_the_cardinals(360, "cardinal directions"), label="direction, degrees")


def _peaked_at_the_cardinals(period: float, name: str) -> Prior:
    return Prior.from_function(
        lambda degrees: 2 - np.abs(np.sin(2 * np.radians(degrees))),
        (0, period),
        period=period,
        name=name,
    )
