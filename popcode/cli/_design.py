"""The options that describe an experiment, for ``popcode simulate`` and ``popcode plan``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ._options import flag

if TYPE_CHECKING:
    from ..stimulus import Prior
    from ..study.plan._design import Design

_MOST_STIMULI = 10_000


@dataclass(frozen=True)
class DesignOptions:
    kind: Annotated[
        str, Option(metavar="thresholds|estimates|choices|counts", help="What is measured.")
    ] = "thresholds"
    stimuli: Annotated[
        str, Option(metavar="N|A,B,C", help="How many, evenly spaced; or a list of them.")
    ] = "12"
    range: Annotated[
        str | None,
        Option(
            metavar="LOW,HIGH",
            help="Where the stimuli may lie. [default: most of the prior]",
        ),
    ] = None
    repeats: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Of each stimulus, by subject and level of noise. [default: 3 thresholds, 40 "
            "estimates, 120 choices or 20 counts]",
        ),
    ] = None
    subjects: Annotated[
        int, Option(metavar="N", help="How many; for counts, each adds neurons.")
    ] = 1
    noise: Annotated[
        str | None,
        Option(
            metavar="X",
            help="The SD of a log threshold, the Fano factor of counts, or for trials the sensory "
            "noise of each condition, as in 0.035,0.075.",
        ),
    ] = None
    spread: Annotated[
        float, Option(metavar="SD", help="How much subjects differ, in log units.")
    ] = 0.3
    neurons: Annotated[
        int | None, Option(metavar="N", help="For counts: of each subject. [default: 100]")
    ] = None
    spikes: Annotated[
        str | None,
        Option(metavar="BASE,PEAK", help="For counts: a neuron's mean in a trial. [default: 2,12]"),
    ] = None

    def design(self, prior: "Prior") -> "Design":
        from .._base import checks
        from ..stimulus import evenly_spaced
        from ..study.plan._design import Design

        low, high = bounds = self.bounds(prior)
        stimuli: Any = self._numbers("stimuli")
        if self.stimuli.isdecimal():
            n = checks.count("--stimuli", int(self.stimuli), 2, _MOST_STIMULI)
            stimuli = evenly_spaced(prior, n, bounds)
        elif self.range and not low <= min(stimuli) <= max(stimuli) <= high:
            raise ValueError(f"--stimuli {self.stimuli} leaves --range {self.range}; change one.")
        noise: Any = self._numbers("noise")
        return Design(
            self.kind,
            stimuli,
            self.repeats,
            self.subjects,
            noise=noise[0] if noise and len(noise) == 1 else noise,
            spread=self.spread,
            neurons=self.neurons,
            spikes=self._numbers("spikes"),  # type: ignore[arg-type]
        )

    def bounds(self, prior: "Prior") -> tuple[float, float]:
        from ..study.plan._design import checked_range, usual_range

        if self.range is None:
            return usual_range(self.kind, prior)
        return checked_range("--range", self._numbers("range"), prior)

    def _numbers(self, key: str) -> tuple[float, ...] | None:
        if (text := getattr(self, key)) is None:
            return None
        try:
            return tuple(map(float, text.split(",")))
        except ValueError:
            raise ValueError(
                f"{flag(key)} {text!r} is not usable; give numbers, with commas between them."
            ) from None
