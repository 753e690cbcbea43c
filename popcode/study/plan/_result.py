"""What `plan` returns."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ... import report
from ...saving import Output, write_csv
from ._design import Design
from ._outlook import Outlook
from ._report import FIGURE, contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE, _PICTURE, _STIMULI = FILES = ("plan.html", "plan.png", "plan.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Design):
    """A `Design` whose stimuli were chosen. Printing it gives its report; in Jupyter, as HTML."""

    _outlook: Outlook | None = field(default=None, init=False)  # a changed copy has none

    @property
    def power(self) -> pd.DataFrame:
        """How often each theory is rejected, as `popcode.power` gives it."""
        return self._found.power

    @property
    def even(self) -> Design:
        """The same design with evenly spaced stimuli."""
        return self._found.even

    @property
    def even_power(self) -> pd.DataFrame:
        """The power of `even`."""
        return self._found.even_power

    @property
    def needed(self) -> pd.DataFrame:
        """About how many subjects or repeats give 80 % power, by truth and theory.

        It is the plan's own number where that is enough, and inf where 16 times as many are not.
        """
        return self._found.needed

    def __repr__(self) -> str:
        return report.as_text(contents(self._outlook)) if self._outlook else super().__repr__()

    def _repr_html_(self) -> str | None:
        return self._outlook and report.as_fragment(contents(self._outlook))

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the plan in an empty figure, or in a new one from pyplot, and return it."""
        from ._figure import draw

        outlook = self._found
        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        draw(outlook, figure)
        return figure

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write ``plan.html``, its figure as ``plan.png``, and the stimuli as ``plan.csv``.

        Raises
        ------
        FileExistsError
            If that would replace a file that popcode did not write, or one edited since.
        """
        from matplotlib.figure import Figure

        figure = self.plot(Figure())
        with output(folder).replacing() as stage:
            figure.savefig(stage / _PICTURE, dpi=160)
            page = report.as_page(
                contents(self._found), {FIGURE.name: (stage / _PICTURE).read_bytes()}
            )
            (stage / PAGE).write_text(page, encoding="utf-8")
            write_csv(pd.DataFrame({"stimulus": self.stimuli}), stage / _STIMULI)

    @property
    def _found(self) -> Outlook:
        if self._outlook is None:
            raise ValueError("This copy of a plan has other settings; call power or plan on it.")
        return self._outlook


def output(folder: str | os.PathLike[str], inputs: Collection[Path] = ()) -> Output:
    return Output(Path(folder).expanduser(), "|".join(map(re.escape, FILES)), lambda _: (), inputs)
