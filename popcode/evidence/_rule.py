"""The rule that rejects a theory, whatever the kind of evidence.

A theory is rejected when a rival makes the data `DECISIVE` times as probable, and that lead is
clear of its own error. The test favours the theory: it stands on its best member, while the rival
is averaged over all of its own. Each kind of evidence supplies only the `Lead`.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

# If a theory is true, a rival reaches a likelihood ratio of K with a chance of at most 1 / K
# (Markov's inequality), however few the data. So each rival rejects it at most 1 % of the time.
DECISIVE = 100


class Lead(NamedTuple):
    """A rival's lead over the theory that is tested."""

    nats: float  # the log of the likelihood ratio
    is_clear: bool = True  # of any error that the likelihood itself leaves out

    @property
    def is_large(self) -> bool:
        return bool(self.nats > np.log(DECISIVE))

    @property
    def is_decisive(self) -> bool:
        return self.is_large and self.is_clear


class Rejections(NamedTuple):
    rejected: list[str]
    close_calls: list[str]  # kept, only because no large lead over them was clear


def rejections(
    theories: Iterable[str], rivals: Iterable[str], lead: Callable[[str, str], Lead]
) -> Rejections:
    """Test each theory against every other of the rivals, by ``lead(rival, theory)``."""
    found, rivals = Rejections([], []), list(rivals)
    for theory in theories:
        leads = [lead(rival, theory) for rival in rivals if rival != theory]
        if any(each.is_decisive for each in leads):
            found.rejected.append(theory)
        elif any(each.is_large for each in leads):
            found.close_calls.append(theory)
    return found


def verdict_table(
    scores: Mapping[str, Iterable[float]], rejected: list[str], best_settings: Mapping[str, str]
) -> pd.DataFrame:
    """Tabulate a verdict. Each score is followed by the two ends of its interval."""
    rows = {name: (*each, name in rejected, best_settings[name]) for name, each in scores.items()}
    columns = ["score", "low", "high", "rejected", "best_setting"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("theory")
