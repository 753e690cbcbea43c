"""Arguments and options that several commands share."""

import dataclasses
import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

_PER_FILE = " Prefix prior:, thresholds:, tuning:, counts: or trials: to set it for one file."
_OR_MANY = " A folder or a quoted pattern reads several files."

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
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress bar.")]


@dataclasses.dataclass(frozen=True)
class ReadingOptions:
    """How to read the prior and any other file."""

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
        float | None, Option(metavar="P", help="The period of a circular stimulus.")
    ] = None
    origin: Annotated[
        float | None, Option(metavar="S", help="Where a circular stimulus starts.")
    ] = None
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


@dataclasses.dataclass(frozen=True)
class EvidenceOptions:
    """The measurements to score theories against."""

    thresholds: Annotated[
        Path | None, Option(metavar="FILE", help="Measured thresholds to score against." + _OR_MANY)
    ] = None
    threshold_columns: Annotated[
        str | None, Option(metavar="S,T", help="Their stimulus and threshold columns.")
    ] = None
    weber_fractions: Annotated[
        bool | None,
        Option(
            "--weber-fractions/--no-weber-fractions",
            help="Whether the thresholds are given as fractions of the stimulus.",
            show_default=False,
        ),
    ] = None
    weber_percent: Annotated[
        bool, Option("--weber-percent", help="They are given as percentages of the stimulus.")
    ] = False
    tuning: Annotated[
        Path | None,
        Option(metavar="FILE", help="Recorded tuning curves to score against." + _OR_MANY),
    ] = None
    tuning_columns: Annotated[
        str | None,
        Option(metavar="N,S,R", help="Neuron, stimulus and rate; of a wide table, the stimulus."),
    ] = None
    average_repeats: Annotated[
        bool, Option("--average-repeats", help="Average rows that repeat a neuron's stimulus.")
    ] = False
    smoothing: Annotated[
        float | None, Option(metavar="WIDTH", help="Smoothing of recorded curves. [default: auto]")
    ] = None
    window: Annotated[
        float | None, Option(metavar="SECONDS", help="Turns rates into counts. [default: 1]")
    ] = None
    duration: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The time recorded behind each rate, or in each trial."),
    ] = None
    counts: Annotated[
        Path | None,
        Option(metavar="FILE", help="Spike counts, trial by trial, to score against." + _OR_MANY),
    ] = None
    count_columns: Annotated[
        str | None,
        Option(
            metavar="T,N,S,C",
            help="Trial, neuron, stimulus and count; of a wide table, the stimulus and perhaps a "
            "pattern for the neurons.",
        ),
    ] = None
    join: Annotated[
        str | None,
        Option(metavar="trials|neurons", help="What each of several files of counts adds."),
    ] = None
    trials: Annotated[
        Path | None, Option(metavar="FILE", help="Estimates or choices, trial by trial." + _OR_MANY)
    ] = None
    trial_columns: Annotated[
        str | None,
        Option(metavar="S,R", help="Stimulus and response; or reference, test and choice."),
    ] = None
    subject: Annotated[
        str | None, Option(metavar="C", help="The column that names the subject.")
    ] = None
    conditions: Annotated[
        str | None,
        Option(metavar="A,B", help="The columns by which the noise differs; '' for none."),
    ] = None
    test_greater: Annotated[
        str | None, Option(metavar="ANSWER", help="The answer that means the test was the greater.")
    ] = None
    correct: Annotated[
        str | None, Option(metavar="ANSWER", help="Instead, the value that marks a correct choice.")
    ] = None
    missed: Annotated[
        list[str] | None,
        Option(metavar="ANSWER", help="An answer that marks a missed trial. Repeatable."),
    ] = None


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show typer the fields of each parameter that is a dataclass, as options of their own."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)
    }
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for p in parameters
        for each in (
            inspect.signature(p.annotation).parameters.values() if p.name in groups else [p]
        )
    ]

    @wraps(command)
    def run(**options: Any) -> Any:
        for name, group in groups.items():
            fields = dataclasses.fields(group)
            options[name] = group(**{field.name: options.pop(field.name) for field in fields})
        return command(**options)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
