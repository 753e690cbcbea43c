"""Sessions: groups of neurons, each recorded together on trials of its own."""

from collections.abc import Sequence
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._base.labels import kind_of_names
from ._missing import complete_groups
from ._trials import Responses, lists_sessions

# Those of one session, or a list with an item for each.
BySession: TypeAlias = ArrayLike | Sequence[ArrayLike]


def by_session(s: BySession, counts: BySession, noise: str) -> list[Responses]:
    """Check each session's responses, and give every neuron a name of its own."""
    if not lists_sessions(s):
        return complete_groups(cast(ArrayLike, s), cast(ArrayLike, counts), noise)
    if not isinstance(counts, list | tuple) or len(counts) != len(s):
        raise ValueError(
            f"s lists the stimuli of {len(s):,} session(s); give counts as a list of as many "
            "tables, each [trial, neuron]."
        )
    sessions = []
    for number, (stimuli, responses) in enumerate(zip(s, counts, strict=True)):
        try:
            sessions += complete_groups(stimuli, responses, noise)
        except ValueError as error:
            raise ValueError(f"In session {number}: {error}") from None
    return _named_apart(sessions)


def _named_apart(sessions: list[Responses]) -> list[Responses]:
    """Number unnamed neurons throughout, and add the session to names that recur."""
    sizes = [len(each.labels) for each in sessions]
    if len({label for each in sessions for label in each.labels}) == sum(sizes):
        return sessions
    if all(kind_of_names(each.labels) == "defaults" for each in sessions):
        names = [
            map(str, range(stop - size, stop))
            for size, stop in zip(sizes, np.cumsum(sizes), strict=True)
        ]
    else:
        names = [map(f"{number}/{{}}".format, each.labels) for number, each in enumerate(sessions)]
    return [each._replace(labels=tuple(own)) for each, own in zip(sessions, names, strict=True)]
