"""Reading the responses of neurons, trial by trial."""

from ._read import read_counts
from .timed import can_select_timed
