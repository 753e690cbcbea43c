"""One package per paper. None imports another."""

from ._theory import Resource, Theory

__all__ = ["Resource", "Theory"]
