"""The options for recorded neurons, and reading them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

from typer import Option

from .._options import names
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from .._inputs import Inputs


@dataclass(frozen=True)
class RecordingOptions(EvidenceOptions):
    kind = "recording"
    heading = (
        "Recorded neurons\ncardinal --counts spikes.csv --out report\n"
        "cardinal --tuning rates.csv --duration 2"
    )
    roles = ("tuning", "counts")

    tuning: Annotated[
        Path | None,
        Option(metavar="FILE", help="Recorded tuning curves to score against." + OR_MANY),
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
        Option(metavar="FILE", help="Spike counts or imaging, trial by trial." + OR_MANY),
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
    noise: Annotated[
        str | None,
        Option(
            metavar="poisson|gaussian",
            help="Give gaussian if --counts holds fluorescence or other real values. "
            "[default: poisson]",
        ),
    ] = None

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ...reading import naming, read_counts, read_tuning
        from ...recordings import Recording
        from ...stimulus import as_prior

        if self.tuning and self.counts:
            raise ValueError("--tuning and --counts each give the recording; give one of them.")
        role, keys = "counts" if self.counts else "tuning", ("smoothing", "window", "duration")
        self.has("tuning", "tuning_columns", "average_repeats")
        self.has("counts", "count_columns", "join", "noise")
        if not self.has(role, *keys):
            return {}
        given = {key: value for key in keys if (value := getattr(self, key)) is not None}
        given |= {"prior": as_prior(inputs.prior), "progress": inputs.progress}
        path, options = inputs.files[role], inputs.reading(role)
        if role == "counts":
            join = cast(Literal["trials", "neurons"], self.join)
            columns, noise = names(self.count_columns), self.noise or "poisson"
            s, counts = read_counts(path, columns, join=join, noise=noise, **options)
            with naming(path.name):
                s = inputs.in_degrees(s)
                return {"tuning": Recording.from_trials(s, counts, noise=noise, **given)}
        columns = names(self.tuning_columns)
        table = read_tuning(path, columns, average_repeats=self.average_repeats, **options)
        table.index = inputs.in_degrees(table.index)
        with naming(path.name):
            return {"tuning": Recording.from_table(table, **given)}

    def unwritten(self) -> set[str]:
        return set() if self.counts else {"decoding.csv"}
