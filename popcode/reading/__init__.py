"""Reading priors, thresholds, tuning curves and trials from files.

`_open` finds the files, has `formats` turn each into a table, and selects its rows. A module of
`readers` then says only what to make of one table, and how to join the results of several.
"""

from ._files import is_pattern, naming
from ._open import can_select, has_column
from ._options import FormatOptions, Reading
from ._where import split_condition
from .readers._ellipses import read_ellipses
from .readers._prior import read_prior
from .readers._threshold_columns import thresholds_in
from .readers._thresholds import read_thresholds
from .readers._tuning import read_repeated_tuning, read_tuning
from .readers.counts import can_select_timed, read_counts
from .readers.trials import read_trials
