"""Progress that appears only once work has proved long: a bar on a screen, or lines in a log."""

import io
import sys
import time

from tqdm import tqdm

from .console import printable, readable

_DELAY_SECONDS = 2.0
_PARTS = 4  # a log gets a line for each quarter of the work,
_LONGEST_SILENCE_SECONDS = 600.0  # and one whenever it has had none for this long


def progress_bar(total: int | None, description: str, show: bool, **options: object) -> tqdm:
    """Return a bar on standard error, to be used as a context manager."""
    options = {"total": total, "desc": description, "delay": _DELAY_SECONDS} | options
    if not show or sys.stderr is None:
        return tqdm(disable=True, **options)
    if sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"):
        return tqdm(leave=False, **options)
    return _Lines(**options)


class _Lines(tqdm):
    """A few whole lines, since a log would keep every redraw of a bar."""

    def __init__(self, **options: object) -> None:
        self._part, self._written_at = -1, time.monotonic()
        super().__init__(file=io.StringIO(), **options)  # which swallows the cursor's movements

    def display(self, *_: object, **__: object) -> None:
        part = int(_PARTS * self.n / self.total) if self.total else 0
        now = time.monotonic()
        if part > self._part or now - self._written_at > _LONGEST_SILENCE_SECONDS:
            self._part, self._written_at = part, now
            count = f"{self.n:,} of {self.total:,}" if self.total else f"{self.n:,}"
            elapsed = self.format_interval(self.format_dict["elapsed"])
            line = printable(f"{self.desc}: {count} done after {elapsed}")
            print(readable(line, sys.stderr), file=sys.stderr, flush=True)
