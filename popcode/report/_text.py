"""The layout for a terminal, in the characters that standard output can show."""

import textwrap

from .._console import printable, readable
from ._contents import Contents, Table

_LINE = 100


def as_text(contents: Contents) -> str:
    measures, *scores = map(_table, contents.tables)
    blocks = [_shown(f"{contents.title}. {contents.subtitle}."), measures]
    blocks += ["\n".join(map(_paragraph, contents.notes)), *scores]
    blocks += map(_paragraph, contents.findings)
    return "\n\n".join(block for block in blocks if block)


def _table(table: Table) -> str:
    header, *rows = ([*map(_shown, cells)] for cells in (table.header, *table.rows))
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: list[str]) -> str:
        others = (cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True))
        return "  ".join([cells[0].ljust(widths[0]), *others])

    rule = ["-" * width for width in widths]
    lines = map(line, [header, rule, *rows])
    return "\n".join([_shown(table.title), *lines, _paragraph(table.caption)])


def _paragraph(text: str) -> str:
    words = _shown(" ".join(text.split()))
    return textwrap.fill(words, _LINE, break_on_hyphens=False, break_long_words=False)


def _shown(text: str) -> str:
    return readable(printable(text))
