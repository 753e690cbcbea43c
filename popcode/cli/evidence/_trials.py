"""The options for behavioural trials, and reading them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..._base.simulated import simulation_of
from .._options import names, value
from ._group import OR_MANY, EvidenceOptions

if TYPE_CHECKING:
    from ...reading import Reading
    from .._inputs import Inputs

_CODING = ("subject", "test_greater", "correct", "missed", "reference", "test_is", "n_trials")
_HABITS = (
    "loss",
    "response_map",
    "prior_power",
    "motor_noise",
    "interval_bias",
    "lapse",
    "opposite",
)
_BY_CONDITION = ("noise_by", "lapse_by", "motor_noise_by")
_FREE = " [default: free]"


@dataclass(frozen=True)
class TrialOptions(EvidenceOptions):
    kind = "trials"
    heading = (
        "Trials\ncardinal --trials estimates.csv --subject who --out report\n"
        "acoustic --trials choices.csv --test-greater right"
    )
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
    reference: Annotated[
        float | None, Option(metavar="S", help="The reference, if no column holds it.")
    ] = None
    test_is: Annotated[
        str | None,
        Option(metavar="stimulus|increment|ratio", help="What the column of tests holds."),
    ] = None
    n_trials: Annotated[
        str | None, Option(metavar="C", help="The column that counts the trials of each row.")
    ] = None
    loss: Annotated[
        str | None, Option(metavar="Q", help="Fix the observer's loss: 2 reports the mean." + _FREE)
    ] = None
    response_map: Annotated[
        str | None,
        Option(metavar="free|none", help="A smooth map from estimate to response." + _FREE),
    ] = None
    prior_power: Annotated[
        str | None, Option(metavar="A", help="Fix the observer's prior: 1 is PRIOR itself." + _FREE)
    ] = None
    motor_noise: Annotated[
        str | None, Option(metavar="SD", help="Fix motor noise; or constant, growing or both.")
    ] = None
    interval_bias: Annotated[
        str | None, Option(metavar="B", help="Fix the bias toward one interval." + _FREE)
    ] = None
    lapse: Annotated[str | None, Option(metavar="P", help="Fix the share of lapses." + _FREE)] = (
        None
    )
    opposite: Annotated[
        str | None, Option(metavar="P", help="Fix the share of opposite reports, or free.")
    ] = None
    noise_by: Annotated[
        str | None,
        Option(metavar="R,T", help="The columns that set the reference's and the test's noise."),
    ] = None
    lapse_by: Annotated[
        str | None, Option(metavar="A,B", help="The columns by which lapses differ.")
    ] = None
    motor_noise_by: Annotated[
        str | None, Option(metavar="A,B", help="The columns by which motor noise differs.")
    ] = None
    prior_by: Annotated[
        str | None, Option(metavar="C", help="The column that names each trial's block.")
    ] = None
    block_prior: Annotated[
        list[str] | None,
        Option(metavar="BLOCK=PRIOR", help="A block's own prior, in place of PRIOR. Repeatable."),
    ] = None

    def read(self, inputs: "Inputs") -> dict[str, object]:
        from ..._base.columns import plain
        from ...behaviour._trials import checked_columns
        from ...reading import read_trials

        coding = {key: getattr(self, key) for key in _CODING}
        dependents = ("trial_columns", "conditions", "prior_by", "block_prior")
        if not self.has("trials", *dependents, *_CODING, *_HABITS, *_BY_CONDITION):
            return {}
        if bool(self.prior_by) != bool(self.block_prior):
            raise ValueError("--prior-by and --block-prior go together; give both.")
        by = {key: columns for key in _BY_CONDITION if (columns := names(getattr(self, key)))}
        needed = [*(names(self.prior_by) or ()), *(name for each in by.values() for name in each)]
        file, columns = inputs.files["trials"], names(self.trial_columns)
        read = partial(read_trials, file, columns, **coding, **inputs.reading("trials"))
        conditions = names(self.conditions)
        if needed or simulation_of(file):  # whose conditions need no confirming
            others = _usual_conditions(read) if conditions is None else conditions
            conditions = list({plain(name): name for name in (*others, *needed)}.values())
        table = read(conditions=conditions)
        habits = {key: value(text) for key in _HABITS if (text := getattr(self, key)) is not None}
        arguments = {"trials": inputs.in_degrees(table), "observer": habits | by}
        if self.prior_by:
            checked_columns("--prior-by", self.prior_by, table)
            blocks = self._by_block(table[self.prior_by].unique().tolist(), inputs)
            arguments |= {"prior": blocks, "prior_by": self.prior_by}
        return arguments

    def priors(self) -> list[str]:
        return [text.partition("=")[2] for text in self.block_prior or ()]

    def _by_block(self, blocks: list[object], inputs: "Inputs") -> dict[object, object]:
        """Return each block's prior. Those that have the command's own come first."""
        from ..._base.checks import choice

        own = {}
        for text in self.block_prior or ():
            label, _, source = text.partition("=")
            if not source:
                raise ValueError(
                    f"--block-prior {text} lacks a block or a prior; give BLOCK=PRIOR."
                )
            same = [block for block in blocks if block == value(label)]
            label = choice(self.prior_by or "", str(same[0]) if same else label, map(str, blocks))
            if label in own:
                raise ValueError(f"--block-prior gives {label} two priors; give it one.")
            own[label] = inputs.other_prior(source)
        rest: dict[object, object] = {b: inputs.prior for b in blocks if str(b) not in own}
        return rest | {block: own[str(block)] for block in blocks if str(block) in own}


def _usual_conditions(read: Callable[..., object]) -> list[str]:
    """Return the columns that are taken for conditions when none is named."""
    readings: list[Reading] = []
    with warnings.catch_warnings(action="ignore"):  # the reading that counts will warn
        read(on_read=readings.append)
    return [name for role, name in readings[0].columns if role.startswith("condition ")]
