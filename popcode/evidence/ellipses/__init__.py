"""Discrimination ellipses as evidence. An ellipse's size is judged as a threshold is."""

from ._codes import family_of, predict
from ._data import EllipsesLike, checked_ellipses, circle_in_degrees, require_plane
from ._kind import EllipseEvidence
from ._verdict import area_exponent, rejected_codes
