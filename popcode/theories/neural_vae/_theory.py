"""The assumptions of the neural VAE, and fitting them to a prior."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ... import _checks
from ..._types import Array
from ..._warnings import ConvergenceWarning
from ...population import Bells, Bernoulli
from ...stimulus import Axis, LogAxis, Nodes, Prior, require_variance
from .._theory import Resource, Theory
from ._data import TrainingData, density_nodes
from ._decoder import DecoderNetwork
from ._parameters import Parameters
from ._population import NeuralVAEPopulation

_MAX_NEURONS = 20
_MAX_EPOCHS = 1_000_000
_PAPER_SAMPLES = 2000
_MAX_PAPER_SAMPLES = 100_000
_RATE_TOLERANCE = 0.02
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
        In nats. A fit that ends more than 0.02 from it warns.
    decoder : {"normal", "lognormal"}
        ``"normal"`` is normal in the prior's coordinate: log-normal on a log scale, and von Mises
        on a circle. ``"lognormal"`` is normal in log s, whatever the scale of the tuning curves.
    couplings
        If false, the prior over patterns is a product of independent neurons.
    method : {"fast", "paper"}
        ``"paper"`` is Algorithm 1 with the paper's settings; it takes minutes.
    epochs
        Passes over the data: by default 500, or at most 5,000 for ``"paper"``.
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
            "n_neurons": _checks.count("n_neurons", self.n_neurons),
            "target_rate": _checks.non_negative("target_rate", self.target_rate),
            "epochs": None
            if self.epochs is None
            else _checks.count("epochs", self.epochs, maximum=_MAX_EPOCHS),
            "device": str(self.device),
        }
        if self.n_neurons > _MAX_NEURONS:
            raise ValueError(
                f"n_neurons={self.n_neurons} is past the neural VAE's limit of {_MAX_NEURONS}, "
                "as it sums over all 2^N spike patterns; use fewer neurons."
            )
        if not isinstance(self.couplings, bool | np.bool_):
            raise ValueError(f"couplings={self.couplings!r} is not a switch; give True or False.")
        _checks.choice("decoder", self.decoder, ["normal", "lognormal"])
        _checks.choice("method", self.method, ["fast", "paper"])
        for name, value in (checked | {"couplings": bool(self.couplings)}).items():
            object.__setattr__(self, name, value)

    def resource(self, information: float) -> Resource:
        # A bell has two flanks, so N neurons cut the axis into at most 2N sharp regions.
        least, most = 1e-3, math.log(2 * self.n_neurons)
        guess = min(max(information + _USUAL_SLACK, least), most)
        return Resource("target_rate", least, most, guess, costly=True)

    def solve(self, prior: Prior, rng: np.random.Generator, progress: bool) -> NeuralVAEPopulation:
        decoder_axis = self._decoder_axis(prior)
        data = TrainingData.of(self._training_nodes(prior, rng), prior.axis, decoder_axis)

        from ._training import train  # imports torch

        parameters, trace = train(self, data, rng, progress)
        if not all(np.isfinite(part).all() for part in parameters):
            raise ValueError(
                f"Training overflowed on the prior {prior.name}, whose values span too wide a "
                "range; give it bounds or a log scale."
            )
        pop = self._population(prior, data, parameters, trace)
        self._warn_if_off_target(pop.rate)
        return pop

    def _decoder_axis(self, prior: Prior) -> Axis:
        if self.decoder == "normal":
            if prior.samples is None:
                require_variance(prior, "The distortion of a normal decoder")
            return prior.axis
        if prior.period:
            raise ValueError(
                "decoder='lognormal' does not wrap around a circle; use 'normal', which is von "
                "Mises there."
            )
        lowest = prior.support[0] if prior.samples is None else prior.samples.points[0]
        if lowest < 0 or (lowest == 0 and prior.samples is not None):
            raise ValueError(
                f"decoder='lognormal' needs positive stimuli, but the prior {prior.name} reaches "
                f"{lowest:g}; use decoder='normal' or positive bounds."
            )
        return LogAxis()

    def _training_nodes(self, prior: Prior, rng: np.random.Generator) -> Nodes:
        if self.method == "fast":
            return prior.samples or density_nodes(prior)
        if prior.samples is None:
            points = np.sort(prior.sample(_PAPER_SAMPLES, rng))
            return Nodes(points, np.full(_PAPER_SAMPLES, 1 / _PAPER_SAMPLES))
        if prior.samples.points.size > _MAX_PAPER_SAMPLES:
            raise ValueError(
                f"{prior.samples.points.size:,} distinct samples is past the limit of "
                f"{_MAX_PAPER_SAMPLES:,} for method='paper'; use method='fast'."
            )
        return prior.samples

    def _population(
        self, prior: Prior, data: TrainingData, found: Parameters, trace: Array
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
            theory=self,
            fields=found.fields[order],
            couplings=found.couplings[np.ix_(order, order)],
            _network=network,
            _trace=trace,
        )

    def _warn_if_off_target(self, rate: float) -> None:
        if abs(rate - self.target_rate) <= _RATE_TOLERANCE:
            return
        remedy = "fewer nats, more neurons or " if rate < self.target_rate else ""
        warnings.warn(
            f"The neural VAE ended at a rate of {rate:.3f} nats, not target_rate="
            f"{self.target_rate:g}; ask for {remedy}more epochs.",
            ConvergenceWarning,
            stacklevel=4,
        )
