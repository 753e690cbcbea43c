"""The only classes that a saved file may hold.

Their names and fields are part of the file format. Renaming one, or adding a field without a
default, needs a new format version and a migration.
"""

from ..population import (
    Bells,
    Bernoulli,
    CorrelatedNoise,
    InputNoise,
    OneSpike,
    Poisson,
    Population,
    Recording,
)
from ..population._curves import Amplified
from ..population._recorded_curves import SplineCurves
from ..stimulus import Axis, CircularAxis, JointAxis, JointPrior, LogAxis, PiecewiseDensity, Prior
from ..stimulus._joint_density import GridDensity, ProductDensity
from ..stimulus._samples import Samples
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

_CLASSES = (
    *(Axis, CircularAxis, LogAxis, PiecewiseDensity, Prior, Samples),
    *(Population, Amplified, Bells, Bernoulli, CorrelatedNoise, InputNoise, OneSpike, Poisson),
    *(Recording, SplineCurves),
    *(DensityGain, DensityGainPopulation, Prototype, WarpedLattice),
    *(Homogeneous, HomogeneousPopulation),
    *(MixtureVAE, MixtureVAEPopulation),
    *(NeuralVAE, NeuralVAEPopulation, DecoderNetwork),
    *(JointAxis, JointPrior, GridDensity, ProductDensity),
    *(Multidimensional, MultidimensionalPopulation, SlicedCurves, WarpedBells),
    *(BoxPotential, DiscPotential, Frame, ProductWarp, TransportWarp),
)
STORED_CLASSES: dict[str, type] = {cls.__name__: cls for cls in _CLASSES}
