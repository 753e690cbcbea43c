"""What is asked of a fit, and the codes and priors among which it chooses."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._base.types import Array
from ...stimulus import Prior
from .._encodings import Encoding, Precision, exponent_of, log_precision
from .._trials import are_choices
from ..model import Code, Scale
from ._parameters import Parameter

FITTED_ENCODINGS = ("exponent", "free")
_CELLS = 1024
_HARMONICS, _POLYNOMIALS = 4, 6
_FIRST_TERM_SD = 2.0  # of the penalty on a smooth function's terms; the kth has 1/k of this
_EXPONENTS = (-2.0, 6.0)
_MOST_STEPS = 2000  # responses that are rounded more finely are as good as continuous


@dataclass(frozen=True, eq=False)
class Model:
    """The settings of `fit_observer`, checked. One model can be fitted to many tables of trials."""

    prior: Prior
    encoding: Encoding
    free_prior: bool = False
    loss: float = 2.0
    motor_noise: str | float = "constant"
    lapse: str | float = "free"
    same_noise: bool = False
    resolution: float = 0.0

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.prior, _CELLS)

    def with_encoding(self, encoding: Encoding) -> "Model":
        other = replace(self, encoding=encoding)
        vars(other)["scale"] = self.scale  # which does not depend on it
        return other

    @property
    def fits_code(self) -> bool:
        return self.encoding in FITTED_ENCODINGS

    @cached_property
    def shape(self) -> list[Parameter]:
        """The parameters of the code, and then those of the prior."""
        orders, parameters = self._terms(self.scale.edges[:1])[1], []
        if self.encoding == "exponent":
            parameters = [Parameter.plain("exponent", *_EXPONENTS)]
        if self.encoding == "free":
            parameters = [Parameter.term("code 0", _FIRST_TERM_SD)]
        for name, free in (("code", self.encoding == "free"), ("prior", self.free_prior)):
            if free:
                parameters += [
                    Parameter.term(f"{name} {i + 1}", _FIRST_TERM_SD / order)
                    for i, order in enumerate(orders)
                ]
        return parameters

    def code(self, shape: Array) -> Code:
        if not shape.size:
            return self._fixed_code
        log_precisions, tilts = self._log_precision(shape), None
        if self.free_prior:
            terms = self._terms_at_edges
            tilts = np.zeros((len(terms), shape.size + 1))
            tilts[:, 0], tilts[:, -terms.shape[1] :] = terms @ shape[-terms.shape[1] :], terms
        return Code.of(self.scale, log_precisions, tilts)

    def fitted_prior(self, shape: Array) -> Prior:
        if not self.free_prior:
            return self.prior
        scale, axis = self.scale, self.prior.axis
        # Cells narrower than rounding would give one stimulus twice.
        x = scale.centres[np.diff(scale.edges) > 1e-9 * scale.length]
        terms, s = self._terms(x)[0], axis.to_stimulus(x)
        density = self.prior.pdf(s) * np.exp(terms @ shape[-terms.shape[1] :])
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
        if self.encoding != "free":
            return float(shape[0]) if self.encoding == "exponent" else self.encoding
        logs, axis = self._log_precision(shape)[:, 0], self.prior.axis
        s = axis.to_stimulus(self.scale.centres)
        return Precision(s, np.exp(logs - logs.max()) * axis.slope(s), "a fitted code")

    def _log_precision(self, shape: Array) -> Array:
        """Return each cell's log precision, followed by its derivatives by the shape."""
        log_prior, terms = self.scale.log_density, self._terms_at_centres
        n_terms, table = terms.shape[1], np.zeros((log_prior.size, shape.size + 1))
        if self.encoding == "free":  # a power of the given prior, times a smooth function
            table[:, 1], table[:, 2 : 2 + n_terms] = log_prior, terms
            table[:, 0] = table[:, 1:] @ shape
            return table
        exponent = shape[0] if self.encoding == "exponent" else exponent_of(self.encoding)
        if exponent is None:
            table[:, 0] = log_precision(self.encoding, self.scale)
            return table
        if self.free_prior:  # a power of the prior follows the prior that is fitted
            log_prior = log_prior + terms @ shape[-n_terms:]
            table[:, -n_terms:] = exponent * terms
        if self.encoding == "exponent":
            table[:, 1] = log_prior
        table[:, 0] = exponent * log_prior
        return table

    @cached_property
    def _fixed_code(self) -> Code:
        return Code.of(self.scale, log_precision(self.encoding, self.scale))

    @cached_property
    def _terms_at_edges(self) -> Array:
        return self._terms(self.scale.edges)[0]

    @cached_property
    def _terms_at_centres(self) -> Array:
        return self._terms(self.scale.centres)[0]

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


def resolution_of_trials(trials: pd.DataFrame) -> float:
    """Return the step to which estimates were rounded. Choices have none."""
    return 0.0 if are_choices(trials) else resolution_of(trials["response"].to_numpy())


def resolution_of(responses: Array) -> float:
    """Return the step to which responses were rounded, or 0 if there is none that matters."""
    distinct = np.unique(responses)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-6 * np.ptp(distinct)]
    if not gaps.size or distinct.size == responses.size:
        return 0.0
    step = gaps[gaps < 1.25 * gaps.min()].mean()
    multiples = gaps / step
    on_grid = np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.95
    middle = np.subtract(*np.quantile(responses, [0.99, 0.01]))
    return float(step) if on_grid and middle < _MOST_STEPS * step else 0.0
