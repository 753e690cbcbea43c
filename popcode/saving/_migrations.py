"""Bringing the manifest of an earlier format up to date.

To change what is stored, append a function that edits a manifest of the last format into the new
one. That raises `FORMAT_VERSION`, so that earlier releases ask for an upgrade.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

Manifest: TypeAlias = dict[str, Any]

MIGRATIONS: list[Callable[[Manifest], None]] = []  # the first takes format 1 to format 2
FORMAT_VERSION = len(MIGRATIONS) + 1


def migrate(manifest: Manifest) -> None:
    for step in MIGRATIONS[manifest["version"] - 1 :]:
        step(manifest)
