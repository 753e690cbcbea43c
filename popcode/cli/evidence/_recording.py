"""The options for recorded neurons, and reading them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._options import names
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from ...recordings import Recording
    from .._inputs import Inputs


@dataclass(frozen=True)
class RecordingOptions(EvidenceOptions):
    kind = "recording"
    heading = (
        "Recorded neurons\ncardinal --counts spikes.csv --out report\n"
        "cardinal --counts session.nwb --count-columns orientation --during 0.05,0.5\n"
        "cardinal --tuning rates.csv --duration 2"
    )
    roles = ("tuning", "counts", "spikes")

    tuning: Annotated[
        Path | None,
        Option(metavar="FILE", help="Recorded tuning curves to score against." + OR_MANY),
    ] = None
    tuning_columns: Annotated[
        str | None,
        Option(metavar="N,S,R", help="Neuron, stimulus and rate; of a wide table, the stimulus."),
    ] = None
    average_repeats: Annotated[
        bool,
        Option(
            "--average-repeats",
            help="Confirm that rows with the same neuron and stimulus are trials.",
        ),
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
        Option(
            metavar="FILE",
            help="Spike counts or imaging, trial by trial; an NWB file; or the trials for "
            "--spikes." + OR_MANY,
        ),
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
        Option(
            metavar="trials|neurons|sessions",
            help="What each of several files of counts adds. A session has neurons of its own.",
        ),
    ] = None
    noise: Annotated[
        str | None,
        Option(
            metavar="poisson|gaussian",
            help="Give gaussian if --counts holds fluorescence or other real values. "
            "[default: poisson]",
        ),
    ] = None
    during: Annotated[
        str | None,
        Option(metavar="START,STOP", help="The seconds after each onset that make a response."),
    ] = None
    onset: Annotated[
        str | None,
        Option(metavar="C", help="The trials' onsets. [default: a column such as start_time]"),
    ] = None
    spikes: Annotated[
        Path | None,
        Option(metavar="FILE", help="Spike times, or a Kilosort folder, to count in the trials."),
    ] = None
    sample_rate: Annotated[
        float | None, Option(metavar="HZ", help="The ticks in a second of spike times in samples.")
    ] = None
    fold: Annotated[
        bool, Option("--fold", help="Average opposite directions, for a prior on orientation.")
    ] = False

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ...stimulus import as_prior

        if self.tuning and self.counts:
            raise ValueError("--tuning and --counts each give the recording; give one of them.")
        role, keys = (
            "counts" if self.counts else "tuning",
            ("smoothing", "window", "duration", "fold"),
        )
        self.has("tuning", "tuning_columns", "average_repeats")
        self.has("counts", "count_columns", "join", "noise")
        self.has("counts", "during", "onset", "spikes", "sample_rate")
        if not self.has(role, *keys):
            return {}
        given = {key: value for key in keys if (value := getattr(self, key)) is not None}
        given |= {"prior": as_prior(inputs.prior), "progress": inputs.progress}
        read = self._from_counts if self.counts else self._from_tuning
        return {"tuning": read(inputs, given)}

    def _from_tuning(self, inputs: "Inputs", given: dict[str, Any]) -> "Recording":
        from ...reading import naming, read_repeated_tuning, read_tuning
        from ...recordings import Recording

        path = inputs.files["tuning"]
        # The fit averages the repeats itself, and measures the noise from them.
        read = read_repeated_tuning if self.average_repeats else read_tuning
        table = read(path, names(self.tuning_columns), **inputs.reading("tuning"))
        table.index = inputs.in_degrees(table.index)
        with naming(path.name):
            return Recording.from_table(table, **given)

    def _from_counts(self, inputs: "Inputs", given: dict[str, Any]) -> "Recording":
        from ...reading import naming, read_counts
        from ...recordings import Recording

        path, options, noise = (
            inputs.files["counts"],
            inputs.reading("counts"),
            self.noise or "poisson",
        )
        if self.spikes:  # the reader itself tells conditions on trials from those on units
            of_units = inputs.reading("spikes")["where"]
            options["where"] = list(dict.fromkeys(options["where"] + of_units))
        during = self._during()
        if during and noise == "poisson":
            length = round(during[1] - during[0], 9)
            if not math.isclose(given.setdefault("duration", length), length):
                raise ValueError(
                    f"--during makes each trial {length:g} s long; leave --duration out."
                )
        options |= {key: getattr(self, key) for key in ("join", "onset", "spikes", "sample_rate")}
        options |= {"noise": noise, "during": during, "progress": inputs.progress}
        s, counts = read_counts(path, names(self.count_columns), **options)
        with naming(path.name):
            s = [*map(inputs.in_degrees, s)] if isinstance(s, list) else inputs.in_degrees(s)
            return Recording.from_trials(s, counts, noise=noise, **given)

    def _during(self) -> tuple[float, float] | None:
        if self.during is None:
            return None
        try:
            start, stop = map(float, self.during.split(","))
        except ValueError:
            raise ValueError(
                f"--during {self.during!r} is not two numbers; give seconds, as in 0.05,0.5."
            ) from None
        return start, stop

    def unwritten(self) -> set[str]:
        return set() if self.counts else {"decoding.csv"}
