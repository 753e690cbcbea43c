"""Psychometric curves fitted to choices, with no theory of the code behind them."""

from ._thresholds import thresholds_from_choices
