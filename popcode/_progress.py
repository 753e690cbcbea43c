"""Progress bars that appear only once work has proved long."""

import sys
from typing import Any

from tqdm import tqdm

_DELAY_SECONDS = 2.0


def progress_bar(total: int | None, description: str, show: bool, **options: Any) -> tqdm:
    """Return a bar on standard error, to be used as a context manager."""
    on_screen = sys.stderr is not None and sys.stderr.isatty()
    interval = 0.1 if on_screen else 2.0  # a log keeps every redraw
    options = {"delay": _DELAY_SECONDS, "leave": False, "mininterval": interval} | options
    return tqdm(total=total, desc=description, disable=not show, **options)
