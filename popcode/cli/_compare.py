"""``popcode compare``: the main job."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from .._base.simulated import simulation_notes
from ..theories._names import built_in_names
from . import _options as opt
from ._json import print_json
from .evidence import GROUPS
from .evidence._group import EvidenceOptions

OWN_PROCESS = "own process"  # in the context's object: whether popcode is the whole program
_REUSED = (
    "The fits were reused from the output folder, as the prior, settings and code are the same."
)


def compare(
    context: Context,
    prior: opt.PriorArgument,
    other_prior: Annotated[
        list[str] | None,
        Option(
            metavar="PRIOR",
            help="Repeat the verdict on this prior. K=V takes other rows of the first prior's "
            "file, as --where does. Repeatable.",
        ),
    ] = None,
    theories: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help=f"From {', '.join(built_in_names())}, and names that packages add; for a joint "
            f"prior, from {', '.join(built_in_names(joint=True))}. [default: all of popcode's]",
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
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the tables, figure and report here.")
    ] = None,
    workers: opt.Workers = None,
    cluster: opt.Cluster = None,
    *,
    evidence: Annotated[list[EvidenceOptions], *GROUPS],
    radians: Annotated[
        bool, Option("--radians", help="The measurements are in radians, and the prior in degrees.")
    ] = False,
    reading: opt.ReadingOptions,
    json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Fit the theories to one prior at equal information, and score them against data."""
    target = _information(information)
    from .._base import checks

    # Before the library is imported, which takes seconds.
    checks.count("--neurons", neurons, maximum=checks.MAX_COMPARED_NEURONS)
    if context.obj[OWN_PROCESS] and cluster is None:
        from .._base.workers import with_crew

        needed = "popcode.study.compare" + ("" if out is None else "._figures")
        context.with_resource(with_crew(workers, needed))
    from .._base.warnings import noting
    from .._base.workers import Pool
    from ..study.compare._files import BY_PRIOR, REPORT, file_names, output
    from ..study.compare._request import checked_request
    from ..study.compare._reuse import compare_reusing
    from ..study.sweep import Engine
    from ._inputs import Inputs, given_files

    paths = {role: path for group in evidence for role, path in group.files().items()}
    further = [*(other_prior or ()), *(each for group in evidence for each in group.priors())]
    files = given_files([prior, *further], paths.values())
    if out is not None:
        kinds = [group.kind for group in evidence if any(group.files().values())]
        unwritten = [name for group in evidence for name in group.unwritten()]
        names = [*file_names(kinds), *([f"{BY_PRIOR}.csv"] if other_prior else [])]
        output(out, files).require_free({*names}.difference(unwritten))
    inputs, cautions = Inputs(prior, reading, paths, not quiet, radians, further), list[str]()
    with noting(cautions, repeat=True):
        read = inputs.prior
        inputs.check_radians()
        others = {source: inputs.other_prior(source) for source in other_prior or ()}
        measured: dict[str, Any] = {k: x for each in evidence for k, x in each.read(inputs).items()}
    cautions[:0] = simulation_notes(files)
    first = measured.pop("prior", None) or inputs.described(read, others)
    prior_by = measured.pop("prior_by", None)
    request = checked_request(first, theories, neurons, target, criterion, seed, prior_by, others)
    engine = Engine(Pool(workers, not quiet), cluster)
    result, is_reused = compare_reusing(out, request, measured, engine, progress=not quiet)
    if not result.populations and not result.verdicts:
        raise ValueError(f"No theory ran. {result.summary['note'].iloc[0]}")
    understood = {
        "inputs": [*inputs.understood(), *([_REUSED] if is_reused else []), *cautions],
        "cautions": cautions,
        "stimulus_label": inputs.stimulus_label(),
    }
    result = dataclasses.replace(result, settings=result.settings | understood)

    try:
        if out is not None:
            result.save(out, inputs=files)
    finally:  # a full disk must not lose the numbers
        if json:
            parts = ["summary", "scores", "recording_scores", "findings", "settings"]
            parts += ["verdicts", "noise_ceilings", "decoding", "by_prior"]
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
