"""From responses back to stimuli, for any population."""

from ._cues import combine_cues
from ._decode import Decoder, decode, make_decoder
from ._integrate import posterior_sums
from ._posterior import classify, posterior, posterior_expectation
from ._vectors import bayesian_population_vector
