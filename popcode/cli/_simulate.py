"""``popcode simulate``: data from a known truth, in a file that ``popcode compare`` reads."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from .._base.simulated import is_untouched, marked
from ..theories._names import built_in_names
from . import _options as opt
from ._design import DesignOptions

_READ_BY = {"estimates": "trials", "choices": "trials"}  # other kinds name their own option


def simulate(
    prior: opt.PriorArgument,
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.", show_default=False)],
    truth: Annotated[
        str,
        Option(
            metavar="THEORY",
            help=f"One of {', '.join(built_in_names())}, or a name that a package adds.",
        ),
    ] = "infomax",
    seed: opt.Seed = 0,
    *,
    experiment: DesignOptions,
    reading: opt.ReadingOptions,
) -> None:
    """Run an experiment on simulated subjects, and write its data."""
    if out.suffix.lower() != ".csv":
        raise ValueError(f"--out {out} is not a CSV file; give a name that ends in .csv.")
    if os.path.lexists(out) and not is_untouched(out):
        raise ValueError(
            f"{out} exists, and popcode did not simulate it, or it changed afterwards; choose "
            "another name."
        )
    import numpy as np

    from ..saving import staging
    from ..stimulus import as_prior
    from ..study.plan._design import in_words
    from ..study.plan._simulate import experiment_on
    from ._inputs import Inputs

    read, rng = as_prior(Inputs(prior, reading).prior), np.random.default_rng(seed)
    design = experiment.design(read)
    table = experiment_on(read, truth, design, rng).table(rng)
    what = f"{truth} on the prior {read.name} with seed {seed}"
    with staging(out.parent) as stage:
        (stage / out.name).write_bytes(marked(table.to_csv(index=False, lineterminator="\n"), what))
    option = _READ_BY.get(design.kind, design.kind)
    print(f"Wrote {out}: {in_words(design)}.\nJudge it with popcode compare and --{option} {out}")
