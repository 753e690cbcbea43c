"""Markdown tables, and the marked places of the manual that scripts fill.

A place is whatever lies between the lines ``<!-- begin NAME -->`` and ``<!-- end -->``.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def rows_of(text: str) -> list[list[str]]:
    """Return the cells of every table row in the text, headers and rules included."""
    lines = [line for line in text.splitlines() if line.startswith("|")]
    cells = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines]
    return [[cell.strip().replace(r"\|", "|") for cell in row] for row in cells]


def places(page: Path, name: str) -> list[str]:
    """Return what the page's places of this name hold."""
    return [match[2] for match in _place(name).finditer(page.read_text("utf-8"))]


def fill(page: Path, name: str, blocks: Sequence[str]) -> None:
    """Put one block in each place of this name, in order. The last place takes any left over."""
    n_places = len(places(page, name))
    if not 0 < n_places <= len(blocks):
        raise ValueError(
            f"{page.name} has {n_places} places marked <!-- begin {name} --> for {len(blocks)} "
            "tables; mark at least one place, and at most one for each table."
        )
    contents = iter([*blocks[: n_places - 1], "\n\n".join(blocks[n_places - 1 :])])
    text = _place(name).sub(lambda m: f"{m[1]}\n{next(contents)}\n\n", page.read_text("utf-8"))
    page.write_text(text, "utf-8")


def _place(name: str) -> re.Pattern[str]:
    return re.compile(rf"(<!-- begin {re.escape(name)} -->\n)(.*?)(?=<!-- end -->)", re.DOTALL)
