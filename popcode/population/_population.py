"""A population: tuning curves and a response model, together with the prior that they code."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import chunks, freeze_arrays
from .._base.labels import by_name
from .._base.origins import origin_of
from .._base.types import Array, Seed
from ..stimulus import Axis, Nodes, Prior, PriorLike, as_prior
from ._bands import BandTable, band_size, tabulate_bands
from ._curves import Amplified, TuningCurves
from ._gaussian import Gaussian
from ._grid import ResolvingGrid, build_grid, estimate_length, find_features, nodes_between
from ._reporting import reports_progress
from ._response import IMPOSSIBLE, Likelihood, ResponseModel
from ._rows import for_each_stimulus, require_one_dimension, response_rows, stimulus_rows
from ._shapes import Shapes, measure_shapes
from .tabulated import Encoder, TabulatedCurves, noise_model, tabulate

if TYPE_CHECKING:
    from ..recordings import BySession, RatesLike, Recording

_MOST_KEPT_WEIGHTS = 2**23  # more are computed afresh for each batch of responses, to save memory
_CLEAR_FALL = 0.05  # of a curve's range, on both sides of a peak


class Readout(NamedTuple):
    """The stimuli that a Bayesian population vector weighs, and their likelihood."""

    points: Array
    likelihood: Likelihood
    batch: int = 2**18  # responses × stimuli that are best taken at once


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """Neurons that code a stimulus. Every measure, decoder and plot takes one.

    Populations come from ``theory.fit(prior)``, from `from_table`, `from_trials` or
    `from_function`, or from their three parts.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(n_neurons=12, total_rate=10).fit(pc.priors.acoustic())
    >>> r = pop.sample([440, 880, 1760], rng=0)
    >>> r.shape, pop.log_likelihood(r, [500, 1000]).shape
    ((3, 12), (3, 2))
    """

    prior: Prior
    curves: TuningCurves
    response: ResponseModel

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", as_prior(self.prior, joint=True))
        for name, kind in (("curves", TuningCurves), ("response", ResponseModel)):
            if not isinstance(part := getattr(self, name), kind):
                raise ValueError(
                    f"{name}={part!r} is not a {kind.__name__}; give an instance of one."
                )
        if self.curves.axis != self.prior.axis:
            raise ValueError(
                f"The curves are on {self.curves.axis} but the prior is on {self.prior.axis}; "
                "build them with prior.axis."
            )
        self.response._require_neurons(self.n_neurons)
        freeze_arrays(self)

    @staticmethod
    def from_table(
        s: "RatesLike",
        rates: "RatesLike | None" = None,
        prior: PriorLike | None = None,
        *,
        smoothing: float | str = "auto",
        window: float = 1.0,
        scale: str | None = None,
        period: float | None = None,
        progress: bool = True,
        duration: float | None = None,
        fold: bool = False,
    ) -> "Recording":
        """Make a population of independent Poisson neurons from recorded tuning curves.

        Each log rate is a smoothing spline, held constant beyond the neuron's own stimuli.

        Parameters
        ----------
        s, rates
            Stimuli and ``rates[stimulus, neuron]``, with NaN for a bin that was not visited; or a
            list of each, with an item per neuron. Alone, ``s`` may be a DataFrame indexed by
            stimulus, or pynapple's tuning curves. Rates at one stimulus are repeats: they are
            averaged, and their scatter gives the noise.
        prior
            The default is uniform, in log s on a log scale. Either way it is set to zero where no
            neuron was recorded, so that such a stimulus never wins a decode.
        smoothing
            A bandwidth h in stimulus units (of log s on a log scale), which halves ripples of
            wavelength 2πh; 0 interpolates. ``"auto"`` chooses each neuron's by marginal likelihood.
        window
            Seconds over which spikes are counted: the mean count is ``rates * window``.
            A window or rates with units, or a timedelta, are converted to seconds and hertz.
        scale, period
            As for a `Prior`. A prior that is given brings its own.
        duration
            The seconds of recording behind each rate, if known. It tells `fit_exponent` and
            `compare` how noisy the rates are. Repeats of a stimulus tell them better, and without
            either they use the residuals.
        fold
            Take stimuli over two periods for directions, and average opposite ones to give tuning
            for orientation. Their difference is not counted as noise.

        Examples
        --------
        >>> import numpy as np, popcode as pc
        >>> angles = np.arange(0, 180, 15)
        >>> rates = 5 * np.exp(np.cos(np.radians(2 * np.subtract.outer(angles, [30, 100]))))
        >>> pc.Population.from_table(angles, rates, period=180).preferred.round()
        array([ 30., 100.])
        """
        from ..recordings import from_table  # built on this class, so fetched on first use

        made = from_table(
            s, rates, prior, smoothing, window, scale, period, progress, duration, fold
        )
        return replace(made, _origin=tuple(origin_of(s, rates)))

    @staticmethod
    def from_trials(
        s: "BySession",
        counts: "BySession",
        prior: PriorLike | None = None,
        *,
        smoothing: float | str = "auto",
        duration: float | None = None,
        window: float | None = None,
        scale: str | None = None,
        period: float | None = None,
        progress: bool = True,
        noise: str = "poisson",
        fold: bool = False,
    ) -> "Recording":
        """Make a population of independent neurons from their responses, trial by trial.

        The curves are fitted as in `from_table`. The trials also give the noise of each mean, and
        the result's ``fano_factor`` and ``noise_correlations`` show how far the neurons are from
        independent and Poisson.

        Parameters
        ----------
        s, counts
            The stimulus of each trial, and ``counts[trial, neuron]``, as `read_counts` gives them.
            For sessions of different neurons, give a list of each. Sessions may differ in their
            trials and stimuli, and a neuron that was recorded alone is a session. So is each run of
            columns that are NaN on the same trials. ``counts`` may also be an array of neuron ×
            stimulus × repeat, with NaN for missing repeats; ``s`` then lists each stimulus once.
        duration, window
            The seconds that each trial lasted, and those over which the population counts spikes.
            By default a response of the population is one trial, and neither is needed.
        prior, smoothing, scale, period, fold
            As for `from_table`.
        noise : {"poisson", "gaussian"}
            "poisson" takes spike counts. "gaussian" takes any real responses, such as fluorescence,
            in any unit and with any offset, and needs 3 trials of each stimulus. Each neuron's SD
            is then measured from its repeats.

        Examples
        --------
        >>> import numpy as np, popcode as pc
        >>> s = np.repeat(np.arange(0, 360, 45), 200)
        >>> means = 5 * np.exp(np.cos(np.radians(np.subtract.outer(s, [90, 200]))))
        >>> pop = pc.Population.from_trials(s, np.random.default_rng(0).poisson(means), period=360)
        >>> pop.preferred.round(-1), round(pop.fano_factor, 1)
        (array([ 90., 200.]), 1.0)
        """
        from ..recordings import from_trials

        made = from_trials(
            s, counts, prior, smoothing, duration, window, scale, period, progress, noise, fold
        )
        return replace(made, _origin=tuple(origin_of(s, counts)))

    @staticmethod
    @reports_progress
    def from_function(
        f: Encoder, prior: PriorLike, noise: ArrayLike | str = 0.1, *, progress: bool = True
    ) -> "Population":
        """Make a population from any function of the stimulus, such as a layer of a network.

        The function is tabulated once, over all of the prior, and is not kept. The table grows
        until it is within 10⁻⁴ of the spread of the mean responses and within a d′ of 0.1, and you
        are warned if it stays far from that. The result's ``curves.error`` is the d′ reached.

        Beside a kink, as of a ReLU, the true d′ can be about twice as large, and Fisher information
        is blurred over at most 1/256 of the prior's bulk. An endless tail or a pole is cut where
        10⁻¹² of the prior is left. A stimulus beyond gets the response at the end, and a warning.

        Parameters
        ----------
        f
            Given a vector of stimuli, it returns the mean responses ``f(s)[stimulus, unit]``;
            further axes are flattened. It may instead take one stimulus at a time. A torch module,
            or a method of one, gets batches of shape ``(n, 1)``, in its own precision and in
            evaluation mode, and is left as it was.
        noise
            The SD of independent Gaussian noise, for all units or for each. Or ``"poisson"``, if
            ``f`` gives mean spike counts.

        Examples
        --------
        >>> import numpy as np, popcode as pc
        >>> def ramps(s):
        ...     return np.maximum(s[:, None] - [10, 30], 0)
        >>> pop = pc.Population.from_function(ramps, pc.priors.exponential(), noise=0.5)
        >>> pc.fisher_information(pop, [5, 20, 40]).round(6)
        array([0., 4., 8.])
        """
        prior, response = as_prior(prior), noise_model(noise)
        return Population(prior, tabulate(f, prior, response), response)

    def __repr__(self) -> str:
        origin = getattr(self, "theory", None) or self.response
        return f"<Population of {self.n_neurons} neurons for {self.prior.name}: {origin!r}>"

    @property
    def axis(self) -> Axis:
        """The axis that the stimulus lives on."""
        return self.prior.axis

    @property
    def n_neurons(self) -> int:
        """The number of neurons."""
        return self.curves.n_neurons

    @cached_property
    def preferred(self) -> Array:
        """Each neuron's preferred stimulus."""
        return self._shapes.preferred

    @cached_property
    def widths(self) -> Array:
        """The full width at half maximum of each curve's highest lobe, in stimulus units."""
        return self._shapes.widths

    @cached_property
    def gains(self) -> Array:
        """The peak of each tuning curve, in spikes; under Gaussian noise, above its trough."""
        return self._shapes.gains

    def tuning(self, s: ArrayLike) -> Array:
        """Return the mean responses, shape ``s.shape + (n_neurons,)``."""
        return for_each_stimulus(self, s, lambda rows: self.response.mean(self.curves, rows))

    def sample(self, s: ArrayLike, rng: Seed = None) -> np.ndarray:
        """Draw one response to each stimulus, shape ``s.shape + (n_neurons,)``."""
        generator = np.random.default_rng(rng)
        return for_each_stimulus(
            self, s, lambda rows: self.response.sample(self.curves, rows, generator)
        )

    def log_likelihood(self, r: ArrayLike, s: ArrayLike) -> Array:
        """Return log p(r | s) for every pair, shape ``(n_responses, n_stimuli)``."""
        (responses, _), (stimuli, _) = response_rows(self, r), stimulus_rows(self, s)
        checks.array_size("The log-likelihood", len(responses), len(stimuli))
        result = np.empty((len(responses), len(stimuli)))
        for columns in chunks(len(stimuli), self.n_neurons, numbers=2**21):
            likelihood = self.response.likelihood(self.curves, stimuli[columns])
            for rows in chunks(len(responses), columns.stop - columns.start + self.n_neurons):
                block = (
                    likelihood(responses[rows]) + self.response.log_base(responses[rows])[:, None]
                )
                result[rows, columns] = np.where(block < IMPOSSIBLE, -np.inf, block)
        return result

    # What a theory's own paper adds. A subclass overrides those that it has.

    def theory_threshold(self, s: Array, criterion: float) -> Array:
        """Return the thresholds at a row of stimuli by the theory's own link to behaviour."""
        raise ValueError(
            "This population has no theory of thresholds; use method='ideal' or 'fisher'."
        )

    def theory_estimate(self, r: np.ndarray) -> Array:
        """Decode rows of responses as the theory's paper does."""
        raise ValueError("This population has no decoder of its own; use 'posterior_mean'.")

    def _in_order(self, r: ArrayLike) -> ArrayLike:
        """Return labelled responses with their neurons last, and in this population's order."""
        return by_name("r", r, range(self.n_neurons), "neurons", held="numbers")

    def _amplified(self, log_factors: Array) -> "Population":
        if isinstance(self.curves, TabulatedCurves) and self.curves.are_roots:
            return Population(self.prior, self.curves.amplified(log_factors), self.response)
        curves = Amplified(self.axis, self.curves, log_factors)
        return Population(self.prior, curves, self.response)

    def _has_peak(self) -> np.ndarray:
        if not isinstance(self.curves, TabulatedCurves):
            return np.ones(self.n_neurons, bool)
        # A network's units are often dead, or rise all the way to an end of the line.
        means = self.tuning(self.curves.landmarks())
        sides = means.min(axis=0) if self.prior.period else means[[0, -1]].max(axis=0)
        return means.max(axis=0) - sides > _CLEAR_FALL * np.ptp(means, axis=0)

    def _readout(self, refinement: int) -> Readout:
        """Return the preferred stimuli, with ``refinement`` points in place of each."""
        points = self.preferred
        if isinstance(self.curves, TabulatedCurves) and self.gains.any():
            points = points[self.gains > 0]  # a dead unit prefers nothing
        if refinement > 1:
            require_one_dimension(self, "A finer readout lattice")
            points = _refined(np.sort(points), refinement, self.prior)
        return self._readout_at(points)

    def _readout_at(self, points: Array) -> Readout:
        checks.array_size("The readout's weights", len(points), self.n_neurons)
        if len(points) * self.n_neurons <= _MOST_KEPT_WEIGHTS:
            return Readout(points, self.response.likelihood(self.curves, points))

        def likelihood(r: np.ndarray) -> Array:
            counts, parts = r.astype(float), chunks(len(points), self.n_neurons, 2**21)
            return np.hstack(
                [self.response.likelihood(self.curves, points[i])(counts) for i in parts]
            )

        return Readout(points, likelihood, batch=2**23)

    # Other packages reach these through `population.internal`.

    @cached_property
    def _grid(self) -> ResolvingGrid:
        require_one_dimension(self, "A search along the stimulus")
        return build_grid(self)

    @cached_property
    def _nodes(self) -> Nodes:
        """A quadrature rule of the prior, fine enough for any posterior of this population."""
        require_one_dimension(self, "A sum over the prior, without nodes from a theory,")
        return self.curves._known(nodes_between(self.prior, self._grid.edges))

    @cached_property
    def _features(self) -> Array:
        return find_features(self.prior, self.curves.landmarks())

    @cached_property
    def _typical_length(self) -> float:
        return estimate_length(self)

    @cached_property
    def _band_size(self) -> int:
        return band_size(self)

    @cached_property
    def _band_table(self) -> BandTable:
        return tabulate_bands(self, self._nodes.points)

    @cached_property
    def _shapes(self) -> Shapes:
        landmarks, from_zero = self.curves.landmarks(), not isinstance(self.response, Gaussian)
        return measure_shapes(self.tuning, self.prior, self._grid.edges, landmarks, from_zero)


def _refined(preferred: Array, refinement: int, prior: Prior) -> Array:
    """Spread points evenly through each neuron's share of the lattice."""
    x = prior.axis.to_coordinate(preferred)
    if prior.period:
        outer = x[-1] - prior.period, x[0] + prior.period
    else:
        outer = 2 * x[0] - x[:2][-1], 2 * x[-1] - x[-2:][0]
    ranks = (np.arange(x.size * refinement) + 0.5) / refinement + 0.5
    fine = np.interp(ranks, np.arange(x.size + 2), np.concatenate([outer[:1], x, outer[1:]]))
    return prior.axis.to_stimulus(fine)
