"""The options for discrimination ellipses, and reading them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._options import names
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from .._inputs import Inputs


@dataclass(frozen=True)
class EllipseOptions(EvidenceOptions):
    kind = "ellipses"
    heading = "Discrimination ellipses\ncolours.csv --column x,y --ellipses ellipses.csv"
    roles = ("ellipses",)

    ellipses: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="For a joint prior: discrimination ellipses, or thresholds in three or more "
            "directions at each point." + OR_MANY,
        ),
    ] = None
    ellipse_columns: Annotated[
        str | None,
        Option(
            metavar="S1,S2,...",
            help="Their two stimuli, in the prior's order; then major, minor and angle, or "
            "direction and threshold.",
        ),
    ] = None

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ...evidence.ellipses import circle_in_degrees, require_plane
        from ...reading import read_ellipses

        if not self.has("ellipses", "ellipse_columns"):
            return {}
        prior = require_plane(inputs.prior)
        table = read_ellipses(
            inputs.files["ellipses"],
            prior.labels,
            names(self.ellipse_columns),
            radians=inputs.radians,
            **inputs.reading("ellipses"),
        )
        return {"ellipses": circle_in_degrees(table, prior) if inputs.radians else table}
