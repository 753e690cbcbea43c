"""JSON records, as jsPsych saves them: in a list, under one key, or a list on each line."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial

import pandas as pd

from .._options import Reading
from .._table import Column, Table, same_name

_OF_TRIALS = ("stimulus", "response", "test", "choice", "rt")
_SPACE = re.compile(r"\s*")


def is_json(data: bytes) -> bool:
    return re.match(rb'\s*(\[\s*)?\{\s*"', data) is not None


def read_json(data: bytes, reading: Reading, expected: Sequence[str]) -> Table:
    wanted = [*expected, *_OF_TRIALS]

    @cache
    def records(parse_float: type) -> list[dict[str, object]]:
        values = _values(data.decode(), json.JSONDecoder(parse_float=parse_float))
        return [record for value in values for record in _records(value, wanted)]

    def cells_of(name: str, parse_float: type) -> pd.Series:
        return pd.Series([_cell(record.get(name)) for record in records(parse_float)])

    columns = []
    for position, name in enumerate(dict.fromkeys(key for each in records(float) for key in each)):
        cells = cells_of(name, float)
        columns.append(Column.named([name], position, cells, cells.dtype.kind in "iuf"))
        if cells.dtype.kind == "f":
            columns[-1].written = cache(partial(cells_of, name, str))
    return Table(columns, reading)


def _values(text: str, decoder: json.JSONDecoder) -> Iterator[object]:
    end = 0
    while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise ValueError(f"it is not valid JSON ({error}); save it again.") from None
        yield value


def _records(value: object, wanted: Sequence[str]) -> list[dict[str, object]]:
    if isinstance(value, dict):
        lists = [each for each in value.values() if _is_records(each)]
        # A trial may hold a list of its own, such as the path of the mouse.
        if lists and _count(value, wanted) > 1 and not any(_count(x[0], wanted) for x in lists):
            return [value]
        if len(lists) == 1:  # what stands beside the list describes each of its records
            shared = {key: each for key, each in value.items() if each is not lists[0]}
            return [shared | record for record in lists[0]]
        if not lists and not all(isinstance(each, list | dict) for each in value.values()):
            return [value]
    elif isinstance(value, list) and _is_records(value):
        return value
    raise ValueError('its JSON is not one list of records, as in [{"s": 1}, {"s": 2}]; save it so.')


def _count(record: dict[str, object], names: Sequence[str]) -> int:
    return sum(same_name(key, names) for key in record)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def _cell(value: object) -> object:
    """Write what is neither a number nor text as jsPsych's CSV would."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value
