"""The result of a comparison."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ... import report
from ..._base.workers import Pool
from ...behaviour import TrialsLike
from ...evidence.ellipses import EllipsesLike
from ...evidence.recording import TuningLike
from ...evidence.thresholds import ThresholdsLike
from ...population.internal import reports_progress
from ...saving import read_archive, write_archive, write_csv
from ..sweep import Cluster, Engine
from . import _other_priors
from ._files import ARCHIVE, REPORT, figure_files, file_names, from_parts, output, parts, tables
from ._given import measurements
from ._presentation import contents
from ._results import Results
from ._weigh import checked_evidence, weigh, without_evidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class _EvidenceTable:
    """An attribute that is None unless some evidence gave a table of its name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Results | None, owner: type) -> pd.DataFrame | None:
        return None if result is None else result._tables.get(self._name)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Results):
    """What `compare` found. Printing it gives the tables; in Jupyter it shows as HTML.

    Attributes
    ----------
    verdicts
        A table for each kind of evidence, ``"thresholds"``, ``"recording"``, ``"trials"`` or
        ``"ellipses"``. By theory: its ``score``, the score's 95 % interval (``low``, ``high``),
        whether it is ``rejected``, and its ``best_setting``.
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
    trial_parameters
        Given trials: the noise and the habits that were fitted, by theory and subject.
    ellipses
        Given ellipses: the mean one at each point, whether it was ``used``, and each code's area.
    area_exponent
        Given ellipses: the power of the prior that their areas follow, with its 95 % interval.
    findings
        Sentences on what the scores do and do not support.
    settings
        The target, criterion, seed, each theory in full, versions and citations.
    """

    thresholds = _EvidenceTable()
    scores = _EvidenceTable()
    predictions = _EvidenceTable()
    implied_prior = _EvidenceTable()
    recording_scores = _EvidenceTable()
    recording_profiles = _EvidenceTable()
    decoding = _EvidenceTable()
    trial_profiles = _EvidenceTable()
    trial_parameters = _EvidenceTable()
    ellipses = _EvidenceTable()
    area_exponent = _EvidenceTable()

    @property
    def by_prior(self) -> pd.DataFrame | None:
        """Given other priors: whether any of the evidence rejects each theory, a row a prior."""
        if (verdicts := self._tables.get(_other_priors.TABLE)) is None:
            return None
        return _other_priors.rejected_by_prior(verdicts, [self.prior.name, *self._others])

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
        observer: Mapping[str, object] | None = None,
        ellipses: EllipsesLike | None = None,
    ) -> "Comparison":
        """Return a comparison of the same fits against these measurements, and no others.

        The arguments are those of `compare`. The theories' families are fitted the first time that
        any measurements need them, and are kept from then on. So are any other priors.
        """
        fits, engine = without_evidence(self), Engine(Pool(workers, progress), cluster)
        by, blocks = self.settings.get("prior_by"), self._blocks
        given = measurements(
            trials, observer, by, blocks, thresholds=thresholds, tuning=tuning, ellipses=ellipses
        )
        others = {label: each.prior for label, each in self._others.items()}
        evidence = checked_evidence(self.prior, list(fits.summary.index), given, others)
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

        written = tables(self)
        destination = output(folder, [inputs] if isinstance(inputs, str | os.PathLike) else inputs)
        destination.require_free({*file_names(evidence=()), *written, *figure_files(self.verdicts)})
        with destination.replacing() as stage:
            for name, table in written.items():
                write_csv(table, stage / name)
            page = report.as_page(contents(self), save_figures(self, stage))
            (stage / REPORT).write_text(page, encoding="utf-8")
            write_archive(stage / ARCHIVE, "comparison", parts(self))

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Comparison":
        """Read back what `save` wrote, given the folder or its ``comparison.npz``."""
        path = Path(folder).expanduser()
        file = path / ARCHIVE if path.is_dir() else path
        return read_archive(file, "comparison", lambda stored: cls(**from_parts(stored)))
