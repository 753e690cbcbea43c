"""``popcode plan``: the stimuli that best separate the theories, and their power."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..theories._names import built_in_names
from . import _options as opt
from ._design import DesignOptions
from ._json import print_json


def plan(
    prior: opt.PriorArgument,
    theories: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help=f"From {', '.join(built_in_names())}, and names that packages add. [default: all "
            "of popcode's]",
        ),
    ] = None,
    *,
    experiment: DesignOptions,
    grow: Annotated[
        str | None,
        Option(
            metavar="subjects|repeats",
            help="Which to increase for 80 % power. [default: repeats of trials, else subjects]",
        ),
    ] = None,
    runs: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help="For each truth. [default: 50 of thresholds, 40 of counts, 12 of trials]",
        ),
    ] = None,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the page, figure and stimuli here.")
    ] = None,
    workers: opt.Workers = None,
    cluster: opt.Cluster = None,
    reading: opt.ReadingOptions,
    json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Choose the stimuli that best separate the theories, and find their power."""
    from ..stimulus import as_prior
    from ..study.plan._plan import plan as make_plan
    from ..study.plan._result import FILES, PAGE, output
    from ._inputs import Inputs, given_files

    if out is not None:
        output(out, given_files([prior])).require_free(FILES)
    read = as_prior(Inputs(prior, reading).prior)
    result = make_plan(
        read,
        experiment.design(read),
        theories,
        bounds=experiment.bounds(read) if experiment.range else None,
        grow=grow,
        runs=runs,
        rng=seed,
        workers=workers,
        cluster=cluster,
        progress=not quiet,
    )
    try:
        if out is not None:
            result.save(out)
    finally:  # a full disk must not lose the numbers
        if json:
            parts = {
                part: getattr(result, part) for part in ("stimuli", "power", "even_power", "needed")
            }
            print_json(parts | {"even_stimuli": result.even.stimuli, **result.power.attrs})
        else:
            print(result)
    if out is not None and not json:
        print(f"\nWrote {out / PAGE}, with the figure and the stimuli beside it.")
