"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

_PER_FILE = " Prefix prior:, thresholds: or tuning: to set it for one file."

PriorArgument = Annotated[
    str,
    Argument(
        metavar="PRIOR",
        help="A file, a named prior (acoustic, cardinal, ...) or a scipy distribution "
        "(lognorm:s=1,scale=2.718).",
        show_default=False,
    ),
]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="C", help="The stimuli, by name or position from 0. Give two for a joint prior."
    ),
]
DensityColumn = Annotated[
    str | None, Option(metavar="C", help="The density. Without it, rows are samples.")
]
WeightColumn = Annotated[str | None, Option(metavar="C", help="The weight of each sample.")]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="K=V", help="Keep rows whose column K is V, in each file that has K. Repeatable."
    ),
]
Scale = Annotated[str | None, Option(metavar="linear|log", help="The axis that theories work on.")]
Period = Annotated[float | None, Option(metavar="P", help="The period of a circular stimulus.")]
Origin = Annotated[float | None, Option(metavar="S", help="Where a circular stimulus starts.")]
Bounds = Annotated[
    list[str] | None,
    Option(metavar="LOW,HIGH", help="The range, once per dimension. Either may be empty."),
]
Encoding = Annotated[list[str] | None, Option(metavar="NAME", help="Such as cp1251." + _PER_FILE)]
Delimiter = Annotated[list[str] | None, Option(metavar="CHAR", help="Such as ';' or tab.")]
Decimal = Annotated[list[str] | None, Option(metavar=".|,", help="The decimal mark.")]
Header = Annotated[
    list[str] | None, Option(metavar="LINE", help="The line of the column names, from 1, or none.")
]
Sheet = Annotated[list[str] | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress bar.")]
