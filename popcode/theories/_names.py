"""The one table of the theories' names, which other packages add to through entry points."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # the command's help lists the names, and must not wait for NumPy
    from ._theory import Theory

ENTRY_POINTS = "popcode.theories"


class _Row(NamedTuple):
    package: str
    cls: str
    settings: dict[str, str]
    is_joint: bool = False


_BUILT_IN = {
    "infomax": _Row("density_gain", "DensityGain", {"objective": "infomax"}),
    "discrimax": _Row("density_gain", "DensityGain", {"objective": "discrimax"}),
    "homogeneous": _Row("homogeneous", "Homogeneous", {}),
    "mixture-vae": _Row("mixture_vae", "MixtureVAE", {}),
    "neural-vae": _Row("neural_vae", "NeuralVAE", {"decoder": "auto"}),
} | {
    code: _Row("multidimensional", "Multidimensional", {"code": code}, is_joint=True)
    for code in ("joint", "separable", "uniform")
}


def built_in_names(joint: bool = False) -> list[str]:
    """Return the names that a comparison takes by default, for one dimension or for several."""
    return [name for name, row in _BUILT_IN.items() if row.is_joint == joint]


def known_names(joint: bool = False) -> list[str]:
    """Return those, and the names that installed packages add. No package is imported."""
    from importlib.metadata import entry_points

    return [*built_in_names(joint), *sorted(entry_points(group=ENTRY_POINTS).names - {*_BUILT_IN})]


def hyphenated(class_name: str) -> str:
    """Spell a class as a name: MixtureVAE is mixture-vae."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", class_name).lower()


def built_in_classes() -> dict[str, str]:
    """Return where each class is, by its own name, which implies none of the settings above."""
    rows = _BUILT_IN.values()
    return {hyphenated(row.cls): f"{__package__}.{row.package}:{row.cls}" for row in rows}


def named_theory(name: str, n_neurons: int | None = None) -> "Theory":
    """Return the theory of a known name, at this size if it has such a setting."""
    from ._theory import Theory

    make = _maker(name)
    is_sized = n_neurons is not None and "n_neurons" in inspect.signature(make).parameters
    theory = make(n_neurons=n_neurons) if is_sized else make()
    if not isinstance(theory, Theory):
        raise ValueError(f"The name {name!r} gives {theory!r}; register a subclass of Theory.")
    return theory


def _maker(name: str) -> Callable[..., object]:
    from importlib.metadata import entry_points

    if row := _BUILT_IN.get(name):
        return partial(resolve_name(built_in_classes()[hyphenated(row.cls)]), **row.settings)
    entry, *rivals = {e.value: e for e in entry_points(group=ENTRY_POINTS, name=name)}.values()
    if rivals:
        raise ValueError(f"{name!r} names both {entry.value} and {rivals[0].value}; uninstall one.")
    try:
        inspect.signature(make := entry.load()).bind()
    except (AttributeError, ImportError, TypeError) as error:
        raise ValueError(
            f"The name {name!r} stands for {entry.value}, which cannot be used ({error}); register "
            "a subclass of Theory whose settings all have defaults."
        ) from None
    return make
