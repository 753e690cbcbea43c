"""The members of a family: which theories they are, and what to call each."""

from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Real
from typing import TypeAlias

from ...evidence import AS_GIVEN, Family
from ...theories import Theory
from ...theories._names import built_in_names, hyphenated, named_theory
from ...theories._theory import power_laws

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
    rows = [{"theory": hyphenated(type(each).__name__)} | vars(each) for each in theories]
    seen: dict[str, list[object]] = {}
    for name, value in (item for row in rows for item in row.items()):
        values = seen.setdefault(name, [])
        if not any(_is_same(value, other) for other in values):
            values.append(value)

    def words(name: str, value: object) -> str:
        if isinstance(value, Real) and not isinstance(value, bool):
            return f"{name}={value:.12g}"
        if isinstance(value, str | bool | None):
            return f"{name}={value}"
        return f"{name} no. {[_is_same(value, other) for other in seen[name]].index(True) + 1}"

    varying = [name for name, values in seen.items() if len(values) > 1]
    return [", ".join(words(n, row[n]) for n in varying if n in row) or AS_GIVEN for row in rows]


def _is_same(a: object, b: object) -> bool:
    return a is b or (isinstance(a, Real | str) and isinstance(b, Real | str) and a == b)
