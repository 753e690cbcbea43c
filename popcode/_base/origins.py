"""What a reader says of a file travels with the data, so that it can stand under their verdict."""

from typing import NamedTuple, TypeVar

import pandas as pd

T = TypeVar("T")

_KEY = "popcode"  # in the `attrs` of a table, which pandas hands on to tables made from it


class Origin(NamedTuple):
    readings: tuple[str, ...] = ()  # what was read as what
    doubts: tuple[str, ...] = ()


class _Arrays(tuple[object, ...]):
    """A tuple that can have attributes."""

    _origin: Origin


def with_origin(data: T, origin: Origin) -> T:
    """Return a table, or a tuple of tables or arrays, that remembers its origin."""
    if origin == Origin():
        return data
    if isinstance(data, pd.DataFrame | pd.Series):
        data.attrs[_KEY] = {"rows": len(data), **origin._asdict()}  # pandas saves these as JSON
    elif isinstance(data, tuple):
        arrays = _Arrays(with_origin(each, origin) for each in data)
        arrays._origin = origin  # noqa: SLF001
        return arrays  # type: ignore[return-value]
    return data


def origin_of(*data: object) -> Origin:
    """Return all that these remember, or that their parts do, and each thing once."""
    found = [*map(_remembered, data)]
    return Origin(
        tuple(dict.fromkeys(line for each in found for line in each.readings)),
        tuple(dict.fromkeys(doubt for each in found for doubt in each.doubts)),
    )


def _remembered(data: object) -> Origin:
    if isinstance(data, pd.DataFrame | pd.Series):
        if (kept := data.attrs.get(_KEY)) is None:
            return Origin()
        readings = tuple(kept["readings"])
        if len(data) != kept["rows"]:
            readings += (
                f"The table of {kept['rows']:,} rows was then changed to {len(data):,}; any doubts "
                "about its file are from before that.",
            )
        return Origin(readings, tuple(kept["doubts"]))
    if origin := getattr(data, "_origin", None):
        return Origin(*origin)
    return origin_of(*data) if isinstance(data, tuple | list) else Origin()
