"""From a code to behaviour: trials, the observers that predict them, and psychometric curves."""

from ._encodings import Precision
from ._observer import Observer
from ._trials import TrialsLike, as_trials
from .fitting import ObserverFit, fit_observer

__all__ = ["Observer", "ObserverFit", "Precision", "TrialsLike", "as_trials", "fit_observer"]
