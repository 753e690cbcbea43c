"""The result of a comparison, and the files that it is saved as."""

import os
import platform
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ... import report
from ..._warnings import DataWarning
from ...population import Population
from ...saving import is_storable, read_archive, write_archive, write_csv
from ...stimulus import JointPrior, Prior
from ._files import ARCHIVE, PDF, PNG, REPORT, TABLES, file_names, output
from ._presentation import contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY_COLUMNS = (
    "n_neurons",
    "setting",
    "information_nats",
    "information_stderr",
    "mse",
    "mse_stderr",
    "mean_spikes",
    "density_exponent",
    "width_exponent",
    "jnd_exponent",
    "note",
)
_LIBRARIES = ("popcode", "numpy", "scipy", "pandas", "torch", "matplotlib")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. Printing it gives the tables; in Jupyter it shows as HTML.

    Attributes
    ----------
    populations
        By label, for the theories that ran.
    summary
        A row for each theory: its information, error, spikes, exponents, scores and ``note``.
    curves
        Fisher information and thresholds along the stimulus, a row for each theory and stimulus.
    neurons
        The preferred stimulus, width and gain of every neuron.
    thresholds, scores
        Given measured thresholds: each prediction beside its measurement, and R² with intervals.
    recording_scores
        Given recorded neurons: R² of density, width and Fisher information, with intervals.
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
    findings: tuple[str, ...] = ()
    thresholds: pd.DataFrame | None = None
    scores: pd.DataFrame | None = None
    recording_scores: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return report.as_text(contents(self))

    def _repr_html_(self) -> str:
        return report.as_fragment(contents(self))

    def plot(
        self, figure: "Figure | None" = None, *, stimulus_label: str | None = None
    ) -> "Figure":
        """Draw the comparison in an empty figure, or in a new one from pyplot, and return it."""
        from ...plot._comparison import draw_comparison
        from ...plot._joint import draw_joint_comparison

        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        if isinstance(self.prior, JointPrior):
            criterion = self.settings["criterion"]
            draw_joint_comparison(figure, self.prior, self.populations, self.summary, criterion)
            return figure
        label = stimulus_label or self.settings.get("stimulus_label", "stimulus")
        recording = "recording" if "recording" in self.populations else None
        draw_comparison(
            figure, self.prior, self.populations, self.curves, self.thresholds, recording, label
        )
        return figure

    def save(
        self, folder: str | os.PathLike[str], *, inputs: Collection[str | os.PathLike[str]] = ()
    ) -> None:
        """Write the tables as CSV, the figure, ``report.html``, and the archive that `load` reads.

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
        from matplotlib.figure import Figure

        tables = {f"{n}.csv": table for n in TABLES if (table := getattr(self, n)) is not None}
        destination = output(folder, [inputs] if isinstance(inputs, str | os.PathLike) else inputs)
        destination.require_free({*file_names(evidence=()), *tables})
        with destination.replacing() as stage:
            for name, table in tables.items():
                write_csv(table, stage / name)
            figure = self.plot(Figure())
            if layout := figure.get_layout_engine():  # once, where each save would do it again
                layout.execute(figure)
                figure.set_layout_engine(None)
            figure.savefig(stage / PNG, dpi=160)
            figure.savefig(stage / PDF, metadata={"CreationDate": None})
            page = report.as_page(contents(self), (stage / PNG).read_bytes())
            (stage / REPORT).write_text(page, encoding="utf-8")
            write_archive(stage / ARCHIVE, "comparison", self._storable())

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Comparison":
        """Read back what `save` wrote, given the folder or its ``comparison.npz``."""
        path = Path(folder).expanduser()
        file = path / ARCHIVE if path.is_dir() else path
        return read_archive(file, "comparison", lambda parts: cls(**parts))

    def _storable(self) -> dict[str, Any]:
        kept = {name: pop for name, pop in self.populations.items() if is_storable(pop)}
        if left_out := [name for name in self.populations if name not in kept]:
            warnings.warn(
                f"The populations {left_out} are made of classes from outside popcode, so "
                f"{ARCHIVE} holds only their rows in the tables; keep the code that fits them.",
                DataWarning,
                stacklevel=3,
            )
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "populations": kept
        }


def provenance(populations: Mapping[str, Population]) -> dict[str, Any]:
    """Return the settings that a reader needs to repeat and to credit a run."""
    theories = {name: pop.theory for name, pop in populations.items() if hasattr(pop, "theory")}
    citations = dict.fromkeys(getattr(theory, "citation", "") for theory in theories.values())
    return {
        "theories": {name: repr(theory) for name, theory in theories.items()},
        "versions": {"python": platform.python_version()} | {n: _version(n) for n in _LIBRARIES},
        "citations": [citation for citation in citations if citation],
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
