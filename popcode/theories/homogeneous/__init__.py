"""Identical, evenly spaced tuning curves under shared input noise.

After Grabska-Barwińska & Pillow (2014), "Optimal prior-dependent neural population codes under
shared input noise". `Homogeneous` builds a finite population. The functions describe the endless
lattice of the paper, and take keywords that broadcast:

===============  ==  ==============================================================
``prior_sd``     σs  SD of a Gaussian prior
``width``        σt  SD of the tuning curves
``input_noise``  σn  SD of the noise added to the stimulus before it is encoded
``amplitude``    A   peak spike count: the rate times the counting window
``spacing``      Δ   distance between preferred stimuli
``total_count``  λ   mean of the population's spike count R, which is Poisson
===============  ==  ==============================================================
"""

from ._theory import Homogeneous, HomogeneousPopulation
from .endless._bounds import cramer_rao_bound, cramer_rao_information, information_bound, mse_bound
from .endless._formulas import (
    expected_count,
    fisher_information,
    mse,
    mutual_information,
    neurons_needed,
    posterior,
)
from .endless._precise import precise_fisher_information, precise_mse
from .endless._width import at_tiling_limit, optimal_width

__all__ = [
    "Homogeneous",
    "HomogeneousPopulation",
    "at_tiling_limit",
    "cramer_rao_bound",
    "cramer_rao_information",
    "expected_count",
    "fisher_information",
    "information_bound",
    "mse",
    "mse_bound",
    "mutual_information",
    "neurons_needed",
    "optimal_width",
    "posterior",
    "precise_fisher_information",
    "precise_mse",
]
