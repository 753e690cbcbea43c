"""What a reader says of a file travels with the data, so that it can stand under their verdict."""

import zlib
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from .labels import is_pandas

if TYPE_CHECKING:  # a worker that only fits theories need not wait for it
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
    if is_pandas(data):
        # pandas saves these as JSON.
        data.attrs[_KEY] = {"rows": len(data), "checksum": _checksum(data), **origin._asdict()}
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


def _checksum(data: "pd.DataFrame | pd.Series") -> int:
    """Sum up a table's numbers, since its `attrs` outlive any edit of them."""
    table = data.to_frame() if data.ndim == 1 else data
    numbers = table.select_dtypes(["integer", "floating"], exclude="timedelta")
    return zlib.crc32(numbers.to_numpy(float, na_value=np.nan).tobytes("F"))


def _remembered(data: object) -> Origin:
    if is_pandas(data):
        if (kept := data.attrs.get(_KEY)) is None:
            return Origin()
        readings = tuple(kept["readings"])
        if len(data) != kept["rows"] or _checksum(data) != kept["checksum"]:
            change = "edited" if len(data) == kept["rows"] else f"changed to {len(data):,}"
            readings += (
                f"The table of {kept['rows']:,} rows was then {change}; what is said of its file "
                "is from before that.",
            )
        return Origin(readings, tuple(kept["doubts"]))
    if origin := getattr(data, "_origin", None):
        return Origin(*origin)
    return origin_of(*data) if isinstance(data, tuple | list) else Origin()
