"""The sums behind an observer: from a code to estimates, and from those to likelihoods.

Each sum also gives its derivatives, so an `Observer` and a fit share one implementation.
"""

from ._channel import Channel, SummingGrid, build_channel, grid_for, suits
from ._choices import choice_probabilities
from ._code import Code, Scale, checked_stimuli, coded_range
from ._estimates import response_densities
from ._lapses import Lapses
from ._moments import response_moments
from ._motor import Motor
from ._readout import MODE, Loss, exponent_of_loss, loss_of_exponent
from ._slopes import Slopes
