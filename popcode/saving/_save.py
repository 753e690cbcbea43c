"""Saving and loading populations, observers and their fits."""

import os
from typing import TypeAlias

from ..behaviour import Observer, ObserverFit
from ..population import Population
from ._archive import read_archive, write_archive

Saved: TypeAlias = Population | Observer | ObserverFit


def save(pop: Saved, path: str | os.PathLike[str]) -> None:
    """Write a population, an observer or an observer's fit, with its prior, to exactly this path.

    The file is an ``.npz`` without pickle. A failed write leaves an earlier file whole.

    Examples
    --------
    >>> import popcode as pc
    >>> pc.save(pc.DensityGain(n_neurons=5).fit(pc.priors.acoustic()), "infomax.npz")
    >>> pc.load("infomax.npz").n_neurons
    5
    """
    if not isinstance(pop, Saved):
        raise ValueError(
            f"A {type(pop).__name__} is not a population, an observer or an observer's fit; call "
            "save(population, path), or result.save(folder) for a comparison."
        )
    write_archive(path, "population" if isinstance(pop, Population) else "model of behaviour", pop)


def load(path: str | os.PathLike[str]) -> Saved:
    """Read what `save` wrote, in this release or any earlier one."""
    return read_archive(path, "population", _saved)


def _saved(content: object) -> Saved:
    if not isinstance(content, Saved):
        raise TypeError(f"it holds a {type(content).__name__}")
    return content
