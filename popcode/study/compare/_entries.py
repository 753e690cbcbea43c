"""The theories that a comparison knows by name, and what a user may ask for in their place."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeAlias

from ..._base import checks
from ...population import Population
from ...theories import Theory
from ...theories.density_gain import DensityGain
from ...theories.homogeneous import Homogeneous
from ...theories.mixture_vae import MixtureVAE
from ...theories.neural_vae import NeuralVAE
from ..scoring import REFERENCES
from ..scoring.trials import FREE, MEASURED, UNIFORM

Theories: TypeAlias = str | Iterable[str] | Mapping[str, Theory | Population] | None

Maker: TypeAlias = Callable[[], Theory | Population]

NAMED: dict[str, Callable[..., Theory]] = {
    "infomax": partial(DensityGain, objective="infomax"),
    "discrimax": partial(DensityGain, objective="discrimax"),
    "homogeneous": Homogeneous,
    "mixture-vae": MixtureVAE,
    "neural-vae": partial(NeuralVAE, decoder="auto"),
}


def entries(
    theories: Theories, n_neurons: int, named: Mapping[str, Callable[..., Theory]] = NAMED
) -> dict[str, Maker]:
    """Return a maker for each entry. A theory may refuse its size, so none is made here."""
    makers: dict[str, Maker]
    if isinstance(theories, Mapping):
        makers = {
            _label(name): partial(_as_it_is, _checked(name, x)) for name, x in theories.items()
        }
    elif not isinstance(theories, Iterable | None):
        raise ValueError(
            f"theories={theories!r} is not a list of names; give names, or "
            "theories by label, as in {'mine': theory}."
        )
    else:
        names = theories.split(",") if isinstance(theories, str) else theories
        makers = {}
        for name in named if names is None else names:
            if not isinstance(name, str):
                raise ValueError(f"{name!r} is not a name; give configured theories as a dict.")
            name = checks.choice("theory", name.strip(), named)
            makers[name] = partial(named[name], n_neurons=n_neurons)
    if not makers:
        raise ValueError(f"There are no theories to compare; choose from {', '.join(named)}.")
    return makers


def _label(name: object) -> str:
    if name in (*REFERENCES, UNIFORM, FREE, MEASURED) or not isinstance(name, str):
        raise ValueError(f"{name!r} cannot label a theory; use other text.")
    return name


def _checked(name: str, entry: object) -> Theory | Population:
    if not isinstance(entry, Theory | Population):
        raise ValueError(f"theories[{name!r}] is {entry!r}; give a theory, such as DensityGain().")
    return entry


def _as_it_is(entry: Theory | Population) -> Theory | Population:
    return entry
