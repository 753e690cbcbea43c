"""Measurements as evidence for and against theories. Each `Kind` has a room of its own."""

from typing import Any

from ._family import AS_GIVEN, IDEAL_OBSERVER, OWN_RULE, Curves, Family, tabulated_stimuli
from ._fit_exponent import fit_exponent
from ._kind import CAVEATS, DOUBTS, VERDICT, Contenders, Findings, Kind
from ._report import listed
from .ellipses import EllipseEvidence
from .exponent import Exponent
from .recording import RecordingEvidence
from .thresholds import ThresholdEvidence
from .trials import TrialEvidence

KINDS: list[Kind[Any, Any]] = [
    ThresholdEvidence(),
    RecordingEvidence(),
    TrialEvidence(),
    EllipseEvidence(),
]
