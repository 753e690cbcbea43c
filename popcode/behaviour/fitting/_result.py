"""What `fit_observer` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.console import printable, readable
from ...measures import Estimate
from .._observer import Observer
from .._trials import condition_label, plain_label


@dataclass(frozen=True, eq=False, repr=False)
class ObserverFit:
    """Observers fitted to trials.

    Attributes
    ----------
    parameters
        A DataFrame by name, or by subject and name: ``value``, and a 95 % interval from ``low`` to
        ``high``. With conditions the noise has names such as ``"noise[contrast=0.1]"``.
    trials
        The trials that were fitted.
    scores
        A DataFrame with a row for each trial: its ``fold``, and its log-likelihood in nats when it
        was ``fitted`` and when it was ``held_out``.
    resolution
        The step to which the responses were taken to be rounded, or 0.
    converged
        Whether every fit reached its peak, those of the folds included.
    notes
        The warnings that the fit gave.
    """

    parameters: pd.DataFrame
    trials: pd.DataFrame
    scores: pd.DataFrame
    resolution: float
    converged: bool
    notes: tuple[str, ...]
    _observers: tuple[
        tuple[dict[str, object], Observer], ...
    ]  # each with its subject and condition

    @property
    def held_out(self) -> Estimate:
        """The cross-validated log-likelihood in nats per trial, and its error over the trials."""
        values = self.scores["held_out"]
        return Estimate(float(values.mean()), float(values.std() / np.sqrt(values.size)))

    @property
    def observer(self) -> Observer:
        """The fitted observer, if there is only one. Otherwise see `observer_for`."""
        return self.observer_for()

    def observer_for(self, /, **labels: object) -> Observer:
        """Return the observer of one subject and condition, as in ``(subject=3, contrast=0.1)``."""
        found = [
            observer
            for own, observer in self._observers
            if all(
                name in own and own[name] == plain_label(value) for name, value in labels.items()
            )
        ]
        if len(found) == 1:
            return found[0]
        first = self._observers[0][0]
        example = ", ".join(f"{name}={value!r}" for name, value in first.items())
        raise ValueError(
            f"This fit has {len(found) or 'no'} observers"
            f"{f' with {condition_label(labels)}' if labels else ''}; "
            f"choose one as in fit.{f'observer_for({example})' if first else 'observer'}."
        )

    def __repr__(self) -> str:
        return readable(
            f"<ObserverFit to {len(self.trials):,} trials: {self.held_out:.4f} nats per held-out "
            "trial>"
        )

    def __str__(self) -> str:
        table = self.parameters.rename(index=lambda label: printable(str(label)))
        text = table.to_string(float_format="{:.3g}".format, max_rows=60, index_names=False)
        return readable("\n".join([repr(self)[1:-1], text, *map(printable, self.notes)]))
