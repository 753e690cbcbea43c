"""Reading the responses of neurons, trial by trial."""

from ._read import read_counts
from ._repeats import from_repeats, repeats_array
from .timed import can_select_timed
