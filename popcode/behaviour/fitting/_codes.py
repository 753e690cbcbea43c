"""The codes and priors among which a fit chooses. Their parameters are called its shape."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..._base.types import Array
from ...stimulus import Prior
from .._encodings import Encoding, Precision, exponent_of, log_precision
from .._settings import MOST_PRIOR_POWER
from ..model import Code, Scale
from ._parameters import Parameter
from ._prior_family import PriorFamily, usual_prior

FITTED_ENCODINGS = ("exponent", "free")
_CELLS = 1024
_HARMONICS, _POLYNOMIALS = 4, 6
_FIRST_TERM_SD = 2.0  # of the penalty on a smooth function's terms; the kth has 1/k of this
_EXPONENTS = (-2.0, 6.0)
_PRIOR_POWER = Parameter("prior_power", 0.0, MOST_PRIOR_POWER, (0.0, np.inf), stride=0.75)
_FIRST_EXPONENTS = (1.0, 0.0, 2.0)  # by start


@lru_cache(maxsize=16)
def _scale_of(prior: Prior) -> Scale:  # which the fits of many codes share
    return Scale.of(prior, _CELLS)


@dataclass(frozen=True, eq=False)
class Codes:
    """One prior, or one family of priors, and an encoding for it."""

    given: Prior | PriorFamily
    encoding: Encoding
    free_prior: bool
    roughness: float = 1.0  # the factor on the SDs of a smooth function's terms
    prior_power: str | float = 1.0  # to which the observer raises the prior; its code does not

    @property
    def prior(self) -> Prior:
        """The prior from which those that are fitted depart."""
        return usual_prior(self.given)

    @property
    def scale(self) -> Scale:
        return _scale_of(self.prior)

    @cached_property
    def shape(self) -> list[Parameter]:
        return [*self._of_code, *self._of_prior]

    def first_shape(self, start: int) -> Array:
        code, prior = self._parts(shape := np.zeros(len(self.shape)))
        code[:1] = _FIRST_EXPONENTS[start]
        if isinstance(self.given, PriorFamily):
            prior[:] = self.given.first_guess(start)
        elif self.prior_power == "free":
            prior[:] = 1
        return shape

    def code(self, shape: Array) -> Code:
        if not shape.size:
            return self._fixed_code
        return Code.of(self.scale, self._log_precision(shape), self._tilts(shape, "edges"))

    def fitted_prior(self, shape: Array) -> Prior:
        _, weights = self._parts(shape)
        if isinstance(self.given, PriorFamily):
            return self.given.at(weights)
        if not self.free_prior and self.prior_power == 1:
            return self.prior
        scale, axis = self.scale, self.prior.axis
        # Cells narrower than rounding would give one stimulus twice.
        clear = np.diff(scale.edges) > 1e-9 * scale.length
        s = axis.to_stimulus(scale.centres[clear])
        density = self.prior.pdf(s) * np.exp(self._tilts(shape, "centres")[clear, 0])
        if not self.prior.period:
            low, high = np.clip(axis.to_stimulus(scale.edges[[0, -1]]), *self.prior.support)
            s, density = np.concatenate([[low], s, [high]]), np.pad(density, 1, "edge")
        fitted = Prior.from_density(
            s,
            density,
            scale=self.prior.scale,
            period=self.prior.period,
            origin=getattr(axis, "origin", None),
            name="a fitted prior",
        )
        return replace(fitted, label=self.prior.label)

    def fitted_encoding(self, shape: Array) -> Encoding:
        if self.encoding != "free" and self.prior_power == 1:
            return float(shape[0]) if self.encoding == "exponent" else self.encoding
        logs, axis = self._log_precision(shape)[:, 0], self.prior.axis
        s = axis.to_stimulus(self.scale.centres)
        return Precision(s, np.exp(logs - logs.max()) * axis.slope(s), "a fitted code")

    @cached_property
    def _of_code(self) -> list[Parameter]:
        if self.encoding == "free":
            return [Parameter.term("code 0", _FIRST_TERM_SD), *self._smooth("code")]
        return [Parameter.plain("exponent", *_EXPONENTS)] if self.encoding == "exponent" else []

    @cached_property
    def _of_prior(self) -> list[Parameter]:
        if isinstance(self.given, PriorFamily):
            return self.given.parameters()
        if self.prior_power == "free":
            return [_PRIOR_POWER]
        return self._smooth("prior") if self.free_prior else []

    def _smooth(self, name: str) -> list[Parameter]:
        orders = self._terms(self.scale.edges[:1])[1]
        sds = self.roughness * _FIRST_TERM_SD / orders
        return [Parameter.term(f"{name} {i}", sd) for i, sd in enumerate(sds, 1)]

    def _parts(self, shape: Array) -> tuple[Array, Array]:
        """Return views of the code's part and of the prior's, along the last axis."""
        return shape[..., : len(self._of_code)], shape[..., len(self._of_code) :]

    def _tilts(self, shape: Array, where: str) -> Array:
        """Return the log of the fitted prior over the given one, followed by its derivatives."""
        x, (_, weights) = getattr(self.scale, where), self._parts(shape)
        table = np.zeros((x.size, shape.size + 1))
        _, by_prior = self._parts(table[:, 1:])
        if isinstance(self.given, PriorFamily):
            table[:, 0], by_prior[:] = self.given.tilts(weights, self.scale, x)
        elif self.free_prior:
            by_prior[:] = self._tabulated_terms[where]
            table[:, 0] = by_prior @ weights
        elif self.prior_power != 1:
            # A gap stays empty at any power, and its huge factor must not reach the mass beside it.
            scale, kept = self.scale, self.scale.has_mass
            logs = np.interp(
                x, scale.centres[kept], scale.log_density[kept], period=self.prior.period
            )
            by_prior[:] = logs[:, None]
            table[:, 0] = (float(weights[0] if weights.size else self.prior_power) - 1) * logs
        return table

    def _log_precision(self, shape: Array) -> Array:
        """Return each cell's log precision, followed by its derivatives by the shape."""
        log_prior, (weights, _) = self.scale.log_density, self._parts(shape)
        table = np.zeros((log_prior.size, shape.size + 1))
        by_code, _ = self._parts(table[:, 1:])
        if self.encoding == "free":  # a power of the given prior, times a smooth function
            by_code[:] = np.column_stack([log_prior, self._tabulated_terms["centres"]])
            table[:, 0] = by_code @ weights
            return table
        exponent = weights[0] if self.encoding == "exponent" else exponent_of(self.encoding)
        if exponent is None:
            table[:, 0] = log_precision(self.encoding, self.scale)
            return table
        # A power of the prior follows the fitted one, unless only the observer's belief departs.
        fitted = self._tilts(shape, "centres") if self.prior_power == 1 else table.copy()
        fitted[:, 0] += log_prior
        table[:] = exponent * fitted
        by_code[:] = fitted[:, :1]
        return table

    @cached_property
    def _fixed_code(self) -> Code:
        tilts = self._tilts(np.empty(0), "edges")
        return Code.of(self.scale, log_precision(self.encoding, self.scale), tilts)

    @cached_property
    def _tabulated_terms(self) -> dict[str, Array]:
        return {where: self._terms(getattr(self.scale, where))[0] for where in ("edges", "centres")}

    def _terms(self, x: Array) -> tuple[Array, Array]:
        """Return the terms of a smooth function at coordinates, and the order of each."""
        scale = self.scale
        share = (x - scale.edges[0]) / scale.length
        if self.prior.period:
            orders = np.repeat(np.arange(1.0, _HARMONICS + 1), 2)
            phases = np.tile([0, np.pi / 2], _HARMONICS)
            return np.cos(2 * np.pi * share[:, None] * orders - phases), orders
        # The polynomials spend half of their detail where the prior's mass is.
        place = share + np.interp(x, scale.edges, scale.mass_below) - 1
        terms = np.polynomial.legendre.legvander(place, _POLYNOMIALS)[:, 1:]
        return terms, np.arange(1.0, _POLYNOMIALS + 1)
