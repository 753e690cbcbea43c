"""The result of a comparison, and the files that it is saved as."""

import os
import platform
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ... import report
from ..._base.software import version_of
from ..._base.warnings import DataWarning
from ..._base.workers import Pool
from ...behaviour import TrialsLike
from ...population import Population
from ...population.internal import reports_progress
from ...saving import is_storable, read_archive, write_archive, write_csv
from ...stimulus import JointPrior, Prior
from ..scoring import Family, ThresholdsLike
from ..sweep import Cluster, Engine
from ._files import ARCHIVE, REPORT, TABLES, figure_files, file_names, output
from ._presentation import contents
from .evidence import TuningLike, checked_evidence, weigh, without_evidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FROM_EVIDENCE = {"from_evidence": True}  # marks what `rescore` replaces
_LIBRARIES = ("popcode", "numpy", "scipy", "pandas", "torch", "matplotlib")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. Printing it gives the tables; in Jupyter it shows as HTML.

    Attributes
    ----------
    verdicts
        A table for each kind of evidence, ``"thresholds"``, ``"recording"`` or ``"trials"``. By
        theory: its ``score``, the score's 95 % interval (``low``, ``high``), whether it is
        ``rejected``, and its ``best_setting``.
    noise_ceilings
        By kind of evidence, where repeats allow: the score that the true curve would get. For
        trials, the score of a free code and prior.
    predictions
        Given thresholds: each family's prediction along the stimulus, and the band of its members.
    implied_prior
        Given thresholds: the prior for which they would be optimal, with a 95 % interval.
    populations
        One example of each theory that ran, by label. The next five attributes describe these.
    summary
        A row for each theory: its information, error, spikes, exponents, scores and ``note``.
    curves
        Fisher information, thresholds and an observer's bias, a row for each theory and stimulus.
    neurons
        The preferred stimulus, width and gain of every neuron.
    thresholds, scores
        Given measured thresholds: each prediction beside its measurement, and R² with intervals.
    recording_scores
        Given recorded neurons: R² of density, width and Fisher information, with intervals.
    recording_profiles
        Those three quantities along the stimulus, as measured and as each theory predicts them.
    decoding
        Given recorded trials: how well two decoders do on trials that they were not trained on.
    trial_profiles
        Given trials: bias and variability, or psychometric curves, as measured and as predicted.
    findings
        Sentences on what the scores do and do not support.
    settings
        The target, criterion, seed, each theory in full, versions and citations.
    """

    prior: Prior | JointPrior
    populations: dict[str, Population]
    summary: pd.DataFrame
    curves: pd.DataFrame
    neurons: pd.DataFrame
    settings: dict[str, Any]
    findings: tuple[str, ...] = field(default=(), metadata=_FROM_EVIDENCE)
    thresholds: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    scores: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    recording_scores: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    verdicts: dict[str, pd.DataFrame] = field(default_factory=dict, metadata=_FROM_EVIDENCE)
    noise_ceilings: dict[str, float] = field(default_factory=dict, metadata=_FROM_EVIDENCE)
    predictions: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    implied_prior: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    recording_profiles: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    decoding: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    trial_profiles: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    _measured: pd.DataFrame | None = field(default=None, metadata=_FROM_EVIDENCE)
    _topics: dict[str, str] = field(default_factory=dict, metadata=_FROM_EVIDENCE)
    # Filled when data first need them, and shared with every rescored copy.
    _families: dict[str, Family] = field(default_factory=dict)
    _family_notes: dict[str, list[str]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return report.as_text(contents(self))

    def _repr_html_(self) -> str:
        return report.as_fragment(contents(self))

    @reports_progress
    def rescore(
        self,
        thresholds: ThresholdsLike | None = None,
        tuning: TuningLike | None = None,
        trials: TrialsLike | None = None,
        *,
        workers: int | None = None,
        cluster: "Cluster | None" = None,
        progress: bool = True,
    ) -> "Comparison":
        """Return a comparison of the same fits against these measurements, and no others.

        The arguments are those of `compare`. The theories' families are fitted the first time that
        any measurements need them, and are kept from then on.
        """
        if isinstance(self.prior, JointPrior):
            checked_evidence(self.prior, [], thresholds, tuning, trials)
            return self
        fits, engine = without_evidence(self), Engine(Pool(workers, progress), cluster)
        evidence = checked_evidence(
            self.prior, list(fits.summary.index), thresholds, tuning, trials
        )
        return weigh(fits, evidence, engine)

    def plot_verdict(
        self,
        *,
        ax: "Axes | None" = None,
        stimulus_label: str | None = None,
        evidence: str | None = None,
    ) -> "Axes":
        """Draw what was measured, and what each theory predicts of it.

        ``evidence`` is a key of ``verdicts``, by default the first.
        """
        from ._figures import draw_verdict

        return draw_verdict(self, ax, stimulus_label, evidence)

    def plot(
        self, figure: "Figure | None" = None, *, stimulus_label: str | None = None
    ) -> "Figure":
        """Draw the comparison in an empty figure, or in a new one from pyplot, and return it."""
        from ._figures import draw_populations

        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        draw_populations(self, figure, stimulus_label)
        return figure

    def save(
        self, folder: str | os.PathLike[str], *, inputs: Collection[str | os.PathLike[str]] = ()
    ) -> None:
        """Write the tables as CSV, the figures, ``report.html``, and the archive that `load` reads.

        Nothing in the folder changes until every file has been written.

        Parameters
        ----------
        inputs
            A list of the files that the data came from. They are kept even if popcode wrote them.

        Raises
        ------
        FileExistsError
            If saving would replace an input, a file that popcode did not write, or one that has
            been edited since.
        """
        from ._figures import save_figures

        tables = {name: getattr(self, name) for name in TABLES}
        tables["verdicts"] = pd.concat(self.verdicts, names=["evidence"]) if self.verdicts else None
        tables = {f"{name}.csv": table for name, table in tables.items() if table is not None}
        destination = output(folder, [inputs] if isinstance(inputs, str | os.PathLike) else inputs)
        destination.require_free({*file_names(evidence=()), *tables, *figure_files(self.verdicts)})
        with destination.replacing() as stage:
            for name, table in tables.items():
                write_csv(table, stage / name)
            page = report.as_page(contents(self), save_figures(self, stage))
            (stage / REPORT).write_text(page, encoding="utf-8")
            write_archive(stage / ARCHIVE, "comparison", self._storable())

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Comparison":
        """Read back what `save` wrote, given the folder or its ``comparison.npz``."""
        path = Path(folder).expanduser()
        file = path / ARCHIVE if path.is_dir() else path
        return read_archive(file, "comparison", cls._from_parts)

    @classmethod
    def _from_parts(cls, parts: dict[str, Any]) -> "Comparison":
        stored = parts.pop("_families", {})
        return cls(**parts, _families={name: Family.from_parts(x) for name, x in stored.items()})

    def _storable(self) -> dict[str, Any]:
        kept = {name: pop for name, pop in self.populations.items() if is_storable(pop)}
        if left_out := [name for name in self.populations if name not in kept]:
            warnings.warn(
                f"The populations {left_out} are made of classes from outside popcode, so "
                f"{ARCHIVE} holds only their rows in the tables; keep the code that fits them.",
                DataWarning,
                stacklevel=3,
            )
        families = {name: family.as_parts() for name, family in self._families.items()}
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        return parts | {"populations": kept, "_families": families}


def provenance(populations: Mapping[str, Population]) -> dict[str, Any]:
    """Return the settings that a reader needs to repeat and to credit a run."""
    theories = {name: pop.theory for name, pop in populations.items() if hasattr(pop, "theory")}
    citations = dict.fromkeys(getattr(theory, "citation", "") for theory in theories.values())
    return {
        "theories": {name: repr(theory) for name, theory in theories.items()},
        "versions": {"python": platform.python_version()} | {n: version_of(n) for n in _LIBRARIES},
        "citations": [citation for citation in citations if citation],
    }
