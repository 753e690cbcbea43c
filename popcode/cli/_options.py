"""Arguments and options that several commands share."""

import copy
import csv
import dataclasses
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, ClassVar, TypeVar, get_args

from typer import Argument, Option

T = TypeVar("T")

_WORDS = {"true": True, "false": False, "none": None}
_PER_FILE = " Prefix prior:, thresholds:, counts: and so on to set it for one file."

PriorArgument = Annotated[
    str,
    Argument(
        metavar="PRIOR",
        help="A file, folder or quoted pattern, a named prior (acoustic, cardinal, ...) or a "
        "scipy distribution (lognorm:s=1,scale=2.718).",
        show_default=False,
    ),
]
Workers = Annotated[
    int | None, Option(metavar="N", min=1, help="Local processes. [default: one per core]")
]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
Seed = Annotated[int, Option(metavar="S", min=0, help="The seed of every random step.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress bar.")]


@dataclasses.dataclass(frozen=True)
class ReadingOptions:
    """How to read the prior and any other file."""

    heading: ClassVar[str] = "Reading the prior and other files"

    column: Annotated[
        list[str] | None,
        Option(
            metavar="C", help="The stimuli, by name or position from 0. Give two for a joint prior."
        ),
    ] = None
    density_column: Annotated[
        str | None, Option(metavar="C", help="The density. Without it, rows are samples.")
    ] = None
    weight_column: Annotated[str | None, Option(metavar="C", help="The weight of each sample.")] = (
        None
    )
    where: Annotated[
        list[str] | None,
        Option(
            metavar="K=V",
            help="Keep rows whose column K is V, in each file that has K. Also K!=V, 'K<V', "
            "'K<=V', 'K>V' and 'K>=V'. Repeatable.",
        ),
    ] = None
    scale: Annotated[
        str | None, Option(metavar="linear|log", help="The axis that theories work on.")
    ] = None
    period: Annotated[
        str | None,
        Option(
            metavar="P",
            help="The period of a circular stimulus. For a joint prior, as in 180,none.",
        ),
    ] = None
    origin: Annotated[str | None, Option(metavar="S", help="Where a circular stimulus starts.")] = (
        None
    )
    bounds: Annotated[
        list[str] | None,
        Option(metavar="LOW,HIGH", help="The range, once per dimension. Either may be empty."),
    ] = None
    encoding: Annotated[
        list[str] | None, Option(metavar="NAME", help="Such as cp1251." + _PER_FILE)
    ] = None
    delimiter: Annotated[list[str] | None, Option(metavar="CHAR", help="Such as ';' or tab.")] = (
        None
    )
    decimal: Annotated[list[str] | None, Option(metavar=".|,", help="The decimal mark.")] = None
    header: Annotated[
        list[str] | None,
        Option(metavar="LINE", help="The line of the column names, from 1, or none."),
    ] = None
    sheet: Annotated[list[str] | None, Option(metavar="NAME", help="The sheet of a workbook.")] = (
        None
    )
    transpose: Annotated[
        list[str] | None,
        Option(
            metavar="yes|no",
            help="Whether a matrix has a column (yes) or a row (no) for each value of the first "
            "stimulus.",
        ),
    ] = None


def with_option_groups(command: Callable[..., T]) -> Callable[..., T]:
    """Show typer the fields of a dataclass, or of several that annotate a list, as options."""
    parameters = inspect.signature(command).parameters.values()
    groups = {p.name: found for p in parameters if (found := _groups(p.annotation))}
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for p in parameters
        for each in (_fields(groups[p.name]) if p.name in groups else [p])
    ]

    @wraps(command)
    def run(**options: object) -> T:
        for p in parameters:
            if made := [
                group(**{each.name: options.pop(each.name) for each in _fields([group])})
                for group in groups.get(p.name, ())
            ]:
                options[p.name] = made[0] if dataclasses.is_dataclass(p.annotation) else made
        return command(**options)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


def _groups(annotation: object) -> list[type]:
    parts = get_args(annotation) or [annotation]
    return [part for part in parts if isinstance(part, type) and dataclasses.is_dataclass(part)]


def _fields(groups: list[type]) -> list[inspect.Parameter]:
    """Return the options of each group, to be shown under its ``heading`` if it has one."""
    fields = []
    for group in groups:
        for each in inspect.signature(group).parameters.values():
            kind, option = get_args(each.annotation)
            option = copy.copy(option)
            option.rich_help_panel = getattr(group, "heading", None)
            fields.append(each.replace(annotation=Annotated[kind, option]))
    return fields


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def names(text: str | None) -> list[str] | None:
    """Split a list of columns, in which quotes keep a comma inside a name."""
    return None if text is None else next(csv.reader([text], skipinitialspace=True))


def value(text: str) -> int | float | str | None:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)
