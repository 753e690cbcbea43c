"""What every validation script shares: its options, and the claims that it returns.

A script is a module with ``TITLE`` and ``run(options) -> list[Claim]``. Its results are
published between ``<!-- begin claims NAME -->`` and ``<!-- end -->``, on any page of the manual.
Only the pages in ``docs/claims`` enter the count by paper.
"""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from matplotlib.figure import Figure


class Verdict(StrEnum):
    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "not reproduced"
    SKIPPED = "skipped"


def verdict(*checks: bool) -> Verdict:
    """Judge a claim by its parts: it holds if all do, and holds in part if some do."""
    if all(checks):
        return Verdict.HOLDS
    return Verdict.IN_PART if any(checks) else Verdict.FAILS


@dataclass(frozen=True)
class Claim:
    source: str  # "Fig. 4a"
    claim: str
    published: str  # "–" for a check of our own
    ours: str
    verdict: Verdict


@dataclass(frozen=True)
class Options:
    out: Path
    data: Path | None = None  # the folder of real measurements, if there is one
    quick: bool = False

    def save(self, figure: Figure, name: str) -> None:
        self.out.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.out / f"{name}.png", dpi=130)
