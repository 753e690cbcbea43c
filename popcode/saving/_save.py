"""Saving and loading populations, observers and their fits."""

import os
from typing import Any, TypeAlias, TypeVar, overload

from ..behaviour import Observer, ObserverFit
from ..population import Population
from ._archive import read_archive, write_archive

Saved: TypeAlias = Population | Observer | ObserverFit
Kind = TypeVar("Kind", bound=Saved)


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


# A type checker takes "Population | Any" for a population, and lets isinstance find anything else.
@overload
def load(path: str | os.PathLike[str], kind: None = None) -> Population | Any: ...  # noqa: ANN401
@overload
def load(path: str | os.PathLike[str], kind: type[Kind]) -> Kind: ...
def load(path: str | os.PathLike[str], kind: type[Kind] | None = None) -> Saved:
    """Read what `save` wrote, in this release or any earlier one.

    Give a class as ``kind``, such as `Observer` or `ObserverFit`, to refuse a file that holds
    anything else. A type checker then knows the result, which it otherwise takes for a population.
    """
    if kind is not None and not (isinstance(kind, type) and issubclass(kind, Saved)):
        raise ValueError(
            f"kind={kind!r} is not a class that is saved; give Population, Observer or ObserverFit."
        )
    content = read_archive(path, "population", _saved)
    if kind is not None and not isinstance(content, kind):
        raise ValueError(
            f"{path} holds the class {type(content).__name__}, not {kind.__name__}; give another "
            "file, or leave kind out."
        )
    return content


def _saved(content: object) -> Saved:
    if not isinstance(content, Saved):
        raise TypeError(f"it holds a {type(content).__name__}")
    return content
