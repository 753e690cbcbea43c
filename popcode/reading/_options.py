"""What a reader can be told about a file, and what it reports having understood."""

from dataclasses import dataclass
from typing import Literal, TypedDict

from .._base import checks
from .._base.wording import counted

MAX_BYTES = 1_000_000_000  # of a file, and of what it unpacks to
FRAME = "DataFrame"  # the format of a table that was given, and not read


class FormatOptions(TypedDict, total=False):
    """Options that every reader takes. Each is worked out from the file if absent or None."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: int | Literal[False] | None
    sheet: str | None
    transpose: bool | None


@dataclass(frozen=True)
class Reading:
    """What a reader understood of a file. ``str(reading)`` says it in one line.

    Attributes
    ----------
    path : str
        The file, folder or pattern. A byte that is not UTF-8 is written as in ``\\xe9``.
    format : {"text", "xlsx", "json", "npy", "npz", "mat", "octave", "nwb"}
    encoding, delimiter, decimal, sheet : str or None
        None where the format has no such thing, or where several files differ in it.
        A delimiter of ``" "`` is any run of spaces.
    header : int or None
        The line, counted from 1, that names the columns.
    content : str
        Such as "samples", "density", "thresholds", "long tuning", "wide counts" or "choices".
    columns : tuple of (role, name) pairs
    where : tuple of (name, value) pairs
        A comparison is given in words, as in ``("speed", "above 0")``.
    rows_in_file, rows_used, rows_left_out : int
        Rows that ``where`` did not select are neither used nor left out.
    transpose : bool or None
        As it was given.
    files : tuple of str
        The files that were used, if ``path`` is a folder or a pattern.
    """

    path: str
    format: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: int | None = None
    content: str = ""
    columns: tuple[tuple[str, str], ...] = ()
    where: tuple[tuple[str, str], ...] = ()
    rows_in_file: int = 0
    rows_used: int = 0
    rows_left_out: int = 0
    transpose: bool | None = None
    files: tuple[str, ...] = ()

    def __str__(self) -> str:
        settings = {name: getattr(self, name) for name in FormatOptions.__annotations__}
        form = [self.format, *(f"{k} {v!r}" for k, v in settings.items() if v is not None)]
        if self.files:
            form.insert(0, counted(len(self.files), "file"))
        columns = ", ".join(f"{role} = {name}" for role, name in self.columns)
        where = "".join(f", {name} is {value}" for name, value in self.where)
        return (
            f"{self.path} ({', '.join(form)}): {self.content}; {columns}; {self.rows_used:,} of "
            f"{self.rows_in_file:,} rows used{where}, {self.rows_left_out:,} left out"
        )


def option(name: str, value: object = None, flag: str | None = None) -> str:
    """Spell an option for both Python and the command line."""
    flag = flag or name.replace("_", "-")
    if value is None:
        return f"{name}= (--{flag})"
    return f"{name}={value!r} (--{flag} {value!r})"


def check_options(options: FormatOptions) -> None:
    for name in options:
        checks.choice("option", name, FormatOptions.__annotations__)
    if options.get("decimal") not in (None, ".", ","):
        raise ValueError(f"decimal={options['decimal']!r} is no decimal mark; give '.' or ','.")
    delimiter = options.get("delimiter")
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter.encode()) == 1):
        raise ValueError(f"delimiter={delimiter!r} is not one character; give one such as ';'.")
    if options.get("transpose") not in (None, True, False):
        raise ValueError(f"transpose={options['transpose']!r} is not usable; give True or False.")
    header = options.get("header")
    if header is not None and header is not False:
        if header == 0:
            raise ValueError("header=0 is no line; lines count from 1, and False means no header.")
        checks.count("header", header)


def excess_size(n_bytes: int, verb: str) -> str | None:
    """Say what is wrong with a size, if it is past the limit."""
    if n_bytes <= MAX_BYTES:
        return None
    return (
        f"{verb} {n_bytes:,} bytes, past the limit of {MAX_BYTES:,}; "
        "keep only the columns you need, or save a histogram"
    )


def check_size(n_bytes: int, verb: str = "holds") -> None:
    if cause := excess_size(n_bytes, verb):
        raise ValueError(f"it {cause}.")
