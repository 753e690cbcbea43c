"""Priors that a user's function makes from a few parameters."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._base import checks
from ..._base.types import Array
from ...stimulus import Prior, PriorLike, as_prior
from ..model import Scale, coded_range
from ._parameters import Parameter

_FIRST_PLACES = (0.5, 0.25, 0.75)  # between each parameter's bounds, by start
_STEP = 1e-4  # of the differences that stand for derivatives, as a share of the value or its range
_FAINT = -10.0  # a log density, relative to the peak, too low to be reweighted into a peak
_CELLS = 256  # in which to look for one


@dataclass(frozen=True, eq=False)
class PriorFamily:
    """A function that returns a prior, and the bounds of each of its arguments.

    An argument whose bounds are positive is searched by ratios.
    """

    make: Callable[..., PriorLike]
    bounds: Mapping[str, tuple[float, float]]
    _latest: dict[bytes, tuple[Array, Array]] = field(default_factory=dict, init=False)

    @cached_property
    def middle(self) -> Prior:
        return as_prior(self.make(**self._arguments(self.first_guess(0))))

    @cached_property
    def base(self) -> Prior:
        """The prior that a fit reweights into any member, so it must have mass wherever they do."""
        middle, axis = self.middle, self.middle.axis
        scale = Scale.of(middle, _CELLS)
        if scale.log_density.min() > _FAINT:
            return middle
        blend = Prior.from_function(
            lambda s: middle.pdf(s) + axis.slope(s) / scale.length,
            coded_range(middle),
            scale=middle.scale,
            period=middle.period,
            name=middle.name,
        )
        return replace(blend, label=middle.label)

    def parameters(self) -> list[Parameter]:
        return [
            Parameter(f"prior {name}", low, high, (low, high), factor=min((high / low) ** 0.25, 3))
            if low > 0
            else Parameter(f"prior {name}", low, high, (low, high), stride=(high - low) / 4)
            for name, (low, high) in self.bounds.items()
        ]

    def first_guess(self, start: int) -> Array:
        place = _FIRST_PLACES[start]
        return np.array(
            [
                low * (high / low) ** place if low > 0 else low + (high - low) * place
                for low, high in self.bounds.values()
            ]
        )

    def at(self, values: Array) -> Prior:
        prior = as_prior(self.make(**(arguments := self._arguments(values))))
        ends, usual = coded_range(prior), coded_range(self.middle)
        if prior.axis != self.middle.axis or not np.allclose(ends, usual, 0, 1e-9 * np.ptp(usual)):
            raise ValueError(
                f"The prior runs from {ends[0]:g} to {ends[1]:g} at {arguments}, but from "
                f"{usual[0]:g} to {usual[1]:g} elsewhere. Noise is a share of that range, so give "
                "the prior the same bounds and axis at every value of prior_parameters."
            )
        return prior

    def tilts(self, values: Array, scale: Scale, x: Array) -> tuple[Array, Array]:
        """Return the log of one prior over the base at coordinates, and its derivatives."""
        if (key := values.tobytes()) not in self._latest:  # a prior is slow to make
            self._latest.clear()
            self._latest[key] = self._at_centres(values, scale)
        logs, slopes = self._latest[key]
        table = np.array(
            [np.interp(x, scale.centres, c, period=self.middle.period) for c in (logs, *slopes)]
        )
        return table[0], table[1:].T

    def _at_centres(self, values: Array, scale: Scale) -> tuple[Array, Array]:
        def log_density(values: Array) -> Array:
            return scale.log_density_of(self.at(values))

        lows, highs = np.array(list(self.bounds.values())).T
        steps = _STEP * np.where(lows > 0, np.minimum(values, highs - lows), highs - lows)
        steps[values + steps > highs] *= -1
        logs = log_density(values)
        changes = np.array([log_density(values + step) - logs for step in np.diag(steps)])
        return logs - scale.log_density, changes / steps[:, None]

    def _arguments(self, values: Array) -> dict[str, float]:
        return dict(zip(self.bounds, values.tolist(), strict=True))


def usual_prior(prior: Prior | PriorFamily) -> Prior:
    """Return a prior itself, or the base of a family."""
    return prior.base if isinstance(prior, PriorFamily) else prior


def checked_family(make: object, bounds: Mapping[str, tuple[float, float]]) -> PriorFamily:
    if not isinstance(bounds, Mapping) or not bounds:
        raise ValueError(
            f"prior_parameters={bounds!r} names no parameter; give the bounds of each, as in "
            "{'exponent': (0.3, 2)}."
        )
    checked = {}
    for name, ends in bounds.items():
        pair = checks.finite_array(label := f"prior_parameters[{name!r}]", ends)
        if pair.shape != (2,) or pair[0] >= pair[1]:
            raise ValueError(f"{label}={ends!r} is not a range; give (low, high).")
        checked[name] = float(pair[0]), float(pair[1])
    remedy = f"give a function that takes {', '.join(map(str, checked))} and returns a prior"
    if not callable(make):
        raise ValueError(f"With prior_parameters the prior cannot be a fixed one; {remedy}.")
    try:
        inspect.signature(make).bind(**checked)
    except TypeError as error:
        raise ValueError(f"The prior does not suit prior_parameters ({error}); {remedy}.") from None
    family = PriorFamily(make, checked)
    family.at(family.first_guess(1))  # which refuses a range that moves
    return family
