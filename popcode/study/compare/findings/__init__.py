"""Plain sentences on what the measurements do and do not support."""

from ._assumption import of_assumption
from ._recording import of_recording
from ._thresholds import of_thresholds
from ._topics import (
    ASSUMPTION,
    CAVEATS,
    IMPLIED_PRIOR,
    NO_MEASUREMENTS,
    RECORDING,
    SHAPE_ONLY,
    THRESHOLDS,
    TRIALS,
    VERDICT,
    Findings,
    rounded,
)
from ._trials import of_trials
from ._verdict import of_judging, of_unjudged

__all__ = [
    "ASSUMPTION",
    "CAVEATS",
    "IMPLIED_PRIOR",
    "NO_MEASUREMENTS",
    "RECORDING",
    "SHAPE_ONLY",
    "THRESHOLDS",
    "TRIALS",
    "VERDICT",
    "Findings",
    "of_assumption",
    "of_judging",
    "of_recording",
    "of_thresholds",
    "of_trials",
    "of_unjudged",
    "rounded",
]
