"""``popcode sweep``: one theory over a grid of priors, settings and seeds."""

import math
import pkgutil
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._base.console import well_formed
from ..theories._names import built_in_classes, built_in_names, known_names, named_theory
from . import _options as opt
from ._json import print_json

if TYPE_CHECKING:
    import pandas as pd

    from ..saving import Output
    from ..theories import Theory

_MOST_VALUES = 100_000
_TABLE, _POPULATION = "sweep.csv", "populations/{}.npz"


def sweep(
    theory: Annotated[
        str,
        Argument(
            metavar="THEORY",
            help=f"One of {', '.join(built_in_classes())}; or any name that compare takes.",
            show_default=False,
        ),
    ],
    priors: Annotated[
        list[str],
        Argument(
            metavar="PRIOR...",
            help="Files, named priors or scipy distributions, as for compare.",
            show_default=False,
        ),
    ],
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUES",
            help="A setting and its values, as in beta=0.5,0.75 or FIRST:LAST:STEP. Repeatable.",
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", min=1, help="Fit with the seeds 0 to N-1.")] = 1,
    measures: Annotated[
        str | None,
        Option(metavar="A,B", help="Such as information,mse,distortion,rate. [default: all]"),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Store each point and sweep.csv here. A rerun resumes."),
    ] = None,
    populations: Annotated[
        bool, Option("--populations", help="Save each fitted population under --out too.")
    ] = False,
    workers: opt.Workers = None,
    cluster: opt.Cluster = None,
    *,
    reading: opt.ReadingOptions,
    json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> int:
    """Fit one theory over a grid of priors, settings and seeds. Exits with 1 if a point fails."""
    grid = _grid(settings or [])
    if populations and out is None:
        raise ValueError("--populations needs a folder; give --out too.")
    from ..saving import SHARED_FILE, Output, sweep_files
    from ..study.sweep import MAX_POINTS
    from ..study.sweep import sweep as run_sweep
    from ._inputs import Inputs, given_files

    pattern = rf"sweep\.csv|populations/(\d+\.npz|{SHARED_FILE})"
    output = out and Output(out.expanduser(), pattern, sweep_files, given_files(priors))
    if output:
        n_points = len(set(priors)) * seeds * math.prod(map(len, grid.values()))
        rows = range(min(n_points, MAX_POINTS) if populations else 0)
        output.require_free([_TABLE, *map(_POPULATION.format, rows)])
    table = run_sweep(
        _theory(theory),
        {well_formed(text): Inputs(text, reading).prior for text in priors},
        grid,
        seeds,
        measures=None if measures is None else [name.strip() for name in measures.split(",")],
        populations=populations,
        out=out,
        workers=workers,
        cluster=cluster,
        progress=not quiet,
    )
    fits = table.pop("population") if populations else None
    try:
        if output:
            _write(table, fits, output)
    finally:  # a full disk must not lose the numbers
        if json:
            print_json(table)
        else:
            unused = [name for name in ("warnings", "error") if (table[name] == "").all()]
            print(table.drop(columns=unused).to_string(index=False, float_format="{:.6g}".format))
    if out is not None and not json:
        print(f"\nWrote {out / _TABLE}.")
    return int((table["error"] != "").any())


def _theory(name: str) -> "Theory":
    from .._base.checks import choice

    classes = built_in_classes()
    choice("theory", name, dict.fromkeys([*classes, *known_names(), *built_in_names(joint=True)]))
    return pkgutil.resolve_name(classes[name])() if name in classes else named_theory(name)


def _grid(settings: list[str]) -> dict[str, list]:
    grid: dict[str, list] = {}
    for setting in settings:
        name, _, values = (part.strip() for part in setting.partition("="))
        if not values:
            raise ValueError(f"--set {setting!r} has no values; give it as in beta=0.5,0.75.")
        listed = grid.setdefault(name.replace("-", "_"), [])
        for text in map(str.strip, values.split(",")):
            is_range = ":" in text and not text[0].isalpha()  # not a device such as cuda:0
            listed += map(opt.value, _range(text) if is_range else [text])
    return grid


def _range(text: str) -> list[str]:
    """Count in decimals, so that a step of 0.01 meets 0.57 and the last value exactly."""
    try:
        first, last, step = map(Decimal, text.split(":"))
        if 0 <= (n_steps := (last - first) / step) < _MOST_VALUES:
            return [str(first + i * step) for i in range(int(n_steps) + 1)]
    except (ArithmeticError, ValueError):
        pass
    raise ValueError(
        f"{text!r} is not a range of 1 to {_MOST_VALUES:,} values; give FIRST:LAST:STEP."
    )


def _write(table: "pd.DataFrame", fits: "pd.Series | None", output: "Output") -> None:
    from ..saving import SharedArrays, write_archive, write_csv

    with output.replacing() as stage:
        if fits is not None:
            files = {row: _POPULATION.format(row) for row in fits.dropna().index}
            shared = SharedArrays()
            for row, file in files.items():
                write_archive(stage / file, "population", fits[row], shared)
            table["population"] = [files.get(row, "") for row in table.index]
        write_csv(table, stage / _TABLE)
