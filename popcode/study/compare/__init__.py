"""Fit theories to one prior at equal information, and set them side by side."""

from ._compare import compare
from ._comparison import Comparison
