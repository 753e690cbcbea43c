"""What a user may enter in a comparison: names, theories, lists of theories and populations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from ..._base import checks
from ...evidence import KINDS
from ...population import Population
from ...theories import Theory
from ...theories._names import built_in_names, hyphenated, known_names, named_theory
from ._members import FamilyLike, distinguishing_settings, members_of

Theories: TypeAlias = str | Iterable[FamilyLike] | Mapping[str, FamilyLike | Population] | None


class Entry(NamedTuple):
    make: Callable[[], Theory | Population]  # what is shown; a theory may refuse its size
    family: FamilyLike | None = None  # what is judged, unless that is just what is shown


def entries(theories: Theories, n_neurons: int, joint: bool) -> dict[str, Entry]:
    """Return the entries by label, checked. Nothing is fitted here."""
    if isinstance(theories, Mapping):
        found = {label: _labelled(each, n_neurons, joint) for label, each in theories.items()}
    elif isinstance(theories, Iterable | Theory | None):
        given = built_in_names(joint) if theories is None else theories
        given = given.split(",") if isinstance(given, str) else given
        listed = [given] if isinstance(given, Theory) else list(given)
        families = [_family(each, n_neurons, joint) for each in listed]
        found = dict(zip(_labels(listed, families), families, strict=True))
    else:
        raise ValueError(
            f"theories={theories!r} is not a list of names; give names or theories, or give them "
            "by label, as in {'mine': theory}."
        )
    if not found:
        names = ", ".join(known_names(joint))
        raise ValueError(f"There are no theories to compare; choose from {names}.")
    for label in found:
        if not isinstance(label, str) or any(label in kind.reserved_labels for kind in KINDS):
            raise ValueError(f"{label!r} cannot label a theory; use other text, in a dict.")
    return found


def families_of(entered: Mapping[str, Entry]) -> dict[str, FamilyLike]:
    """Return those that are judged as families, and not by the population shown."""
    return {label: each.family for label, each in entered.items() if each.family is not None}


def _labelled(given: object, n_neurons: int, joint: bool) -> Entry:
    if isinstance(given, Theory | Population):
        return Entry(lambda: given)
    return _family(given, n_neurons, joint)


def _family(given: object, n_neurons: int, joint: bool) -> Entry:
    if isinstance(given, str):
        name = given.strip()
        family: FamilyLike = name
        if name not in built_in_names(joint):  # since looking through the packages is slow
            family = named_theory(checks.choice("theory", name, known_names(joint)))
        members_of(family)
        return Entry(partial(named_theory, name, n_neurons), family)
    if not isinstance(given, Theory | list | tuple):
        raise ValueError(
            f"{given!r} is not a name or a theory; give a theory, such as DensityGain(), or a list "
            "of them. A population needs a label, as in {'mine': population}."
        )
    members = members_of(given)
    if isinstance(given, Theory):
        return Entry(lambda: given, given)
    return Entry(lambda: members[0], members)


def _labels(listed: Sequence[FamilyLike], families: Sequence[Entry]) -> list[str]:
    """Call a theory after its class, and after its settings too if that would name two entries."""
    plain = [
        given.strip() if isinstance(given, str) else hyphenated(type(entry.make()).__name__)
        for given, entry in zip(listed, families, strict=True)
    ]
    labels = plain.copy()
    for label in {*plain}:
        alike = [i for i, other in enumerate(plain) if other == label]
        if len(alike) > 1 and not all(isinstance(listed[i], str) for i in alike):
            theories = [families[i].make() for i in alike]
            settings = distinguishing_settings(theories)  # type: ignore[arg-type]
            if len({*settings}) < len(alike):
                raise ValueError(
                    f"{len(alike)} entries would be labelled {label!r}; label them in a dict."
                )
            for i, setting in zip(alike, settings, strict=True):
                labels[i] = label if isinstance(listed[i], str) else f"{label}({setting})"
    return labels
