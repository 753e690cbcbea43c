"""Each kind of experiment: how its data come about, and how sharply they show a code."""

from ._choices import Choices
from ._counts import Counts
from ._estimates import Estimates
from ._experiment import Experiment, Truth
from ._thresholds import CRITERION, Thresholds

EXPERIMENTS: dict[str, type[Experiment]] = {
    "thresholds": Thresholds,
    "estimates": Estimates,
    "choices": Choices,
    "counts": Counts,
}
