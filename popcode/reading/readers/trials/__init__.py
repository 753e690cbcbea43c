"""Behavioural trials: `_columns` finds what is where, and `_answers` says what was answered."""

from ._read import read_trials
