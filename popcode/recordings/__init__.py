"""Populations made from recorded neurons."""

from ._curves import SplineCurves
from ._from_table import from_table
from ._recording import Recording
from ._table import RatesLike

__all__ = ["RatesLike", "Recording", "SplineCurves", "from_table"]
