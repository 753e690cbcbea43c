"""Any function or network as tuning curves: called once, and kept as a table."""

from ._curves import TabulatedCurves
from ._encoder import Encoder
from ._tabulate import noise_model, tabulate
