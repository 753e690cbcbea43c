"""From a code to behaviour: trials, the observers that predict them, and psychometric curves."""

from ._encodings import Precision
from ._observer import Observer, moments
from ._response_map import ResponseMap
from ._trials import (
    TrialsLike,
    are_choices,
    as_trials,
    has_answers,
    numbered_conditions,
    numbered_subjects,
)
from .fitting import ObserverFit, fit_observer
