"""Behavioural trials as evidence."""

from ._codes import Candidate, codes_of, shortlist
from ._experiment import Experiment, GivenTrials, checked_trials
from ._fits import FREE, UNIFORM, fit_observers
from ._kind import TrialEvidence
from ._profiles import MEASURED, trial_profiles
from ._verdict import judge_trials
