"""The two stimuli of a choice, where a file has no reference, or has the test relative to it."""

from typing import Literal, TypeAlias

import pandas as pd

from ...._base.oddities import distant_tests
from ..._options import option

TestKind: TypeAlias = Literal["stimulus", "increment", "ratio"]

_FLOOR = 0.2  # a curve that starts below this share does not start from guessing


def settle_stimuli(
    trials: pd.DataFrame, roles: dict[str, str], reference: float | None, test_is: TestKind | None
) -> list[str]:
    """Give every trial a reference, and a test in the same terms."""
    notes = []
    if "reference" not in trials:
        if reference is None:
            reference = _middle_level(trials, roles["test"], test_is)
            notes.append(
                f"took {roles['choice']!r} to count the choices of the test, and the mean level, "
                f"{reference:g}, for the reference; give {option('reference')} to confirm or "
                "change that."
            )
        trials.insert(0, "reference", reference)
        roles["reference"] = f"{reference:g}"
    elif reference is not None:
        raise ValueError(
            f"{roles['reference']!r} holds the reference; leave {option('reference')} out."
        )
    trials["test"] = _absolute_tests(trials, test_is)
    if test_is in ("increment", "ratio"):
        roles["test"] += f" ({test_is})"
    return notes


def _middle_level(trials: pd.DataFrame, name: str, test_is: TestKind | None) -> float:
    """Return the reference of counts that rise from none to all, and so lie about one."""
    shares = (trials["choice"] == "1").groupby(trials["test"].to_numpy()).mean()
    if shares.iloc[0] > _FLOOR or shares.iloc[-1] < 0.5 or test_is in ("increment", "ratio"):
        raise ValueError(
            f"what were the levels of {name!r} compared with? Give that stimulus to "
            f"{option('reference')}, and {option('test_is', 'increment')} if they were added to it."
        )
    return float(shares.index.to_numpy().mean())


def _absolute_tests(trials: pd.DataFrame, test_is: TestKind | None) -> pd.Series:
    reference, test = trials["reference"], trials["test"]
    if test_is is None and (doubts := distant_tests(reference.to_numpy(), test.to_numpy())):
        raise ValueError(f"{doubts[0]} If they are right as they are, give test_is='stimulus'.")
    if test_is == "increment":
        return reference + test
    return reference * test if test_is == "ratio" else test
