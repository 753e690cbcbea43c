"""Responses that are still spread over time: spike times and imaging traces, beside trials.

`_windows` turns a table of trials into stretches of time, and each kind of `Neurons` gives its
responses in those. `_sources` chooses among `_nwb`, `_kilosort` and `_spike_files`.
"""

from ._read import Timing, is_timed, read_timed
from ._selection import can_select_timed
