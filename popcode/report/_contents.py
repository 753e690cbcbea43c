"""What a report holds. All of it is plain text, which each layout escapes as it needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    caption: str


@dataclass(frozen=True)
class Contents:
    title: str
    subtitle: str
    inputs: list[str]
    tables: list[Table]
    notes: list[str]
    findings: list[str]
    settings: list[tuple[str, str]]
    citations: list[str]
