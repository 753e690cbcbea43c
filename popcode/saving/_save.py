"""Saving and loading populations."""

import os

from ..population import Population
from ._archive import read_archive, write_archive


def save(pop: Population, path: str | os.PathLike[str]) -> None:
    """Write a population, with its prior and its theory, to exactly this path.

    The file is an ``.npz`` without pickle. A failed write leaves an earlier file whole.

    Examples
    --------
    >>> import popcode as pc
    >>> pc.save(pc.DensityGain(n_neurons=5).fit(pc.priors.acoustic()), "infomax.npz")
    >>> pc.load("infomax.npz").n_neurons
    5
    """
    if not isinstance(pop, Population):
        raise ValueError(
            f"A {type(pop).__name__} is not a population; call save(population, path), "
            "or result.save(folder) for a comparison."
        )
    write_archive(path, "population", pop)


def load(path: str | os.PathLike[str]) -> Population:
    """Read a population that `save` wrote, in this release or any earlier one."""
    return read_archive(path, "population", _population)


def _population(content: object) -> Population:
    if not isinstance(content, Population):
        raise TypeError(f"it holds a {type(content).__name__}")
    return content
