"""The warnings that popcode raises."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .console import readable


class _Readable(UserWarning):
    def __str__(self) -> str:
        return readable(super().__str__(), sys.stderr)


class ConvergenceWarning(_Readable):
    """A fit or an estimate stopped short of what was asked of it."""


class DataWarning(_Readable):
    """Part of the data given was left out or could not be used."""


def full_text(message: BaseException | str) -> str:
    """Return a message as it was written, whatever the console can show."""
    return BaseException.__str__(message) if isinstance(message, _Readable) else str(message)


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
        if is_ours and (text := full_text(warning.message)) not in notes:
            notes.append(text)
