"""Fitting observers to trials. `fit_trials` does one fit, and `fit_observer` is its public face."""

from ._fit import Fitted, assign_folds, fit_trials, rough_heights
from ._fit_observer import check_sizes, fit_observer, on_the_axis
from ._model import Model, resolution_of_trials
from ._result import ObserverFit
