"""A Bayesian observer who sees the stimulus through a noisy code."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.console import readable
from .._base.labels import broadcastable
from .._base.types import Array, Seed
from ..stimulus import Prior, as_prior
from . import model
from ._encodings import EncodingLike, as_encoding, log_precision
from ._response_map import ResponseMap, as_response_map
from ._settings import (
    checked_interval_bias,
    checked_lapse_range,
    checked_loss,
    checked_motor_noise,
    checked_noise,
    checked_share,
    require_circle,
    require_linear_axis,
)

_FINENESS = 12  # steps of the sums to an SD of the noise, for the mode and the mean
_FINENESS_OF_SEARCH = 8  # the other losses cost its square
_FINEST_FOR_TINY_NOISE = 40_000  # steps to the coded range
_N_SDS = 9.0


@dataclass(frozen=True, eq=False, repr=False)
class Observer:
    """An observer who estimates a stimulus from a noisy code, and knows its prior.

    The code maps the stimulus onto F(s) = ∫ precision, which runs from 0 to 1. The observer gets
    F(s) plus noise, and reports the estimate with the least expected ``|error| ** loss``
    (Wei & Stocker 2015; Hahn & Wei 2024).

    Parameters
    ----------
    prior
        A `Prior`, a ``scipy.stats`` distribution or samples. Stimuli that it rules out are refused.
    encoding
        The exponent γ of precision ∝ prior^γ; a theory's name; ``"uniform"``; ``"weber"``; a
        population or a theory, whose precision is the reciprocal of its threshold; or a function
        that returns the precision at an array of stimuli. On a log axis, powers of the prior and
        ``"uniform"`` are per unit of log s.
    noise
        The SD of the sensory noise, as a share of the coded range. It is von Mises on a circle.
    loss
        The estimate is the posterior's mode for 0, its median for 1 and its mean for 2.
    motor_noise
        The SD of normal noise on a reported estimate, in stimulus units; of log s on a log axis.
    lapse
        The share of trials that are answered at random.
    motor_growth
        Further motor noise on a linear axis, whose SD is this share of the estimate.
    reference_noise
        The sensory noise of the reference in a choice, if it differs from that of the test.
    lapse_range
        The responses across which lapses are uniform on a line. The default is ``prior.bulk``.
    response_map
        A function from estimates to the responses that are intended, before motor noise. It stands
        for habits such as a pull toward categories. Choices do not pass through it.
    interval_bias
        A bias toward choosing the test, which is added to the z-score of that choice.
    opposite
        On a circle, the share of the estimates, lapses aside, that are reported half a turn away.
    motor_floor
        Further motor noise on a log axis, whose SD is this many stimulus units at any response.

    Notes
    -----
    A population or a function is tabulated when the observer is made, so any observer can be saved.

    If the posterior has two peaks, its mode or median can jump from one to the other. The jump is
    placed to within a sixteenth of the noise's SD, so the chance of an estimate on either side can
    be off by up to 0.025.

    Examples
    --------
    >>> import popcode as pc
    >>> observer = pc.Observer(pc.priors.cardinal(), "infomax", noise=0.03)
    >>> observer.bias([10, 80]).round(1)  # away from 0° and 90°
    array([ 0.4, -0.4])
    """

    prior: Prior
    encoding: EncodingLike = 1.0
    noise: float = 0.05
    loss: float = 2
    motor_noise: float = 0.0
    lapse: float = 0.0
    motor_growth: float = 0.0
    reference_noise: float | None = None
    lapse_range: tuple[float, float] | None = None
    response_map: Callable[[Array], ArrayLike] | None = None
    interval_bias: float = 0.0
    opposite: float = 0.0
    motor_floor: float = 0.0

    def __post_init__(self) -> None:
        prior = as_prior(self.prior)
        checked: dict[str, object] = {
            "prior": prior,
            "noise": checked_noise("noise", self.noise),
            "loss": checked_loss(self.loss),
            "motor_noise": checked_motor_noise(self.motor_noise, prior),
            "lapse": checked_share("lapse", self.lapse),
            "motor_growth": checks.non_negative("motor_growth", self.motor_growth),
            "interval_bias": checked_interval_bias(self.interval_bias),
            "opposite": checked_share("opposite", self.opposite),
            "motor_floor": checks.non_negative("motor_floor", self.motor_floor),
        }
        if self.opposite:
            require_circle(f"opposite={self.opposite}", prior)
        if self.motor_floor and prior.scale != "log":
            raise ValueError(
                f"motor_floor={self.motor_floor} needs a log axis; on this one, give motor_noise."
            )
        if self.response_map is not None:
            checked["response_map"] = as_response_map(self.response_map, prior)
        if self.motor_growth:
            require_linear_axis(f"motor_growth={self.motor_growth}", prior)
        if self.reference_noise is not None:
            checked["reference_noise"] = checked_noise("reference_noise", self.reference_noise)
        if self.lapse_range is not None:
            checked["lapse_range"] = checked_lapse_range(self.lapse_range, prior)
        checked["encoding"] = as_encoding(self.encoding, prior)  # last, as it may take a fit
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        names = ["noise", "reference_noise", *model.Motor._fields, "lapse", "opposite"]
        names.append("interval_bias")
        settings = [f"{name}={value:.3g}" for name in names if (value := getattr(self, name))]
        if self.response_map is not None:
            settings.append("a response map")
        encoding = f"{self.encoding:.3g}" if isinstance(self.encoding, float) else self.encoding
        return readable(
            f"<Observer for {self.prior.name}: encoding={encoding}, loss={self.loss:g}, "
            f"{', '.join(settings)}>"
        )

    @property
    def coded_range(self) -> tuple[float, float]:
        """The stimuli at F = 0 and 1: the prior's support, less a millionth of an endless tail."""
        return model.coded_range(self.prior)

    def precision(self, s: ArrayLike) -> Array:
        """Return F′(s)/noise, which is the root of the Fisher information, per stimulus unit."""
        s, axis = self._stimuli("s", s), self.prior.axis
        return (self._code.slope(axis.to_coordinate(s)) * axis.slope(s) / self.noise)[()]

    def bias(self, s: ArrayLike) -> Array:
        """Return the mean response minus the stimulus. The mean is circular on a circle."""
        return self._moments(s)[0][()]

    def sd(self, s: ArrayLike) -> Array:
        """Return the root mean square distance of the responses from their mean."""
        return self._moments(s)[1][()]

    def sample(self, s: ArrayLike, rng: Seed = None) -> Array:
        """Draw one reported estimate of each stimulus."""
        s, generator = self._stimuli("s", s), np.random.default_rng(rng)
        x = self._draw(self._channel, self.noise, s.ravel(), generator)
        x += self._shift(x)
        x += np.sqrt(self._motor.variance(x)) * generator.standard_normal(x.size)
        if self.opposite and self.prior.period:
            x += self.prior.period / 2 * (generator.random(x.size) < self.opposite)
        responses, lapsed = self.prior.axis.to_stimulus(x), generator.random(x.size) < self.lapse
        responses[lapsed] = self._lapses.sample(lapsed.sum(), generator)
        return responses.reshape(s.shape)[()]

    def log_likelihood(self, s: ArrayLike, responses: ArrayLike, resolution: float = 0.0) -> Array:
        """Return the log density of each response to its stimulus, per stimulus unit.

        The two broadcast. If responses were rounded to multiples of ``resolution``, the density is
        the probability of that multiple divided by the resolution. Sensory noise is followed for
        9 SDs, so a value below about −40 says only that a response is all but impossible.
        """
        axis, step = self.prior.axis, checks.non_negative("resolution", resolution)
        s, responses = broadcastable(s=s, responses=responses).values()
        s, r = _paired(s=self._stimuli("s", s), responses=axis.check(responses, "responses"))
        order, densities = np.argsort(s, axis=None), np.empty(s.size)
        densities[order], _ = model.response_densities(
            self._intentions,
            self._positions(s.flat[order]),
            r.flat[order],
            self._motor,
            self.opposite,
            step,
        )
        densities += self.lapse * (self._lapses.density(r.ravel(), step) - densities)
        with np.errstate(divide="ignore"):
            return np.log(densities).reshape(s.shape)[()]

    def choice_probability(self, reference: ArrayLike, test: ArrayLike) -> Array:
        """Return the probability that ``test`` is judged the greater. The two broadcast.

        On a circle the greater is the one that lies ahead by less than half a turn.
        """
        reference, test = self._pairs(reference, test)
        pairs, repeats = np.unique([reference.ravel(), test.ravel()], axis=1, return_inverse=True)
        p, _ = model.choice_probabilities(
            self._reference_channel,
            self._channel,
            self._positions(pairs[0]),
            self._positions(pairs[1]),
            self.interval_bias,
        )
        return (p + self.lapse * (0.5 - p))[repeats].reshape(test.shape)[()]

    def sample_choices(self, reference: ArrayLike, test: ArrayLike, rng: Seed = None) -> np.ndarray:
        """Draw one choice for each pair: 1 if ``test`` is judged the greater, and otherwise 0."""
        (reference, test), generator = self._pairs(reference, test), np.random.default_rng(rng)
        if self.interval_bias:  # which acts on the probability, and not on the two estimates
            p = self.choice_probability(reference, test)
            return (generator.random(test.shape) < p).astype(int)[()]
        noise = self.reference_noise or self.noise
        first = self._draw(self._reference_channel, noise, reference.ravel(), generator)
        second = self._draw(self._channel, self.noise, test.ravel(), generator)
        lead = self.prior.axis.difference(second, first)
        guessed = (lead == 0) | (generator.random(lead.size) < self.lapse)
        choices = np.where(guessed, generator.integers(2, size=lead.size), lead > 0)
        return choices.reshape(test.shape)[()]

    @cached_property
    def _code(self) -> model.Code:
        least = min(self.noise, self.reference_noise or np.inf)
        scale = model.Scale.of(self.prior, max(8192, int(24 / least)))
        return model.Code.of(scale, log_precision(as_encoding(self.encoding, self.prior), scale))

    @cached_property
    def _channel(self) -> model.Channel:
        return self._channel_at(self.noise)

    @cached_property
    def _intentions(self) -> model.Channel:
        x = self._channel.estimates
        return replace(self._channel, estimates=x + self._shift(x))

    @cached_property
    def _reference_channel(self) -> model.Channel:
        return self._channel_at(self.reference_noise) if self.reference_noise else self._channel

    @cached_property
    def _lapses(self) -> model.Lapses:
        return model.Lapses.across(self.prior.axis, self.lapse_range or self.prior.bulk)

    @property
    def _motor(self) -> model.Motor:
        return model.Motor(self.motor_noise**2, self.motor_growth**2, self.motor_floor**2)

    def _shift(self, x: Array) -> Array:
        if isinstance(self.response_map, ResponseMap):
            return self.response_map.shift(x)
        return np.zeros_like(x)

    def _channel_at(self, noise: float) -> model.Channel:
        fineness = _FINENESS if self.loss in (0, 2) else _FINENESS_OF_SEARCH
        grid = model.grid_for(self._code, noise, min(fineness, _FINEST_FOR_TINY_NOISE * noise))
        loss = model.Loss(model.exponent_of_loss(self.loss))
        return model.build_channel(self._code, noise, loss, grid, _N_SDS)

    def _stimuli(self, name: str, s: ArrayLike) -> Array:
        return model.checked_stimuli(name, s, self.prior)

    def _pairs(self, reference: ArrayLike, test: ArrayLike) -> tuple[Array, ...]:
        given = broadcastable(reference=reference, test=test)
        return _paired(**{name: self._stimuli(name, each) for name, each in given.items()})

    def _positions(self, s: Array) -> Array:
        return self._code.at(self.prior.axis.to_coordinate(s))

    def _draw(
        self, channel: model.Channel, noise: float, s: Array, rng: np.random.Generator
    ) -> Array:
        """Return the coordinate of one estimate for each stimulus."""
        m, period = self._positions(s)[:, 0], self.prior.period
        if not period:
            return np.interp(m + rng.normal(0, noise, s.size), channel.nodes, channel.estimates)
        m = m + rng.vonmises(0, (2 * np.pi * noise) ** -2, s.size) / (2 * np.pi)
        estimates = np.unwrap(np.append(channel.estimates, channel.estimates[0]), period=period)
        return np.interp(m % 1, np.append(channel.nodes, 1), estimates)

    def _moments(self, s: ArrayLike, attentive: bool = False) -> tuple[Array, Array]:
        distinct, repeats = np.unique(self._stimuli("s", s), return_inverse=True)
        opposite, lapse = (0.0, 0.0) if attentive else (self.opposite, self.lapse)
        u = self._positions(distinct)[:, 0]
        means, sds = model.response_moments(
            self._intentions, u, self._motor, opposite, lapse, self._lapses
        )
        return self.prior.axis.difference(means, distinct)[repeats], sds[repeats]


def moments(observer: Observer, s: Array, attentive: bool = False) -> Array:
    """Return the bias and the SD as columns, perhaps leaving out lapses of every kind."""
    return np.column_stack(observer._moments(s, attentive))  # noqa: SLF001


def _paired(**arrays: Array) -> tuple[Array, ...]:
    checks.together(**arrays)
    return np.broadcast_arrays(*arrays.values())
