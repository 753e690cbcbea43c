"""What a kind of evidence is given, and what it gives back. It knows nothing of a comparison."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, TypeVar, cast

import pandas as pd

from .._base.workers import Pool
from ..population import Population
from ..report import Section, TextTable
from ..stimulus import Prior
from ._family import Family

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..plot._verdict import Look

Given = TypeVar("Given")
Checked = TypeVar("Checked")

VERDICT, CAVEATS = "verdict", "caveats"  # the topics that open and close a report
DOUBTS = "doubts"  # what checking the data found, which stands right under the verdict


@dataclass(frozen=True)
class Contenders:
    """The theories that are to be judged, by label, and the populations on display."""

    prior: Prior
    criterion: float
    seed: int
    pool: Pool
    populations: Mapping[str, Population]
    summary: pd.DataFrame
    curves: pd.DataFrame
    as_given: list[str]  # the populations that stand for themselves
    closed_forms: Mapping[str, Family | None]  # of every family; None if it has none
    follow_the_prior: list[str]  # the families that are known to be even on a flat prior
    fit_families: Callable[[Prior], Mapping[str, Family]]  # kept for `prior`, as it takes long

    def families(self, prior: Prior | None = None) -> dict[str, Family]:
        """Return each family's closed form, and fit only if some family has none."""
        exact = {name: each for name, each in self.closed_forms.items() if each is not None}
        if len(exact) == len(self.closed_forms):
            return exact
        return {**self.fit_families(prior or self.prior), **exact}

    def in_order(self, by_label: Mapping[str, Given]) -> dict[str, Given]:
        return {name: by_label[name] for name in self.summary.index if name in by_label}


@dataclass
class Findings:
    verdict: pd.DataFrame | None = None
    ceiling: float | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    topics: dict[str, str] = field(default_factory=dict)  # by sentence
    summary: pd.DataFrame | None = None  # the contenders', if this evidence adds to it
    families: list[str] = field(default_factory=list)  # any that this evidence made for itself

    def add(self, topic: str, *sentences: str) -> None:
        self.topics |= dict.fromkeys(sentences, topic)

    def on(self, topic: str) -> list[str]:
        return [sentence for sentence, own in self.topics.items() if own == topic]

    @property
    def rejected(self) -> list[str]:
        return [] if self.verdict is None else list(self.verdict.index[self.verdict["rejected"]])


class Drawing(Protocol):
    def draw(self, ax: "Axes", look: "Look", found: Findings) -> None:
        """Draw what was measured, and what each theory predicts of it."""

    def figures(self, look: "Look", found: Findings) -> dict[str, "Figure"]: ...


class Kind(ABC, Generic[Given, Checked]):
    """A kind of evidence. Its room holds its checks, scores, sentences and figures."""

    name: ClassVar[str]  # of its verdict
    plural: ClassVar[str]  # what a sentence calls its data
    argument: ClassVar[str]  # of `compare`
    tables: ClassVar[tuple[str, ...]]  # those of its findings that are saved as CSV
    figures: ClassVar[tuple[str, ...]]
    reserved_labels: ClassVar[tuple[str, ...]] = ()  # which its tables use beside the theories'
    is_joint: ClassVar[bool] = False  # whether its prior has several dimensions
    repeats_warnings: ClassVar[bool] = True  # of its checks, which are among the findings anyway

    @abstractmethod
    def check(self, data: Given, prior: Prior, /) -> Checked:
        """Refuse bad data, before any theory is fitted."""

    @abstractmethod
    def weigh(self, data: Checked, theories: Contenders) -> Findings: ...

    def rule(self, like: Checked, theories: Contenders) -> Callable[[Checked], list[str]]:
        """Return the part of `weigh` that names the rejected theories, to be run many times.

        The data will have the stimuli of ``like``. A kind that can be simulated fits whatever it
        needs here, and returns a function that can be sent to a worker.
        """
        return lambda data: self.weigh(data, theories).rejected

    @abstractmethod
    def sections(self, found: Findings) -> list[Section]:
        """Lay out findings for a report. Those of an earlier release may lack any part."""

    @property
    def drawing(self) -> Drawing:
        """The room's module ``_figures``, which is imported late, as matplotlib is slow to load."""
        return cast(Drawing, import_module(".._figures", type(self).__module__))

    def scores_of_populations(self, found: Findings) -> list[TextTable]:
        """Return any tables that describe the populations on display, and not the theories."""
        return []
