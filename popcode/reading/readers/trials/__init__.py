"""Behavioural trials: `_columns` finds what is where, `_file` reads a file, `_read` joins them.

The other modules each settle one thing: the answers, the missed trials, the stimuli of a choice,
rows that stand for several trials, and the labels of subjects and conditions.
"""

from ._read import read_trials
