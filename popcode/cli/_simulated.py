"""The first line of a simulated file, by which no report mistakes it for measurements."""

from collections.abc import Iterable
from pathlib import Path

MARK = "# Simulated by popcode: "
_LONGEST = 1000  # bytes


def simulation_of(file: Path) -> str | None:
    """Return what a file says was simulated, or None if it is not one of ours."""
    if not file.is_file():  # looking into a pipe would use it up
        return None
    with file.open("rb") as opened:
        line = opened.readline(_LONGEST).decode("utf-8-sig", "replace").lstrip('"')
    return line.removeprefix(MARK).rstrip('",;\r\n') if line.startswith(MARK) else None


def simulation_notes(files: Iterable[Path]) -> list[str]:
    return [
        f"{file.name} is simulated, not measured: {what}."
        for file in dict.fromkeys(files)
        if (what := simulation_of(file)) is not None
    ]
