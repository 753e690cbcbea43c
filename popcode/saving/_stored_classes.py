"""The names under which objects are saved, and the only classes that a saved file may hold.

The strings in this table are the file format, and never change. The code's own names can: give the
table the new class, or say ``stored_name="new_attribute"`` for a field. Storing anything new takes
a new format version; see `_migrations`.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ..behaviour import Observer, ObserverFit, Precision, ResponseMap
from ..population import (
    Bells,
    Bernoulli,
    CorrelatedNoise,
    Gaussian,
    InputNoise,
    OneSpike,
    Poisson,
    Population,
)
from ..population.internal import Amplified, TabulatedCurves
from ..recordings import Measurements, Recording, SplineCurves, Trials
from ..stimulus import (
    Axis,
    CircularAxis,
    JointAxis,
    JointPrior,
    LogAxis,
    PiecewiseDensity,
    Prior,
    Samples,
)
from ..stimulus.joint import GridDensity, ProductDensity
from ..theories.density_gain import DensityGain, DensityGainPopulation
from ..theories.density_gain._lattice import WarpedLattice
from ..theories.density_gain._prototypes import Prototype
from ..theories.homogeneous import Homogeneous, HomogeneousPopulation
from ..theories.mixture_vae import MixtureVAE, MixtureVAEPopulation
from ..theories.multidimensional import Multidimensional, MultidimensionalPopulation
from ..theories.multidimensional._curves import SlicedCurves, WarpedBells
from ..theories.multidimensional._potentials import BoxPotential, DiscPotential
from ..theories.multidimensional._warps import Frame, ProductWarp, TransportWarp
from ..theories.neural_vae import NeuralVAE, NeuralVAEPopulation
from ..theories.neural_vae._decoder import DecoderNetwork


class Stored(NamedTuple):
    cls: type
    attributes: Mapping[str, str]  # by the name that each has in a file


def _stored(cls: type, fields: str = "", **renamed: str) -> Stored:
    return Stored(cls, {name: name for name in fields.split()} | renamed)


_POPULATION = "prior curves response"
_FIT = f"{_POPULATION} theory"

STORED_CLASSES: dict[str, Stored] = {
    # Stimuli
    "Axis": _stored(Axis),
    "CircularAxis": _stored(CircularAxis, "period origin"),
    "LogAxis": _stored(LogAxis),
    "PiecewiseDensity": _stored(PiecewiseDensity, "edges coefficients support"),
    "Prior": _stored(Prior, "axis _table _data name label"),
    "Samples": _stored(Samples, "values weights n_given n_effective bounds"),
    "JointAxis": _stored(JointAxis, "axes"),
    "JointPrior": _stored(JointPrior, "axis _distribution labels name n_samples"),
    "GridDensity": _stored(GridDensity, "grid values"),
    "ProductDensity": _stored(ProductDensity, "factors"),
    # Populations
    "Population": _stored(Population, _POPULATION),
    "Amplified": _stored(Amplified, "axis original log_factors"),
    "Bells": _stored(Bells, "axis log_peaks centres sds"),
    "Bernoulli": _stored(Bernoulli),
    "CorrelatedNoise": _stored(CorrelatedNoise, "a b"),
    "Gaussian": _stored(Gaussian, "sd"),
    "InputNoise": _stored(InputNoise, "sd"),
    "OneSpike": _stored(OneSpike),
    "Poisson": _stored(Poisson),
    "TabulatedCurves": _stored(TabulatedCurves, "axis edges coefficients are_roots bulk error"),
    # Recordings
    "Recording": _stored(
        Recording,
        f"{_POPULATION} labels bandwidths window unvisited prior_share _measurements _trials "
        "_origin",
    ),
    "Measurements": _stored(
        Measurements, "means variances source fano_factor burstiness spikes", doubt="relative_error"
    ),
    "Trials": _stored(Trials, "stimuli shown counts labels axis"),
    "SplineCurves": _stored(SplineCurves, "axis n_knots knots drives slopes knee"),
    # Behaviour
    "Observer": _stored(
        Observer,
        "prior encoding noise loss motor_noise lapse motor_growth reference_noise lapse_range "
        "response_map interval_bias opposite motor_floor",
    ),
    "ObserverFit": _stored(
        ObserverFit, "parameters trials scores resolution converged notes _observers"
    ),
    "Precision": _stored(Precision, "stimuli values name"),
    "ResponseMap": _stored(ResponseMap, "axis estimates shifts"),
    # Density and gain
    "DensityGain": _stored(
        DensityGain, "n_neurons total_rate objective shape width baseline prototype noise"
    ),
    "DensityGainPopulation": _stored(
        DensityGainPopulation, f"{_FIT} _log_density_factor _log_gain_factor"
    ),
    "Prototype": _stored(Prototype, "family width sigmoid baseline ring"),
    "WarpedLattice": _stored(WarpedLattice, "axis warp log_gains prototype"),
    # The homogeneous code
    "Homogeneous": _stored(
        Homogeneous,
        "n_neurons spacing amplitude width input_noise objective constraint total_count",
    ),
    "HomogeneousPopulation": _stored(HomogeneousPopulation, f"{_FIT} spacing"),
    # The mixture VAE
    "MixtureVAE": _stored(MixtureVAE, "n_neurons beta restarts min_sd max_steps"),
    "MixtureVAEPopulation": _stored(
        MixtureVAEPopulation, f"{_FIT} weights means sds distortion rate min_sd converged"
    ),
    # The neural VAE
    "NeuralVAE": _stored(NeuralVAE, "n_neurons target_rate decoder couplings method epochs device"),
    "NeuralVAEPopulation": _stored(
        NeuralVAEPopulation, f"{_FIT} fields couplings _network _trace _undoes_rounding"
    ),
    "DecoderNetwork": _stored(
        DecoderNetwork,
        "axis location scale min_sd hidden_weights hidden_biases output_weights output_biases",
    ),
    # Several dimensions
    "Multidimensional": _stored(
        Multidimensional, "n_neurons total_rate lattice domain code width resolution"
    ),
    "MultidimensionalPopulation": _stored(
        MultidimensionalPopulation, f"{_FIT} residual folded converged"
    ),
    "SlicedCurves": _stored(SlicedCurves, "axis original along others span"),
    "WarpedBells": _stored(WarpedBells, "axis warp centres sd peak"),
    "BoxPotential": _stored(BoxPotential, "knots coefficients"),
    "DiscPotential": _stored(DiscPotential, "knots coefficients tilt"),
    "Frame": _stored(Frame, "axis support"),
    "ProductWarp": _stored(ProductWarp, "marginals"),
    "TransportWarp": _stored(TransportWarp, "frame potential"),
}
