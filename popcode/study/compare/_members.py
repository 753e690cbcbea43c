"""The members of a family: which theories they are, and what to call each."""

import inspect
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import TypeAlias

from ...evidence import AS_GIVEN, Family
from ...theories import Theory
from ...theories._names import built_in_names, hyphenated, named_theory
from ...theories._theory import power_laws
from ..sweep._fingerprint import fingerprint

# A built-in name, a theory that declares its family, or the members themselves.
FamilyLike: TypeAlias = str | Theory | Sequence[Theory]

_MOST_MEMBERS = 500


def members_of(family: FamilyLike) -> list[Theory]:
    head = _resolved(family)
    given = head.family() if isinstance(head, Theory) else head
    members = list(islice(given, _MOST_MEMBERS + 1)) if isinstance(given, Iterable) else []
    if not 0 < len(members) <= _MOST_MEMBERS or not all(isinstance(m, Theory) for m in members):
        what = f"The family of {head!r}" if isinstance(head, Theory) else repr(head)[:200]
        raise ValueError(
            f"{what} is not a list of 1 to {_MOST_MEMBERS} theories; give one such as "
            "[DensityGain(8), DensityGain(16)]."
        )
    return members


def closed_form(family: FamilyLike | None) -> Family | None:
    """Return what a theory predicts without a fit. A list stands for its own members alone."""
    head = None if family is None else _resolved(family)
    return Family({}, laws) if isinstance(head, Theory) and (laws := power_laws(head)) else None


def _resolved(family: FamilyLike) -> Theory | Sequence[Theory]:
    if not isinstance(family, str):
        return family
    # A saved file may hold any text, which must never import another package's code.
    if family not in (*built_in_names(), *built_in_names(joint=True)):
        raise ValueError(f"{family!r} is not one of popcode's own theories; compare it afresh.")
    return named_theory(family)


def distinguishing_settings(theories: Sequence[Theory]) -> list[str]:
    """Describe each theory by what sets it apart. Only the same theory gets the same words."""
    classes = list(dict.fromkeys(map(type, theories)))
    rows = [_settings(each) for each in theories]
    if len({cls.__name__ for cls in classes}) < len(classes):  # as one function may make several
        rows = [_settings(each) | {"class": classes.index(type(each)) + 1} for each in theories]
    seen: dict[str, list[str]] = {}

    def words(name: str, value: object) -> str:
        values, text = seen.setdefault(name, []), _identity(value)
        if text not in values:
            values.append(text)
        is_plain = isinstance(value, Real | str | None)
        return f"{name}={text}" if is_plain else f"{name} no. {values.index(text) + 1}"

    worded = [{name: words(name, value) for name, value in row.items()} for row in rows]
    return [", ".join(row[n] for n in row if len(seen[n]) > 1) or AS_GIVEN for row in worded]


def _settings(theory: Theory) -> dict[str, object]:
    """Return a theory's class and what it holds, in slots or not, less what it has cached."""
    cls = type(theory)
    slots = [name for name, _ in inspect.getmembers(cls, inspect.ismemberdescriptor)]
    return {"class": hyphenated(cls.__name__)} | {
        name: getattr(theory, name, None)
        for name in (*vars(theory), *slots)
        if not isinstance(getattr(cls, name, None), cached_property)
    }


def _identity(value: object) -> str:
    """Return text that equal values share, even if they are arrays or functions."""
    if isinstance(value, Real | str | None):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    try:
        return fingerprint(value)
    except ValueError:
        return str(id(value))
