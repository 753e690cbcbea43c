"""From a code to behaviour: trials, the observers that predict them, and psychometric curves."""

from ._trials import TrialsLike, as_trials

__all__ = ["TrialsLike", "as_trials"]
