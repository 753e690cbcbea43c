"""Progress bars that appear only once work has proved long."""

from typing import Any

from tqdm import tqdm

_DELAY_SECONDS = 2.0


def progress_bar(total: int | None, description: str, show: bool, **options: Any) -> tqdm:
    """Return a bar on standard error, to be used as a context manager."""
    options = {"delay": _DELAY_SECONDS, "leave": False} | options
    return tqdm(total=total, desc=description, disable=not show, **options)
