"""Selecting rows by conditions such as ``{"area": "V1"}`` and ``"speed > 0"``."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._base.columns import NEURON, SUBJECT, says
from .._base.console import well_formed
from .._base.wording import listing
from . import _numbers
from ._options import option
from ._table import Column, ColumnKey, Table, as_label, fold

Condition: TypeAlias = str | Mapping[ColumnKey, object]
Where: TypeAlias = Condition | Sequence[Condition]

_OPERATOR = re.compile(r"==|!=|<=|>=|=|<|>")
_IN_WORDS = {
    "=": "",
    "!=": "not ",
    "<": "below ",
    "<=": "at most ",
    ">": "above ",
    ">=": "at least ",
}
_SIGNS_KEPT = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}


def split_condition(text: str) -> list[tuple[str, str, str]]:
    """Return each way to read a condition, since a name or a label may itself hold < or =."""
    splits = [
        (text[: found.start()].strip(), found[0].replace("==", "="), text[found.end() :].strip())
        for found in _OPERATOR.finditer(text)
    ]
    if not splits:
        raise ValueError(
            f"the condition {text!r} compares nothing; give {option('where')} COLUMN=VALUE, "
            "or use one of != < <= > >=."
        )
    return splits


class Selection:
    """Conditions to apply to each file. A value need only be found in one of the files."""

    def __init__(self, where: Where | None) -> None:
        given = [] if where is None else where if isinstance(where, list | tuple) else [where]
        self._conditions: list[Sequence[tuple[ColumnKey, str, object]]] = []
        for condition in given:
            if isinstance(condition, str):
                self._conditions.append(split_condition(condition))
            elif isinstance(condition, Mapping):
                for key, wanted in condition.items():
                    if not (values := _as_list(wanted)):
                        raise ValueError(f"where gives {key!r} no values; give at least one.")
                    self._conditions += [[(key, "=", value)] for value in values]
            else:
                raise ValueError(
                    f"where={where!r} is not a dict or a condition; give one such as "
                    "{'area': 'V1'} or 'speed > 0', or a list of them."
                )
        self._found: set[tuple[str, str]] = set()
        self._absent: dict[tuple[str, str], tuple[str, object, dict[str, None]]] = {}
        self._matched: dict[tuple[str, str], set[frozenset[str]]] = defaultdict(set)  # by file
        self._described: tuple[tuple[str, str], ...] = ()
        self._any_rows = False

    def words(self) -> list[str]:
        """Return the names and labels that the conditions look for."""
        words = [w for splits in self._conditions for key, _, value in splits for w in (key, value)]
        return [word for word in words if isinstance(word, str)]

    def uses_up_a_column(self) -> bool:
        """A column that must equal a value holds no data, so the file has at least two."""
        return any(splits[0][1] == "=" for splits in self._conditions)

    def apply(self, table: Table) -> bool:
        """Keep the rows that meet every condition, and say whether there are any."""
        allowed: dict[Column, list[object]] = defaultdict(list)
        limits = []
        for splits in self._conditions:
            named = (s for s in reversed(splits) if table.has(str(s[0])))  # the longest name
            key, operator, value = next(named, splits[0])
            constant = None if table.matching(str(key)) else table.constant(str(key))
            column = constant or table.find(key, option("where"))
            if operator == "=":
                allowed[column].append(value)
            else:
                limits.append((column, operator, [value]))
        tests = [*((column, "=", values) for column, values in allowed.items()), *limits]
        self._described = tuple(
            (column.name, well_formed(_IN_WORDS[operator] + " or ".join(map(str, values))))
            for column, operator, values in tests
        )
        table.reading = replace(table.reading, where=self._described)
        has_rows = True
        for column, operator, values in tests:
            if operator in _SIGNS_KEPT:
                keep = _within(table, column, operator, str(values[0]))
            else:
                keep = np.logical_or.reduce(
                    [self._equal(table, column, operator, v, values) for v in values]
                )
                keep = keep if operator == "=" else ~keep
            if column not in table.constants:
                table.keep_rows(column, keep, used_up=operator == "=")
            has_rows &= bool(keep.any())
        self._any_rows |= has_rows
        return has_rows

    def check(self) -> list[str]:
        """Once every file is seen, refuse a value that none had. Return lesser cautions."""
        cautions = []
        for (name, text), (operator, value, labels) in self._absent.items():
            if (name, text) in self._found:
                continue
            cause = f"no selected row has {name!r} equal to {value!r}"
            known = listing([*map(repr, labels)])
            if operator == "=":
                raise ValueError(f"{cause}; give {option('where')} one of: {known}.")
            cautions.append(f"{cause}, so != left nothing out; its values are {known}.")
        for (name, _), of_files in self._matched.items():
            spellings = frozenset().union(*of_files)
            if len(of_files) > 1 and not spellings <= {*self.words()}:
                cautions.append(
                    f"took {listing(sorted(spellings))} in {name!r} of "
                    f"different files for one number in {option('where')}; if they are not, read "
                    "those files apart."
                )
        if not self._any_rows:
            conditions = " and ".join(f"{name} is {value}" for name, value in self._described)
            raise ValueError(f"there is no row in which {conditions}; loosen {option('where')}.")
        return cautions

    def _equal(
        self, table: Table, column: Column, operator: str, value: object, given: Sequence[object]
    ) -> np.ndarray:
        text = as_label(value)
        is_number = _numbers.fits(text, ".")
        if is_number and column.cells.dtype.kind in "iuf":
            equal = _signs(column.cells.to_numpy(), _numbers.to_float(text, ".")) == 0
        else:
            labels = column.labels()
            equal = labels.isin(_meaning(table, column, text, list(labels.unique()))).to_numpy()
        if column.written is not None and equal.any():
            spellings = column.spellings()
            equal = _by_spelling(table, column, spellings, value, given, equal)
            self._matched[column.name, text].add(frozenset(spellings[equal].unique()))
        if equal.any():
            self._found.add((column.name, text))
        elif operator == "=" or not is_number:  # a label that is nowhere is probably misspelt
            seen = self._absent.setdefault((column.name, text), (operator, value, {}))[2]
            seen.update(dict.fromkeys(column.labels().unique()))
        return equal


def _by_spelling(
    table: Table,
    column: Column,
    spellings: pd.Series,
    value: object,
    given: Sequence[object],
    equal: np.ndarray,
) -> np.ndarray:
    """Of rows that have one value, keep those with the label that was given: 1.1 is not 1.10."""
    found, text = spellings[equal].unique(), as_label(value)
    if len(found) == 1 or {*found} <= {*map(as_label, given)}:
        return equal
    is_name = says(f"{SUBJECT}|{NEURON}", *column.names)
    if text not in found or not (is_name or isinstance(value, str)):
        table.warn(
            f"took {listing(found)} in {column.name!r} for one number; to choose one label, give "
            f"it as text, as in {option('where', f'{column.name}={found[0]}')}."
        )
        return equal
    if not is_name:
        table.warn(
            f"kept {listing(found)} in {column.name!r} apart as labels, and matched only {text}; "
            f"if they are one number, give {option('where')} each of them."
        )
    return (spellings == text).to_numpy()


def _as_list(wanted: object) -> list[object]:
    return list(wanted) if isinstance(wanted, list | tuple | set | range | np.ndarray) else [wanted]


def _meaning(table: Table, column: Column, text: str, labels: list[str]) -> list[str]:
    """Return the labels that mean the text: 'v1' is 'V1', and '0.50' is '0,5'."""
    found = [label for label in labels if fold(label) == fold(text)]
    if len(found) > 1 and text in found:
        raise ValueError(
            f"{column.name!r} holds {listing([*map(repr, found)])}, which differ only in "
            "letter case; spell them alike if they are one, or rename one if not."
        )
    if column.numeric and _numbers.fits(text, "."):
        mark = table.reading.decimal or "."
        numerals = [label for label in labels if _numbers.fits(label, mark)]
        numbers = np.array([_numbers.to_float(label, mark) for label in numerals])
        signs = _signs(numbers, _numbers.to_float(text, "."))
        found += [label for label, sign in zip(numerals, signs, strict=True) if sign == 0]
    return found


def _within(table: Table, column: Column, operator: str, text: str) -> np.ndarray:
    try:
        limit = float(_numbers.tidy(text))
    except ValueError:
        limit = math.nan
    if math.isnan(limit):
        raise ValueError(
            f"{column.name!r} {operator} {text!r} has no number to compare with; write one such "
            "as 0.5, and give each condition on its own."
        )
    values = column.cells.to_numpy() if column.cells.dtype.kind == "f" else table.numbers(column)
    if n_missing := int(np.isnan(values).sum()):
        table.warn(f"left out {n_missing:,} of {values.size:,} rows that have no {column.name!r}.")
    return np.isin(_signs(values, limit), _SIGNS_KEPT[operator])


def _signs(values: np.ndarray, number: float) -> np.ndarray:
    """Return -1, 0 or 1 for each value. A float32 0.1 equals 0.1, and 0.1 + 0.2 equals 0.3."""
    with np.errstate(over="ignore", invalid="ignore"):
        if values.dtype.kind == "f":
            number = float(values.dtype.type(number))
        excess = values.astype(float) - number
    exact = not math.isfinite(number) or abs(number) > 1e12  # long numbers are identifiers
    slack = 0 if exact else 4 * math.ulp(number)
    return np.where((values == number) | (np.abs(excess) <= slack), 0, np.sign(excess))
