"""Bringing the manifest of an earlier format up to date.

To change what is stored, append a function that edits a manifest of the last format into the new
one. That raises `FORMAT_VERSION`, so that earlier releases ask for an upgrade.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

Manifest: TypeAlias = dict[str, Any]


def _from_1_to_2(manifest: Manifest) -> None:
    """Format 2 only adds: arrays shared between files, and classes and fields with defaults."""


def _from_2_to_3(manifest: Manifest) -> None:
    """A comparison names the theory behind each family, and tabulates its rejected references."""
    if manifest["kind"] == "comparison":
        parts = manifest["root"]["dict"]
        settings = parts["settings"]["dict"]
        names = settings.get("families", {"list": []})["list"]
        parts["_theories"] = {"dict": {name: name for name in names}}
        rejected = settings.pop("rejected_references", {"list": []})
        parts["_rejected_references"] = {"table": [{"dict": {"theory": rejected}}, []]}


MIGRATIONS: list[Callable[[Manifest], None]] = [_from_1_to_2, _from_2_to_3]
FORMAT_VERSION = len(MIGRATIONS) + 1


def migrate(manifest: Manifest) -> None:
    for step in MIGRATIONS[manifest["version"] - 1 :]:
        step(manifest)
