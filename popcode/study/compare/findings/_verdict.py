"""A verdict in a sentence or two, whatever the kind of evidence."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ._topics import CAVEATS, VERDICT, Findings, listed


def headline(table: pd.DataFrame, evidence: str, close_calls: Sequence[str] = ()) -> str:
    """Say which theories are rejected, and which are left. ``evidence`` is a plural noun."""
    rejected = table.index[table["rejected"]]
    left = table[~table["rejected"]].sort_values("score", ascending=False, kind="stable").index
    if close_calls:
        against = f"reject {listed(rejected)}, and " if rejected.size else ""
        first = f"The {evidence} {against}nearly reject {listed(close_calls)}."
        if (left := left.drop(close_calls)).size > 1:
            return f"{first} They cannot tell {listed(left)} apart."
        return f"{first} They favour {left[0]}." if left.size else first
    if left.empty:
        return f"The {evidence} reject {'every theory' if len(table) > 1 else rejected[0]}."
    if len(table) == 1:
        return f"The {evidence} do not reject {left[0]}, the only theory that was judged."
    if rejected.empty:
        return f"The {evidence} reject no theory: they cannot tell {listed(left)} apart."
    if len(left) == 1:
        return f"The {evidence} favour {left[0]}, and reject {listed(rejected)}."
    return f"The {evidence} reject {listed(rejected)}. They cannot tell {listed(left)} apart."


def of_judging(
    said: Findings,
    families: Sequence[str],
    given: Sequence[str],
    notes: Mapping[str, Sequence[str]],
) -> None:
    """Say what stood for each theory."""
    if families:
        said.add(
            CAVEATS,
            f"The verdict judges {listed(families)} over a range of sizes, resources and seeds, so "
            "it does not depend on the number of neurons in the populations shown.",
        )
    if given:
        said.add(
            CAVEATS,
            f"The verdict judges {listed(given)} as given. Other settings of the same theory might "
            "fit better.",
        )
    said.add(CAVEATS, *(note for each in notes.values() for note in each))


def of_unjudged(said: Findings, names: Sequence[str]) -> None:
    if names:
        said.add(VERDICT, f"The verdict leaves out {listed(names)}, which could not be judged.")
