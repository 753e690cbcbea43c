"""The first line of a simulated file, by which no report mistakes it for measurements."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path

_MARK = "# Simulated by popcode: "
_LONGEST = 1000  # bytes


def marked(table: str, what: str) -> bytes:
    """Return the contents of a simulated file."""
    body = table.encode()
    return f"{_MARK}{' '.join(what.split())} {_seal(body)}\n".encode(errors="replace") + body


def is_untouched(file: Path) -> bool:
    """Tell whether a file is as it was simulated. One that was edited may hold measurements."""
    if simulation_of(file) is None:
        return False
    line, _, body = file.read_bytes().partition(b"\n")
    return line.endswith(_seal(body).encode())


def simulation_of(file: Path) -> str | None:
    """Return what a file says was simulated, or None if it is not one of ours."""
    if not file.is_file():  # looking into a pipe would use it up
        return None
    with file.open("rb") as opened:
        line = opened.readline(_LONGEST).decode("utf-8-sig", "replace").lstrip('"')
    if not line.startswith(_MARK):
        return None
    return re.sub(r" \(checksum \w+\)$", "", line.removeprefix(_MARK).rstrip('",;\r\n'))


def simulation_notes(files: Iterable[Path]) -> list[str]:
    return [
        f"{file.name} is simulated, not measured: {what}."
        for file in dict.fromkeys(files)
        if (what := simulation_of(file)) is not None
    ]


def _seal(body: bytes) -> str:
    return f"(checksum {zlib.crc32(body):08x})"
