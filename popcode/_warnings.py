"""The warnings that popcode raises."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class ConvergenceWarning(UserWarning):
    """A fit or an estimate stopped short of what was asked of it."""


class DataWarning(UserWarning):
    """Part of the data given was left out or could not be used."""


@contextmanager
def noting(notes: list[str], repeat: bool = False) -> Iterator[None]:
    """Collect popcode's warnings as notes. Others pass, and with ``repeat`` so do these."""
    with warnings.catch_warnings(record=True) as caught:
        for category in (ConvergenceWarning, DataWarning):
            warnings.simplefilter("always", category)
        yield
    for warning in caught:
        is_ours = issubclass(warning.category, ConvergenceWarning | DataWarning)
        if repeat or not is_ours:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        if is_ours and str(warning.message) not in notes:
            notes.append(str(warning.message))
