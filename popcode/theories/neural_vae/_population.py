"""A trained neural VAE: its encoder is a population, and it also holds a generative model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.arrays import chunks
from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from ...population import Bells, Population
from ...population.internal import resolving_grid, response_rows, stimulus_rows
from ...stimulus import (
    Distribution,
    LogAxis,
    Nodes,
    Prior,
    PriorLike,
    as_prior,
    density_of,
    require_moment,
)
from ._data import sample_nodes
from ._decoder import DecoderNetwork
from ._patterns import average_over_patterns, probabilities, sum_over_stimuli, tabulate

if TYPE_CHECKING:
    import pandas as pd

    from ._theory import NeuralVAE

_HIDDEN_ROWS = 2**12


class Evaluation(NamedTuple):
    """How well a neural VAE does on some data, in nats.

    Attributes
    ----------
    distortion
        D = −E log p(s | r), with p a density in stimulus units.
    rate
        R = E KL(q(r | s) ‖ p(r)).
    information
        I(s; r) of the encoder. On a density of entropy H, H − D ≤ I ≤ R.
    """

    distortion: float
    rate: float
    information: float

    @property
    def elbo(self) -> float:
        """−(D + R), a lower bound on the mean log density of the data under the model."""
        return -(self.distortion + self.rate)


@dataclass(frozen=True, eq=False, repr=False)
class NeuralVAEPopulation(Population):
    """Bernoulli neurons with bell-shaped odds of spiking, and the model trained with them.

    Every sum over the 2^N patterns is exact. Neurons are in the order of their preferred stimuli.

    Attributes
    ----------
    curves
        log A, c and w of the paper, as ``log_peaks``, ``centres`` and ``sds``.
    fields, couplings
        h and the symmetric J of the prior over patterns, p(r) ∝ exp(hᵀr + rᵀJr).

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> prior = pc.Prior.from_scipy(scipy.stats.norm())
    >>> pop = pc.NeuralVAE(n_neurons=5, target_rate=0.8).fit(prior)
    >>> distortion, rate, information = pop.evaluate()
    >>> prior.entropy() - distortion <= information <= rate
    True
    """

    curves: Bells
    theory: "NeuralVAE"
    fields: Array
    couplings: Array
    _network: DecoderNetwork
    _trace: Array  # the columns of `history`
    # False for fits that were trained on rounded samples as given, and so are scored on them.
    _undoes_rounding: bool = False

    @cached_property
    def preferred(self) -> Array:
        return self.axis.to_stimulus(self.curves.centres)

    @cached_property
    def widths(self) -> Array:
        # The log odds have fallen by log(2 + A) where the probability of a spike has halved.
        fall = np.logaddexp(np.log(2), self.curves.log_peaks)
        return self.axis.length_within(self.curves.centres, 2 * self.curves.sds**2 * fall)

    @cached_property
    def gains(self) -> Array:
        return special.expit(self.curves.log_peaks)

    @property
    def distortion(self) -> float:
        """D on the prior, or on all its samples if it was made from any."""
        return self._own_evaluation.distortion

    @property
    def rate(self) -> float:
        """R on the prior, or on all its samples if it was made from any."""
        return self._own_evaluation.rate

    @property
    def history(self) -> "pd.DataFrame":
        """``distortion``, ``rate`` and ``beta`` at each epoch, as the trainer saw them."""
        import pandas as pd

        epochs = pd.RangeIndex(1, len(self._trace) + 1, name="epoch")
        return pd.DataFrame(self._trace, epochs, ["distortion", "rate", "beta"], copy=True)

    def evaluate(self, data: PriorLike | None = None) -> Evaluation:
        """Return D, R, the mutual information and the ELBO, by default on the training data.

        ``data`` is an array of stimuli, a ``scipy.stats`` distribution or a `Prior`. A prior made
        from samples stands for those samples, each spread across its step if they were rounded.
        """
        s, weights = self._nodes_of(self.prior if data is None else data)
        moments, noise_entropy, log_slope = np.zeros((3, 2**self.n_neurons)), 0.0, 0.0
        for rows in chunks(s.size, self.n_neurons):
            logits = self.curves.drive(s[rows])
            features, log_slopes = self._network.features(self._network.axis.check(s[rows], "data"))
            moments += sum_over_stimuli(logits, features * weights[rows])
            entropies = special.entr(special.expit(logits)) + special.entr(special.expit(-logits))
            noise_entropy += weights[rows] @ entropies.sum(axis=1)
            log_slope += float(weights[rows] @ log_slopes)
        return Evaluation(
            distortion=float(np.vdot(moments, self._network.costs) - log_slope),
            rate=max(float(-moments[0] @ self._log_prior - noise_entropy), 0.0),
            information=max(float(special.entr(moments[0]).sum() - noise_entropy), 0.0),
        )

    def pattern_log_prior(self, r: ArrayLike) -> Array:
        """Return log p(r) under the Ising prior, for patterns along the last axis."""
        rows, shape = response_rows(self, r)
        return (self._energy(rows) - self._log_partition).reshape(shape)[()]

    def pattern_entropy(self) -> float:
        """Return the entropy of the Ising prior, in nats."""
        return float(-np.exp(self._log_prior) @ self._log_prior)

    def decoder_parameters(self, r: ArrayLike) -> tuple[Array, Array]:
        """Return the μ and σ of p(s | r): in stimulus units, or of log s for a log-normal.

        On a circle of period P, the von Mises concentration is (P / 2πσ)².
        """
        rows, shape = response_rows(self, r)
        both = np.empty((2, len(rows)))
        for part in chunks(len(rows), 1, _HIDDEN_ROWS):
            both[:, part] = self._network.parameters(rows[part])
        return both[0].reshape(shape)[()], both[1].reshape(shape)[()]

    def decoder_mse(self, s: ArrayLike | None = None, *, estimate: str = "mode") -> Array:
        """Return the decoder's mean squared error at each stimulus, or over the training data.

        The estimate is the ``"mode"`` of p(s | r), or one ``"sample"`` from it. A log-normal's
        variance grows as exp(2σ²), so its sampling error can be ruled by very rare patterns.
        """
        checks.choice("estimate", estimate, ["mode", "sample"])
        if estimate == "sample" and self.prior.period:
            raise ValueError("estimate='sample' has no closed form on a circle; use 'mode'.")
        if s is not None:
            stimuli, shape = stimulus_rows(self, s)
            return self._squared_error(stimuli, estimate).reshape(shape)[()]
        if self.prior.samples is None:
            require_moment(self.prior, 2, "The mean squared error")
        stimuli, weights = self._nodes_of(self.prior)
        return weights @ self._squared_error(stimuli, estimate)

    def generative_pdf(self, s: ArrayLike, *, progress: bool = True) -> Array:
        """Return the model's density of stimuli, Σ_r p(r) p(s | r), per unit of ``s``."""
        stimuli = checks.finite_array("s", s)
        log_density = self._generative_log_pdf(stimuli.ravel(), progress)
        return np.exp(log_density).reshape(stimuli.shape)[()]

    def generative_sample(self, n: int, rng: Seed = None) -> Array:
        """Draw ``n`` stimuli from the model: a pattern from its prior, then a decoded value."""
        n = checks.count("n", n, minimum=0, maximum=checks.MAX_ARRAY_SIZE // 5)
        generator = np.random.default_rng(rng)
        chosen = generator.choice(self._log_prior.size, n, p=np.exp(self._log_prior))
        mean, sd = self._network.table[:, chosen]
        return self._network.draw(mean, sd, generator)

    def generative_divergence(
        self, prior: PriorLike | None = None, *, progress: bool = True
    ) -> float:
        """Return KL(prior ‖ generative density), in nats, by default from the population's prior.

        Samples stand here for the density estimated from them.
        """
        prior = self.prior if prior is None else as_prior(prior)
        s, weights = self._density_nodes(prior)
        return float(weights @ (np.log(prior.pdf(s)) - self._generative_log_pdf(s, progress)))

    def theory_threshold(self, s: Array, criterion: float) -> Array:
        """Return the RMSE of the decoder's mode, which is a threshold up to an unknown factor."""
        return np.sqrt(self.decoder_mse(s))

    def theory_estimate(self, r: np.ndarray) -> Array:
        """Return the mode of the decoder's distribution."""
        return self._network.mode(*self.decoder_parameters(r))

    @cached_property
    def _own_evaluation(self) -> Evaluation:
        return self.evaluate()

    @cached_property
    def _energies(self) -> Array:
        return tabulate(self._energy, self.n_neurons)

    @cached_property
    def _log_partition(self) -> float:
        return special.logsumexp(self._energies)

    @property
    def _log_prior(self) -> Array:
        return self._energies - self._log_partition

    def _energy(self, r: np.ndarray) -> Array:
        return np.sum(r * (self.fields + r @ self.couplings), axis=1)

    def _squared_error(self, s: Array, estimate: str) -> Array:
        mean, sd = self._network.table
        if self.prior.period:  # the shortest arc does not expand into moments
            errors = np.empty(s.size)
            for rows in chunks(s.size, mean.size):
                arcs = self.axis.squared_error(mean, s[rows, None])
                errors[rows] = np.vecdot(probabilities(self.curves.drive(s[rows])), arcs)
            return errors
        origin = 0.0 if isinstance(self._network.axis, LogAxis) else self._network.location
        with np.errstate(over="ignore", invalid="ignore"):
            centre, variance = (
                (self._network.mode(mean, sd), 0.0)
                if estimate == "mode"
                else self._network.mean_and_variance(mean, sd)
            )
            tables = np.stack([centre - origin, (centre - origin) ** 2 + variance])
        if not np.isfinite(tables).all():  # a log-normal so wide that its variance overflows
            return np.full(s.size, np.inf)
        first, second = average_over_patterns(self.curves.drive(s), tables)
        return np.maximum(second - 2 * first * (s - origin) + (s - origin) ** 2, 0.0)

    def _generative_log_pdf(self, s: Array, progress: bool) -> Array:
        log_density = np.full(s.size, -np.inf)
        possible = np.flatnonzero((s > 0) | (not isinstance(self._network.axis, LogAxis)))
        coefficients = -self._network.costs
        coefficients[0] += self._log_prior
        blocks = [possible[rows] for rows in chunks(possible.size, coefficients.shape[1])]
        for rows in progress_bar(len(blocks), "Generative density", progress, iterable=blocks):
            features, log_slopes = self._network.features(s[rows])
            log_joint = features.T @ coefficients
            peak = log_joint.max(axis=1)
            total = np.exp(log_joint - peak[:, None]).sum(axis=1)
            log_density[rows] = peak + np.log(total) + log_slopes
        return log_density

    def _nodes_of(self, data: PriorLike) -> Nodes:
        if isinstance(data, Prior | Distribution):
            prior = as_prior(data)
            axis = self._network.axis
            samples = sample_nodes(prior, axis) if self._undoes_rounding else prior.samples
            return samples or self._density_nodes(prior)
        s = self.axis.check(data, "data").ravel()
        if s.size == 0:
            raise ValueError("data is empty; give at least one stimulus.")
        return Nodes(s, np.full(s.size, 1 / s.size))

    def _density_nodes(self, prior: Prior) -> Nodes:
        """Return a quadrature rule that follows both the prior and the tuning curves."""
        if self.prior.period and not np.isclose(prior.period or 0, self.prior.period, atol=0):
            raise ValueError(
                f"The prior {prior.name} is not on this population's circle; "
                f"give a Prior with period={self.prior.period:g}."
            )
        if not (isinstance(self._network.axis, LogAxis) or self.prior.period):
            require_moment(prior, 2, "A normal decoder's mean log density")
        return density_of(prior).gauss_rule(resolving_grid(self).edges)
