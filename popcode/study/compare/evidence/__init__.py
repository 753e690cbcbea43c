"""Weigh measurements against the fits of a comparison. Each kind of evidence has a module."""

from ._judged import RECORDING, has_recording
from ._weigh import TuningLike, checked_evidence, weigh, without_evidence

__all__ = [
    "RECORDING",
    "TuningLike",
    "checked_evidence",
    "has_recording",
    "weigh",
    "without_evidence",
]
