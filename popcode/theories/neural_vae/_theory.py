"""The assumptions of the neural VAE, and fitting them to a prior."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from ..._base import checks
from ..._base.types import Array, Seed
from ...population import Bells, Bernoulli
from ...stimulus import Nodes, Prior, PriorLike, as_prior
from .._theory import Resource, Theory
from ._cautions import warn_if_a_sample_is_memorised, warn_if_off_target, warn_if_samples_are_few
from ._data import TrainingData, density_nodes, sample_nodes
from ._decoder import DecoderNetwork
from ._ensemble import Ensemble
from ._families import better_decoder, decoder_axis
from ._parameters import Parameters
from ._population import NeuralVAEPopulation

_MAX_NEURONS = 20
_MAX_FITS = 10_000
_MAX_EPOCHS = 1_000_000
_PAPER_SAMPLES = 2000
_MAX_PAPER_SAMPLES = 100_000
_FAMILY_SEEDS = 4  # as fits from different starts differ as much as its settings do
_USUAL_SLACK = 0.01  # R − I, the misfit of an Ising prior


@dataclass(frozen=True)
class NeuralVAE(Theory[NeuralVAEPopulation]):
    """An encoder of spiking neurons, trained together with a generative model of the stimulus.

    Neuron i spikes with odds A_i exp(−(x − c_i)² / 2w_i²). The model has an Ising prior p(r) over
    patterns and a network that decodes each into a distribution p(s | r). Training minimises the
    distortion D = −E log p(s | r), subject to the rate R = E KL(q(r | s) ‖ p(r)) ≤ ``target_rate``
    (Blanco Malerba, Micheli, Woodford & Azeredo da Silveira 2024, Eq. 20).

    Parameters
    ----------
    n_neurons
        At most 20, as the sums run over all 2^N patterns.
    target_rate
        In nats. A fit that ends more than 0.02 from it warns. So does one at a rate R to fewer
        than 100 exp(R) samples, which it may overfit.
    decoder : {"normal", "lognormal", "auto"}
        ``"normal"`` is normal in the prior's coordinate: log-normal on a log scale, and von Mises
        on a circle. ``"lognormal"`` is normal in log s, whatever the scale of the tuning curves.
        ``"auto"`` takes whichever has the lower D + R at a rate of zero. The population's
        ``theory.decoder`` says which that was.
    couplings
        If false, the prior over patterns is a product of independent neurons.
    method : {"fast", "authors", "paper"}
        ``"authors"`` is the recipe in the authors' code, which made the published figures, and
        ``"fast"`` compresses it. ``"paper"`` has the settings that the paper's text gives. The
        last two take about a hundred times as long.
    epochs
        Passes over the data: by default 500 for ``"fast"``, 5,000 for ``"authors"``, and at most
        5,000 for ``"paper"``.
    device
        Where torch trains. It must offer double precision.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.NeuralVAE(n_neurons=6, target_rate=1.0).fit(pc.priors.acoustic())
    >>> round(pop.rate, 1)
    1.0
    """

    citation: ClassVar[str] = (
        "Blanco Malerba S, Micheli A, Woodford M, Azeredo da Silveira R (2024). Jointly efficient "
        "encoding and decoding in neural populations. PLoS Computational Biology 20(7):e1012240."
    )

    n_neurons: int = 12
    target_rate: float = 1.32
    decoder: str = "normal"
    couplings: bool = True
    method: str = "fast"
    _: KW_ONLY
    epochs: int | None = None
    device: str = "cpu"

    def __post_init__(self) -> None:
        checked = {
            "n_neurons": checks.count("n_neurons", self.n_neurons),
            "target_rate": checks.non_negative("target_rate", self.target_rate),
            "epochs": None
            if self.epochs is None
            else checks.count("epochs", self.epochs, maximum=_MAX_EPOCHS),
            "device": str(self.device),
        }
        if self.n_neurons > _MAX_NEURONS:
            raise ValueError(
                f"n_neurons={self.n_neurons} is past the neural VAE's limit of {_MAX_NEURONS}, "
                "as it sums over all 2^N spike patterns; use fewer neurons."
            )
        if not isinstance(self.couplings, bool | np.bool_):
            raise ValueError(f"couplings={self.couplings!r} is not a switch; give True or False.")
        checks.choice("decoder", self.decoder, ["normal", "lognormal", "auto"])
        checks.choice("method", self.method, ["fast", "authors", "paper"])
        for name, value in (checked | {"couplings": bool(self.couplings)}).items():
            object.__setattr__(self, name, value)

    def resource(self, information: float) -> Resource:
        # A bell has two flanks, so N neurons cut the axis into at most 2N sharp regions.
        least, most = 1e-3, math.log(2 * self.n_neurons)
        guess = min(max(information + _USUAL_SLACK, least), most)
        return Resource("target_rate", least, most, guess, costly=True)

    def family(self) -> list["NeuralVAE"]:
        settings = self._at_each(n_neurons=(8, 12), target_rate=(0.5, 1.32, 2.0))
        return [theory for theory in settings for _ in range(_FAMILY_SEEDS)]

    def fit_ensemble(
        self, prior: PriorLike, n_fits: int = 16, rng: Seed = 0, *, progress: bool = True
    ) -> Ensemble:
        """Return several fits from different starts. Their average is the theory's prediction.

        The fits are trained together. For small populations that is quicker than one by one.

        Examples
        --------
        >>> import popcode as pc
        >>> ensemble = pc.NeuralVAE(6, 1.0, "auto").fit_ensemble(pc.priors.acoustic(), 3)
        >>> low, high = ensemble.threshold([500, 5000])
        >>> bool(low < high)
        True
        """
        n_fits = checks.count("n_fits", n_fits, maximum=_MAX_FITS)
        rngs = np.random.default_rng(rng).spawn(n_fits)
        return Ensemble(self._fits(as_prior(prior), rngs, progress, stacklevel=3))

    def solve(self, prior: Prior, rng: np.random.Generator, progress: bool) -> NeuralVAEPopulation:
        return self._fits(prior, [rng], progress, stacklevel=4)[0]

    def _fits(
        self, prior: Prior, rngs: Sequence[np.random.Generator], progress: bool, stacklevel: int
    ) -> list[NeuralVAEPopulation]:
        theory = replace(self, decoder=better_decoder(prior)) if self.decoder == "auto" else self
        axis = decoder_axis(theory.decoder, prior)
        whole = TrainingData.of(sample_nodes(prior, axis) or density_nodes(prior), prior.axis, axis)
        data = [self._training_data(prior, whole, rng) for rng in rngs]

        from .training import train  # imports torch

        trained = train(theory, data, rngs, progress)
        if not all(np.isfinite(part).all() for found, _ in trained for part in found):
            raise ValueError(
                f"Training overflowed on the prior {prior.name}, whose values span too wide a "
                "range; give it bounds or a log scale."
            )
        fits = [_population(theory, prior, d, *fit) for d, fit in zip(data, trained, strict=True)]
        rates = [  # on the data that each was trained on
            fit.rate if each is whole else fit.evaluate(each.nodes.points).rate
            for fit, each in zip(fits, data, strict=True)
        ]
        warn_if_off_target(rates, self.target_rate, stacklevel)
        warn_if_samples_are_few(prior, max(rates), stacklevel)
        warn_if_a_sample_is_memorised(fits, whole.nodes, axis, stacklevel)
        return fits

    def _training_data(
        self, prior: Prior, whole: TrainingData, rng: np.random.Generator
    ) -> TrainingData:
        if self.method == "fast":
            return whole
        if prior.samples is None:
            points = np.sort(prior.sample(_PAPER_SAMPLES, rng))
            return replace(whole, nodes=Nodes(points, np.full(_PAPER_SAMPLES, 1 / _PAPER_SAMPLES)))
        if prior.samples.points.size > _MAX_PAPER_SAMPLES:
            raise ValueError(
                f"{prior.samples.points.size:,} distinct samples is past the limit of "
                f"{_MAX_PAPER_SAMPLES:,} for method={self.method!r}; use method='fast'."
            )
        return whole


def _population(
    theory: NeuralVAE, prior: Prior, data: TrainingData, found: Parameters, trace: Array
) -> NeuralVAEPopulation:
    """Return to stimulus units, with the neurons in order."""
    centres = data.encoder.coordinate(found.centres)
    order = np.argsort(centres, kind="stable")
    sds = data.encoder.scale * np.exp(found.log_sds)
    network = DecoderNetwork(
        axis=data.decoder.axis,
        location=data.decoder.location,
        scale=data.decoder.scale,
        min_sd=data.min_sd,
        hidden_weights=found.hidden[order],
        hidden_biases=found.hidden[-1],
        output_weights=found.output.T.copy(),
        output_biases=found.output_biases,
    )
    s, weights = data.nodes
    trace[:, 0] += np.log(data.decoder.scale) - weights @ np.log(network.axis.slope(s))
    return NeuralVAEPopulation(
        prior=prior,
        curves=Bells(prior.axis, found.log_peaks[order], centres[order], sds[order]),
        response=Bernoulli(),
        theory=theory,
        fields=found.fields[order],
        couplings=found.couplings[np.ix_(order, order)],
        _network=network,
        _trace=trace,
        _undoes_rounding=True,
    )
