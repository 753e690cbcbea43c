"""What a report holds. All of it is plain text, which each layout escapes as it needs."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    caption: str
    ends_in_words: bool = False  # whether the last column is prose, which may wrap


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str


@dataclass(frozen=True)
class Section:
    """Its parts come in this order. Only a page shows the picture."""

    title: str
    picture: Picture | None
    tables: Sequence[TextTable]
    paragraphs: Sequence[str] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Contents:
    title: str
    lead: Sequence[str]  # the verdicts, which open the report
    sections: Sequence[Section]
    inputs: list[str]  # what was read as what; this and the doubts follow the verdicts
    doubts: list[str]  # what was left out of the data, or is in question
    settings: list[tuple[str, str]]
    citations: list[str]
