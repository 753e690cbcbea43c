"""The codes that simulated subjects have.

A brain is never one of a family's own fits. If the simulated one were, its ripple would be among
those that the verdict tries, and the verdict would seem far sharper than it is. So a true code is
fitted afresh, at settings that lie between those of the family's members.
"""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from ..._base import checks
from ..._base.warnings import ConvergenceWarning
from ...evidence import Family
from ...population import Population
from ...stimulus import Prior
from ...theories import Theory
from ...theories._names import known_names, named_theory
from ..compare._families import fit_families
from ..compare._members import FamilyLike, closed_form, members_of
from ..sweep import Engine
from .experiments import CRITERION, Truth

TruthLike: TypeAlias = str | Theory | Population


def stream(seed: int, label: str, *numbers: int) -> np.random.Generator:
    """Return a generator that does not depend on what else is drawn, or where."""
    return np.random.default_rng([seed, *numbers, *label.encode(errors="replace")])


def as_truths(
    given: Mapping[str, TruthLike], prior: Prior, n_codes: int, seed: int, engine: Engine
) -> dict[str, Truth]:
    """Take a population as it is, a theory at its own settings, and a name for its family."""
    populations, families = {}, dict[str, FamilyLike]()
    for label, truth in given.items():
        if isinstance(truth, Population):
            populations[label] = _on_the_axis(truth, prior)
        elif isinstance(truth, str):
            families[label] = named_theory(checks.choice("theory", truth, known_names()))
        elif isinstance(truth, Theory):
            families[label] = truth if closed_form(truth) else [truth]
        else:
            raise ValueError(f"{truth!r} cannot be the truth; give a name, theory or population.")
    found: dict[str, Truth] = {**populations, **true_codes(families, prior, n_codes, seed, engine)}
    return {label: found[label] for label in given}


def true_codes(
    families: Mapping[str, FamilyLike], prior: Prior, n_codes: int, seed: int, engine: Engine
) -> dict[str, Family]:
    """Return each family's closed form, or else about this many codes that it allows."""
    exact = {label: laws for label, each in families.items() if (laws := closed_form(each))}
    theories = {
        label: _strangers(each, n_codes, stream(seed, label))
        for label, each in families.items()
        if label not in exact
    }
    if not theories:
        return exact
    afresh = int(stream(seed, "true codes").integers(2**32))
    fitted, notes = fit_families(theories, prior, CRITERION, afresh, engine)
    for label, own in notes.items():
        if label not in fitted:
            raise ValueError(f"{label} cannot be simulated. {own[0]}")
        for note in own:
            warnings.warn(f"Of the true codes, {note}", ConvergenceWarning, stacklevel=4)
    return exact | fitted


def _strangers(family: FamilyLike, n: int, rng: np.random.Generator) -> list[Theory]:
    """Take the members in turn. A list stands for just its own, so only their seeds are new."""
    members = members_of(family)
    chosen = [members[i] for i in np.resize(rng.permutation(len(members)), n)]
    if not isinstance(family, str | Theory):
        return chosen
    return [_between(each, members, rng) for each in chosen]


def _between(theory: Theory, members: Sequence[Theory], rng: np.random.Generator) -> Theory:
    """Draw anew each numerical setting in which the members of the theory's class differ."""
    if not dataclasses.is_dataclass(theory):
        return theory
    kin, settings = [each for each in members if type(each) is type(theory)], {}
    for name in (field.name for field in dataclasses.fields(theory) if field.init):
        values = [getattr(each, name) for each in kin]
        are_numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in values)
        if are_numbers and len({*values}) > 1 and np.isfinite(values).all():
            settings[name] = _drawn(values, rng)
    try:
        return dataclasses.replace(theory, **settings)
    except ValueError:  # it allows nothing between those values
        return theory


def _drawn(values: list[float], rng: np.random.Generator) -> float:
    """Draw evenly in the log, if there is one. A whole number avoids the values, if it can."""
    low, high = min(values), max(values)
    value = low * (high / low) ** rng.random() if low > 0 else rng.uniform(low, high)
    if not all(isinstance(each, Integral) for each in values):
        return float(value)
    near = [n for n in range(round(value) - 1, round(value) + 2) if low <= n <= high]
    return min(near, key=lambda n: (n in values, abs(n - value)))


def _on_the_axis(pop: Population, prior: Prior) -> Population:
    if not isinstance(pop.prior, Prior) or pop.prior.period != prior.period:
        raise ValueError(
            f"The population codes {pop.prior!r}, which is another kind of stimulus than "
            f"{prior!r}; fit it to a prior on the same axis."
        )
    return pop
