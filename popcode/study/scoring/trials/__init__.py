"""Behavioural trials as evidence."""

from ._codes import Code, codes_of, shortlist
from ._experiment import Experiment, checked_trials
from ._fits import FREE, UNIFORM, fit_observers
from ._guessing import beats_guessing
from ._profiles import MEASURED, trial_profiles
from ._verdict import TrialVerdict, judge_trials

__all__ = [
    "FREE",
    "MEASURED",
    "UNIFORM",
    "Code",
    "Experiment",
    "TrialVerdict",
    "beats_guessing",
    "checked_trials",
    "codes_of",
    "fit_observers",
    "judge_trials",
    "shortlist",
    "trial_profiles",
]
