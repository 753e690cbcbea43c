"""The table that every format is read into: finding columns, and taking their numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._base.types import Array
from .._base.wording import counted, listing
from . import _numbers
from ._options import FRAME, Reading, option

ColumnKey: TypeAlias = str | int

MOST_LABELS = 300

_MOST_SUMMARY_ROWS = 8
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|index|level_0|row|\.\.\.1")  # from pandas and R
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|sd|std|sem")
_NOT_A_NUMBER = f"mend or empty that cell, or give {option('header')} if the table starts lower"


def fold(text: object) -> str:
    """Return a name or label without its letter case and stray spaces."""
    return " ".join(_numbers.tidy(unicodedata.normalize("NFC", str(text))).casefold().split())


def same_name(name: str, names: Sequence[str]) -> bool:
    return _loosest(name) in map(_loosest, names)


def _loosest(name: str) -> str:
    return re.sub(r"[\s_()\[\]]", "", fold(name))


@dataclass(eq=False)
class Column:
    names: list[str]  # the main name first; none if the file has no header
    position: int
    cells: pd.Series  # indexed by line, or by row in an array
    numeric: bool
    matrix: str | None = None  # the variable that it is one column of
    blank_heading: bool = False  # in the main row of names; a row of groups may still name it
    shown_as_percent: bool = False  # by a spreadsheet, which stores 5 % as 0.05
    written: Callable[[], pd.Series] | None = None  # fetches the text of cells read as numbers

    @classmethod
    def named(cls, names: list[str], position: int, cells: pd.Series, numeric: bool) -> "Column":
        """Count a named but empty column as numeric, lest another be taken in its place."""
        blank_heading = bool(names) and not names[0]
        names = [name for name in names if name]
        if not numeric:
            first = cells.first_valid_index()
            numeric = bool(names) if first is None else _starts_with_numbers(cells.loc[first:])
        return cls(names, position, cells, numeric, blank_heading=blank_heading)

    @property
    def name(self) -> str:
        return self.names[0] if self.names else f"column {self.position}"

    def __str__(self) -> str:
        return f"{self.position} {self.name!r}" if self.names else str(self.position)

    def labels(self) -> pd.Series:
        """Return the cells as tidy text. Numbers go by their value, so 0.5 and 0.50 are one."""
        return _as_labels(self.cells)

    def spellings(self) -> pd.Series:
        """Return the cells as tidy text, as it was written: 1.1 is not 1.10, nor 001 1."""
        if self.written is None:
            return self.labels()
        return _as_labels(self.written().loc[self.cells.index]).where(self.cells.notna(), "")

    def groups(self) -> pd.Series:
        """Return cells that are equal only where their spellings are, and text only if need be."""
        if self.written is None or self.written().nunique() <= self.cells.nunique():
            return self.cells
        return self.spellings()


def has_few_values(cells: pd.Series) -> bool:
    """Say whether a column, by its first rows, may sort the rows into groups."""
    return len(pd.unique(cells.to_numpy()[: 10 * MOST_LABELS])) <= MOST_LABELS


def _as_labels(cells: pd.Series) -> pd.Series:
    codes, values = pd.factorize(cells)
    texts = np.array([*map(as_label, values), ""], dtype=object)
    return pd.Series(texts[codes], cells.index, dtype=object)


def _starts_with_numbers(cells: pd.Series) -> bool:
    """Catch a column whose numbers begin below the rows that decided the layout."""
    texts = [_numbers.tidy(str(cell)) for cell in cells.iloc[:1000].dropna()]
    return all(map(_numbers.is_number, [t for t in texts if not _numbers.is_missing(t)]))


def as_label(value: object) -> str:
    """Return a value as text, without what the eye cannot see. 1 and 1.0 are the same."""
    text = str(value)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdecimal() else text


class Table:
    """Columns of cells. In a file of variables they may differ in length.

    Attributes
    ----------
    row_numbers : list of Column
        The columns that look like a saved row index.
    constants : list of Column
        Variables that hold one value, which describe every row.
    matrices : dict
        Variables of two or more dimensions, as they were stored.
    unread : dict
        For each variable that gave no column, the cause and the remedy.
    """

    def __init__(
        self, columns: list[Column], reading: Reading, set_aside: Mapping[str, int] | None = None
    ) -> None:
        self.columns = [c for c in columns if c.names or c.cells.notna().any()]
        self._set_aside = dict(set_aside or {})  # how many rows of each kind are no data
        self.reading = reading
        self.unit = {"text": "line", "xlsx": "row"}.get(reading.format, "index")
        self.is_frame = reading.format == FRAME
        self._selectors: list[Column] = []
        self.tested: list[Column] = []
        self.cautions: list[str] = []
        self.encoding_is_guessed = False
        self.n_incomplete = 0  # rows that `complete_rows` left out
        self.row_numbers: list[Column] = []
        self.constants: list[Column] = []
        self.matrices: dict[str, np.ndarray] = {}
        self.unread: dict[str, str] = {}
        if reading.format in ("text", "xlsx"):
            self._drop_summary_rows()
        if reading.format in ("text", "xlsx", FRAME):
            self.row_numbers = [*takewhile(self._may_number_rows, self.columns[:-1])]
        self._sizes = {column: len(column.cells) for column in self.columns}

    def _drop_summary_rows(self) -> None:
        """Set aside the rows such as 'Total' and 'Mean' that end a spreadsheet."""
        for column in self.columns[:3]:
            last = [
                fold(cell).rstrip(":") for cell in column.cells.iloc[: -_MOST_SUMMARY_ROWS - 1 : -1]
            ]
            summaries = list(takewhile(_SUMMARY.fullmatch, last))
            # A label that comes again belongs to ordinary rows.
            if summaries and all(last.count(label) == 1 for label in summaries):
                self._set_aside["summary"] = len(summaries)
                for other in self.columns:
                    other.cells = other.cells.iloc[: -len(summaries)]
                return

    def _may_number_rows(self, column: Column) -> bool:
        unnamed = column is self.columns[0] and column.blank_heading
        if not column.numeric or not (unnamed or _INDEX_NAME.fullmatch(fold(column.name))):
            return False
        values = pd.to_numeric(column.cells, errors="coerce")
        return bool(((values >= 0) & (values % 1 == 0)).all())

    def size(self, column: Column) -> int:
        """Return the number of rows that a column had in the file."""
        return self._sizes[column]

    def numeric(self, *taken: Column | None) -> list[Column]:
        """Return the columns to choose among, for a role that the user gave to none."""
        if self.unread:
            self.warn(
                f"did not read {listing([*map(repr, self.unread)])}, and chose among the other "
                "variables; name the columns to confirm that."
            )
        return [c for c in self.others(*taken, *self.row_numbers) if c.numeric]

    def others(self, *taken: Column | None) -> list[Column]:
        used = {*taken, *self._selectors}
        return [column for column in self.columns if column not in used]

    def matching(self, name: str) -> list[Column]:
        """Return the columns of that name, forgiving no more than is needed to find one."""
        for form in (str.strip, fold, _loosest):
            if found := [c for c in self.columns if form(name) in map(form, c.names)]:
                return found
        return []

    def has(self, name: str) -> bool:
        return bool(self.matching(name) or self.constant(name))

    def constant(self, name: str) -> Column | None:
        return next((c for c in self.constants if same_name(name, c.names)), None)

    def find(self, key: ColumnKey, remedy: str) -> Column:
        """Return the column with a name or a position. Digits are a name if one matches."""
        if isinstance(key, bool) or not isinstance(key, str | Integral):
            raise ValueError(f"{key!r} is no column; give {remedy} a name or a position.")
        found = self.matching(key) if isinstance(key, str) else []
        if not found and str(key).strip().isdecimal():
            found = [column for column in self.columns if column.position == int(key)]
        if len(found) > 1:
            raise ValueError(
                f"{key!r} names several columns ({listing(found)}); give {remedy} a position."
            )
        if not found:
            words = [str(key), str(key).partition(".")[0]]
            for name, cause in self.unread.items():
                if same_name(name, words) or same_name(name.rpartition(".")[2], words):
                    raise ValueError(f"{name!r} {cause}.")
            if constant := self.constant(str(key)):
                raise ValueError(f"{constant.name!r} is a single value; give {remedy} a vector.")
            garbled = not all(column.name.isascii() for column in self.columns)
            legacy = garbled and not (self.reading.encoding or "utf").startswith("utf")
            raise ValueError(
                f"it has no column {key!r}; give {remedy} a name or a position from: "
                f"{listing(self.columns)}" + (f", or give {option('encoding')}." if legacy else ".")
            )
        return found[0]

    def keep_rows(self, column: Column, keep: np.ndarray, used_up: bool) -> None:
        """Keep the rows that passed a test of one column. ``used_up`` bars it from any role."""
        for other in self.columns:
            if self._sizes[other] == self._sizes[column]:
                other.cells = other.cells[keep]
        self.tested.append(column)
        if used_up:
            self._selectors.append(column)

    def numbers(self, column: Column, remedy: str = _NOT_A_NUMBER) -> Array:
        """Return a column's values, with NaN if missing or infinite. ``remedy`` is for text."""
        cells = column.cells
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(dtype=float, copy=True)
        else:
            objects = cells.to_numpy(dtype=object)
            kinds = {t for t in set(map(type, objects)) if issubclass(t, Real)} - {bool}
            is_text = np.array([type(cell) not in kinds for cell in objects], dtype=bool)
            is_text &= cells.notna().to_numpy()
            values = np.full(len(cells), np.nan)
            is_value = ~is_text & cells.notna().to_numpy()
            values[is_value] = objects[is_value]
            values[is_text] = self._parse(column, cells[is_text], remedy)
        values[np.isinf(values)] = np.nan
        return values

    def _parse(self, column: Column, cells: pd.Series, remedy: str) -> Array:
        codes, distinct = pd.factorize(cells)
        texts = [_numbers.tidy(str(cell)) for cell in distinct]

        def place(text: str) -> str:
            line = cells.index[np.argmax(codes == texts.index(text))]
            return f"{self.unit} {line} of {column.name!r} holds {text[:40]!r}"

        decimal = self.reading.decimal
        if decimal is None:
            marks = _numbers.proven_marks(texts)
            if not marks and (ambiguous := next(filter(_numbers.has_ambiguous_mark, texts), None)):
                raise ValueError(
                    f"{place(ambiguous)}, whose mark may set off decimals or thousands; "
                    f"give {option('decimal', '.')} or {option('decimal', ',')}."
                )
            decimal = "," if marks == {","} else "."
        values = np.full(len(texts), np.nan)
        for i, text in enumerate(texts):
            if _numbers.fits(text, decimal):
                values[i] = _numbers.to_float(text, decimal)
            elif _numbers.is_number(text):
                raise ValueError(
                    f"{place(text)}, but the decimal mark is {decimal!r}; "
                    f"use one mark throughout, or give {option('decimal')}."
                )
            elif (middle := _numbers.middle_of_bin(text)) is not None:
                values[i] = middle
            elif not _numbers.is_missing(text):
                raise ValueError(f"{place(text)}, which is not a number; {remedy}.")
        return values[codes]

    def complete_rows(self, columns: list[Column], labels: Sequence[Column] = ()) -> list[Array]:
        """Keep the rows that have every one of these cells, and return the columns' numbers."""
        needed = [*columns, *labels]
        self.check_paired(needed)
        values = [self.numbers(column) for column in columns]
        gaps = [np.isnan(v) for v in values] + [(c.labels() == "").to_numpy() for c in labels]
        for column, gap in zip(needed, gaps, strict=True):
            if gap.all():
                raise ValueError(f"{column.name!r} holds no values; choose another column.")
        gap = np.logical_or.reduce(gaps)
        if gap.all():
            raise ValueError(f"no row has all of {listing(needed)}; choose other columns.")

        size, lines = self._sizes[columns[0]], columns[0].cells.index
        self.columns = [column for column in self.columns if self._sizes[column] == size]
        set_aside = sum(self._set_aside.values())
        self.reading = replace(
            self.reading,
            rows_in_file=size + set_aside,
            rows_used=int(np.sum(~gap)),
            rows_left_out=int(gap.sum()) + set_aside,
        )
        for kind, count in self._set_aside.items():
            if count:
                self.warn(f"left out {counted(count, f'{kind} {self.unit}')}.")
        self.n_incomplete = int(gap.sum())
        if not gap.any():
            return values
        self.warn(
            f"left out {gap.sum():,} of {gap.size:,} rows for a missing or infinite value "
            f"(the first at {self.unit} {lines[gap.argmax()]})."
        )
        for column in self.columns:
            column.cells = column.cells[~gap]
        return [v[~gap] for v in values]

    def check_paired(self, columns: list[Column]) -> None:
        if len(set(columns)) < len(columns):
            raise ValueError(f"one column is given two roles ({listing(columns)}); give each one.")
        sizes = {self._sizes[c]: c for c in [*columns, *self.tested]}
        if len(sizes) > 1:
            lengths = listing([f"{c.name!r} has {size:,} rows" for size, c in sizes.items()])
            raise ValueError(f"{lengths}; give columns of one length (bin centres, not edges).")

    def refuse(
        self,
        bad: np.ndarray,
        column: Column,
        values: Array,
        cause: str,
        remedy: str = "mend or empty that cell",
    ) -> None:
        """Raise if any value is bad, naming the line of the first."""
        if bad.any():
            raise ValueError(
                f"{self.unit} {column.cells.index[bad.argmax()]} of {column.name!r} holds "
                f"{values[bad.argmax()]:g}, {cause}; {remedy}."
            )

    def warn(self, message: str) -> None:
        """Note a warning, to be given once for all the files that share it."""
        if message not in self.cautions:
            self.cautions.append(message)

    def identities(self, column: Column) -> pd.Series:
        """Return the labels of a column that names subjects, neurons or conditions."""
        labels = column.spellings()
        self.state_encoding(labels.unique())
        return labels

    def state_encoding(self, labels: Iterable[str]) -> None:
        """Warn if the spelling of labels rests on a guess."""
        if self.encoding_is_guessed and (odd := [text for text in labels if not text.isascii()]):
            self.warn(
                f"guessed that it is written in {self.reading.encoding}, which gives labels such "
                f"as {odd[0]!r}; give {option('encoding')} if they are garbled."
            )

    def understand(self, content: str, roles: Mapping[str, Column | str | None]) -> None:
        names = {role: getattr(c, "name", c) for role, c in roles.items() if c is not None}
        columns = tuple((role, str(name)) for role, name in names.items())
        self.reading = replace(self.reading, content=content, columns=columns)
