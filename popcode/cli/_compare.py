"""``popcode compare``: the main job."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Option

from . import _options as opt
from ._json import print_json


def compare(
    prior: opt.PriorArgument,
    theories: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="From infomax, discrimax, homogeneous, mixture-vae, neural-vae; for a joint "
            "prior, from joint, separable, uniform. [default: all]",
        ),
    ] = None,
    neurons: Annotated[int, Option(metavar="N", help="Neurons in each population shown.")] = 12,
    information: Annotated[
        str,
        Option(
            metavar="NATS",
            help="The mutual information to match: auto is 0.8 ln N; none keeps the defaults.",
        ),
    ] = "auto",
    criterion: Annotated[
        float, Option(metavar="P", help="The proportion correct at threshold.")
    ] = 0.76,
    seed: Annotated[int, Option(metavar="S", min=0, help="The seed of every random step.")] = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the tables, figure and report here.")
    ] = None,
    workers: opt.Workers = None,
    cluster: opt.Cluster = None,
    *,
    evidence: opt.EvidenceOptions,
    reading: opt.ReadingOptions,
    json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Fit the theories to one prior at equal information, and score them against data."""
    target = _information(information)
    from .._base import checks

    # Before the library is imported, which takes seconds.
    checks.count("--neurons", neurons, maximum=checks.MAX_COMPARED_NEURONS)
    from .._base.warnings import noting
    from ..study.compare import compare as run_comparison
    from ..study.compare._files import REPORT, file_names, output
    from ._given_files import given_files
    from ._inputs import Inputs

    files = given_files([prior], vars(evidence).values())
    if out is not None:
        given = [name for name, value in vars(evidence).items() if value is not None]
        given += ["recording"] * bool(evidence.tuning or evidence.counts)
        output(out, files).require_free(file_names(given))
    inputs, cautions = Inputs(prior, reading, evidence), list[str]()
    with noting(cautions, repeat=True):
        read, measured = inputs.prior(), inputs.thresholds()
        recording, trials = inputs.recording(read, progress=not quiet), inputs.trials()
    result = run_comparison(
        read,
        theories,
        neurons,
        information=target,
        thresholds=measured,
        rng=seed,
        tuning=recording,
        trials=trials,
        criterion=criterion,
        progress=not quiet,
        workers=workers,
        cluster=cluster,
    )
    if not result.populations and not result.verdicts:
        raise ValueError(f"No theory ran. {result.summary['note'].iloc[0]}")
    understood = {
        "inputs": [*map(str, inputs.readings.values()), *cautions],
        "stimulus_label": inputs.stimulus_label(),
    }
    result = dataclasses.replace(result, settings=result.settings | understood)

    try:
        if out is not None:
            result.save(out, inputs=files)
    finally:  # a full disk must not lose the numbers
        if json:
            parts: tuple[str, ...] = (
                "summary",
                "scores",
                "recording_scores",
                "findings",
                "settings",
            )
            parts += ("verdicts", "noise_ceilings", "decoding")
            print_json({"prior": read.name} | {part: getattr(result, part) for part in parts})
        else:
            print(result)
    if out is not None and not json:
        print(f"\nWrote {out / REPORT}, with the tables and the figures beside it.")


def _information(text: str) -> float | str | None:
    if text.lower() in ("auto", "none"):
        return "auto" if text.lower() == "auto" else None
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"--information {text!r} is not usable; give nats, auto or none."
        ) from None
