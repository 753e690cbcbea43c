"""The options for measured thresholds, and reading them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._options import names
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from .._inputs import Inputs


@dataclass(frozen=True)
class ThresholdOptions(EvidenceOptions):
    kind = "thresholds"
    heading = "Thresholds\nacoustic --thresholds limens.csv --out report"
    roles = ("thresholds",)

    thresholds: Annotated[
        Path | None, Option(metavar="FILE", help="Measured thresholds to score against." + OR_MANY)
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

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ...reading import read_thresholds

        if not self.has("thresholds", "threshold_columns", "weber_fractions", "weber_percent"):
            return {}
        if self.weber_percent and self.weber_fractions is False:
            raise ValueError("--weber-percent contradicts --no-weber-fractions; give one of them.")
        table = read_thresholds(
            inputs.files["thresholds"],
            names(self.threshold_columns),
            weber_fractions="percent" if self.weber_percent else self.weber_fractions,
            observers=True,
            **inputs.reading("thresholds"),
        )
        return {"thresholds": inputs.in_degrees(table)}
