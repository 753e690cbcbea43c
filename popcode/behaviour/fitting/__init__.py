"""Fitting observers to trials. `fit_trials` does one fit, and `fit_observer` is its public face."""

from ._blocks import on_the_axis
from ._cautions import cautions_of_design
from ._fit import Fitted, assign_folds, fit_trials, rough_heights
from ._fit_observer import fit_observer
from ._model import Model, resolution_of_trials
from ._request import checked_request
from ._result import ObserverFit
from ._sizes import FEWEST_TRIALS, check_sizes
