"""The options for behavioural trials, and reading them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._options import names
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from .._inputs import Inputs


@dataclass(frozen=True)
class TrialOptions(EvidenceOptions):
    kind = "trials"
    roles = ("trials",)

    trials: Annotated[
        Path | None, Option(metavar="FILE", help="Estimates or choices, trial by trial." + OR_MANY)
    ] = None
    trial_columns: Annotated[
        str | None,
        Option(metavar="S,R", help="Stimulus and response; or reference, test and choice."),
    ] = None
    subject: Annotated[
        str | None, Option(metavar="C", help="The column that names the subject.")
    ] = None
    conditions: Annotated[
        str | None,
        Option(metavar="A,B", help="The columns by which the noise differs; '' for none."),
    ] = None
    test_greater: Annotated[
        str | None, Option(metavar="ANSWER", help="The answer that means the test was the greater.")
    ] = None
    correct: Annotated[
        str | None, Option(metavar="ANSWER", help="Instead, the value that marks a correct choice.")
    ] = None
    missed: Annotated[
        list[str] | None,
        Option(metavar="ANSWER", help="An answer that marks a missed trial. Repeatable."),
    ] = None

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ...reading import read_trials

        coding = {
            key: getattr(self, key) for key in ("subject", "test_greater", "correct", "missed")
        }
        if not self.has("trials", "trial_columns", "conditions", *coding):
            return {}
        table = read_trials(
            inputs.files["trials"],
            names(self.trial_columns),
            conditions=names(self.conditions),
            **coding,
            **inputs.reading("trials"),
        )
        return {"trials": table}
