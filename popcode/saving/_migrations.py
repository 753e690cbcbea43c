"""Bringing the manifest of an earlier format up to date.

To change what is stored, append a function that edits a manifest of the last format into the new
one. That raises `FORMAT_VERSION`, so that earlier releases ask for an upgrade.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

Manifest: TypeAlias = dict[str, Any]


def _from_1_to_2(manifest: Manifest) -> None:
    """Format 2 only adds: arrays shared between files, and classes and fields with defaults."""


MIGRATIONS: list[Callable[[Manifest], None]] = [_from_1_to_2]
FORMAT_VERSION = len(MIGRATIONS) + 1


def migrate(manifest: Manifest) -> None:
    for step in MIGRATIONS[manifest["version"] - 1 :]:
        step(manifest)
