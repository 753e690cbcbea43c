"""What every reader does first: open each file, of any format, and select its rows."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from .._base.console import well_formed
from .._base.warnings import DataWarning
from .._base.wording import listing
from ._files import Files, Source, find_files, naming
from ._options import MAX_BYTES, FormatOptions, Reading, check_options, check_size
from ._table import ColumnKey, Table, fold
from ._where import Selection, Where, split_condition
from .formats._arrays import as_table, describe_damage
from .formats._encoding import to_utf8
from .formats._json import is_json, read_json
from .formats._matlab import matlab_variables
from .formats._numpy import npy_variables, npz_variables
from .formats._octave import is_octave_text, octave_variables
from .formats._text import read_text
from .formats._workbook import read_workbook

Content = TypeVar("Content")

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"Octave-1-": "in Octave's binary format",
}


@dataclass(frozen=True)
class Contents(Generic[Content]):
    """What was made of each file, by its label. A file named outright has the label ""."""

    parts: dict[str, Content]
    subjects: dict[str, str]  # whom each file stands for, if it does not say
    name: str
    reading: Reading


def read_files(
    source: Source,
    parse: Callable[[Table], Content],
    keys: Sequence[ColumnKey | None],
    where: Where | None,
    options: FormatOptions,
    min_columns: int,
    reshape: Callable[[Table], Table] | None = None,
) -> Contents[Content]:
    """Call ``parse`` on the selected rows of each file, and name the file in what goes wrong.

    ``keys`` are the columns that the user named; it is empty, or starts with None, if the stimulus
    is not among them. ``parse`` ends by calling `Table.understand`.
    ``reshape`` may rearrange each table before its rows are selected.
    """
    files = find_files(source)
    with naming(files.name):
        check_options(options)
        selection = Selection(where)
        if len(files.paths) > 1:  # of npz and mat files, only some variables need be read
            whole = [p for p in files.paths.values() if p.suffix.lower() not in (".npz", ".mat")]
            check_size(sum(path.stat().st_size for path in whole))
    asked = [key for key in keys if isinstance(key, str | int)] + selection.words()
    min_columns = max(min_columns, 2 if selection.uses_up_a_column() else 1)

    parts, readings, cautions, n_unselected = {}, {}, defaultdict(list), 0
    for count, (label, path) in enumerate(files.paths.items(), 1):
        name = files.name_of(label)
        with naming(name):
            table = read_table(path, options, asked, min_columns)
            is_unicode = re.fullmatch(r"utf-\S+", table.reading.encoding or "utf-8")
            table.encoding_is_guessed = not is_unicode and options.get("encoding") is None
            table = reshape(table) if reshape else table
            has_rows = selection.apply(table)
        if count == len(files.paths):
            with naming(files.name):
                for caution in selection.check():
                    cautions[caution].append(files.name)
        if not has_rows:
            n_unselected += max(map(table.size, table.columns))
            continue
        with naming(name):
            parts[label], readings[name, label] = parse(table), table.reading
        for caution in table.cautions:
            cautions[caution].append(name)
    with naming(files.name):
        by_file = {name: reading for (name, _), reading in readings.items()}
        _require_one_stimulus(by_file, chosen=bool(keys) and keys[0] is not None)
    give_cautions(files, cautions)
    reading = joined_reading(files, [*readings.values()], n_unselected)
    return Contents(parts, {label: files.subject_of(label) for label in parts}, files.name, reading)


def give_cautions(files: Files, cautions: defaultdict[str, list[str]]) -> None:
    """Give each warning once, with the names of the files that drew it."""
    if files.passed_over:
        caution = f"passed over {listing(files.passed_over)}; give a pattern to choose the files."
        cautions[caution].append(files.name)
    for caution, names in cautions.items():
        warnings.warn(well_formed(f"{listing(names, 1)}: {caution}"), DataWarning, stacklevel=4)


def has_column(source: Source, name: str, options: FormatOptions) -> bool:
    return bool(_first_table(source, [name], options).matching(name))


def can_select(source: Source, condition: str, options: FormatOptions) -> bool:
    """Say whether a condition such as 'speed>0' names one of a file's columns."""
    keys = [key for key, _, _ in split_condition(condition)]
    table = _first_table(source, keys, options)
    return any(map(table.has, keys))


def _first_table(source: Source, expected: list[str], options: FormatOptions) -> Table:
    files = find_files(source)
    label, path = next(iter(files.paths.items()))
    with naming(files.name_of(label)):
        check_options(options)
        try:
            return read_table(path, options, expected, min_columns=1)
        except ValueError:  # whether '1,5' is one number or two is for the reader to judge
            return read_table(path, options, expected, min_columns=2)


def _require_one_stimulus(readings: dict[str, Reading], chosen: bool) -> None:
    """Refuse to join files in which different columns were taken for the stimulus.

    Columns that the user has ``chosen`` may differ in name, unless they have changed places.
    """
    taken = {name: dict(each.columns).get("stimulus", "") for name, each in readings.items()}
    distinct = {fold(column): f"{column!r} in {name}" for name, column in taken.items()}
    others = {fold(c) for each in readings.values() for r, c in each.columns if r != "stimulus"}
    if len(distinct) > 1 and chosen and not others.isdisjoint(distinct):
        raise ValueError(
            f"its files have their columns in different orders ({listing([*distinct.values()])}); "
            "give the columns by name."
        )
    if len(distinct) > 1 and not chosen:
        raise ValueError(
            f"its files differ in their stimulus ({listing([*distinct.values()])}); give a "
            "pattern that matches one kind of file, or give the columns by position."
        )


def joined_reading(files: Files, readings: list[Reading], n_unselected: int) -> Reading:
    first = readings[0]
    if "" in files.paths:
        return first
    differing: dict[str, Any] = {
        name: None
        for name in FormatOptions.__annotations__
        if any(getattr(each, name) != getattr(first, name) for each in readings)
    }
    roles = defaultdict(list)
    for role, name in dict.fromkeys(pair for each in readings for pair in each.columns):
        roles[role].append(name)
    return replace(
        first,
        path=well_formed(str(files.source)),
        format=" and ".join(dict.fromkeys(each.format for each in readings)),
        columns=tuple((role, listing(names)) for role, names in roles.items()),
        rows_in_file=sum(each.rows_in_file for each in readings) + n_unselected,
        rows_used=sum(each.rows_used for each in readings),
        rows_left_out=sum(each.rows_left_out for each in readings),
        files=tuple(each.path for each in readings),
        **differing,
    )


def read_table(
    path: Path, options: FormatOptions, asked: Sequence[ColumnKey], min_columns: int
) -> Table:
    expected = [key for key in asked if isinstance(key, str)]
    shown = well_formed(str(path))
    with path.open("rb") as file:
        form = _format(path, file.peek(128)[:128])
        if form == "text":
            check_size(path.stat().st_size)
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
            check_size(len(data))
            data, encoding = to_utf8(data, options.get("encoding"), expected)
            form = "octave" if is_octave_text(data) else "json" if is_json(data) else form
    try:
        if form == "zip":
            form = _archive_format(path)
        if form in ("text", "xlsx", "json") and options.get("transpose"):
            raise ValueError(
                "transpose applies only to NumPy, MATLAB and Octave files; leave it out, or say "
                "which file it is for, as in --transpose prior:yes."
            )
        if form == "text":
            return read_text(data, shown, encoding, options, expected, min_columns)
        if form == "json":
            reading = Reading(shown, form, encoding, decimal=options.get("decimal"))
            return read_json(data, reading, expected)
        if form == "xlsx":
            return read_workbook(path, options, expected)
        reading = Reading(shown, form, transpose=options.get("transpose"))
        if form == "octave":
            return as_table(octave_variables(data), reading, asked)
        opened = {"mat": matlab_variables, "npy": npy_variables, "npz": npz_variables}[form]
        with opened(path) as variables:
            return as_table(variables, reading, asked)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise ValueError(f"it {describe_damage(error)}.") from None


def _format(path: Path, head: bytes) -> str:
    """The content decides the format, not the extension."""
    if path.suffix.lower() == ".nwb" and head.startswith(b"\x89HDF"):
        raise ValueError("it is an NWB file, which only read_counts (--counts) takes.")
    for magic, kind in _UNREAD_FORMATS.items():
        if head.startswith(magic):
            raise ValueError(f"it is {kind}; save it as CSV, xlsx, npy, npz or mat.")
    if head.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return "zip" if head.startswith(b"PK") else "npy"
    if b"MAT-file" in head[:20] or (path.suffix.lower() == ".mat" and b"\0" in head):
        return "mat"
    return "text"


def _archive_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "xl/workbook.xml" in sizes:
        check_size(sum(size for name, size in sizes.items() if name.endswith(".xml")), "unpacks to")
        return "xlsx"
    if any(name.endswith(".npy") for name in sizes):
        return "npz"
    raise ValueError("it is a zip archive but neither xlsx nor npz; save it as one, or as CSV.")
