"""The data of a comparison, which weighing fills in and the report, figures and files read."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..._base.software import version_of
from ...evidence import CAVEATS, Family, Findings
from ...evidence.recording import RECORDING
from ...population import Population
from ...stimulus import JointPrior, Prior
from ._members import FamilyLike

_LIBRARIES = ("popcode", "numpy", "scipy", "pandas", "torch", "matplotlib")


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    prior: Prior | JointPrior
    populations: dict[str, Population]
    summary: pd.DataFrame
    curves: pd.DataFrame
    neurons: pd.DataFrame
    settings: dict[str, Any]
    findings: tuple[str, ...] = ()
    verdicts: dict[str, pd.DataFrame] = field(default_factory=dict)
    noise_ceilings: dict[str, float] = field(default_factory=dict)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # of all kinds of evidence
    _topics: dict[str, str] = field(default_factory=dict)  # by sentence
    # Those judged as families. One is None if it was the user's own code, which no file holds.
    _theories: Mapping[str, FamilyLike | None] = field(default_factory=dict)
    _blocks: tuple[tuple[object, Prior], ...] = ()  # by the values of settings["prior_by"]
    _others: Mapping[str, "Results"] = field(default_factory=dict)  # the fits on other priors
    # Filled when data first need them, and shared with every rescored copy.
    _families: dict[str, Family] = field(default_factory=dict)
    _family_notes: dict[str, list[str]] = field(default_factory=dict)

    def _found(self, kind: str = "") -> Findings:
        """Return the findings as one kind of evidence sees them."""
        topics = {sentence: self._topics.get(sentence, CAVEATS) for sentence in self.findings}
        return Findings(
            self.verdicts.get(kind), self.noise_ceilings.get(kind), self._tables, topics
        )

    @property
    def _recorded(self) -> str | None:
        """The label of measured neurons among the populations. Format 1 had only the label."""
        has_one = self.settings.get("has_recording", RECORDING in self.summary.index)
        return RECORDING if has_one else None


def provenance(populations: Mapping[str, Population]) -> dict[str, object]:
    """Return the settings that a reader needs to repeat and to credit a run."""
    theories = {name: pop.theory for name, pop in populations.items() if hasattr(pop, "theory")}
    citations = dict.fromkeys(getattr(theory, "citation", "") for theory in theories.values())
    return {
        "theories": {name: repr(theory) for name, theory in theories.items()},
        "versions": {"python": platform.python_version()} | {n: version_of(n) for n in _LIBRARIES},
        "citations": [citation for citation in citations if citation],
    }
