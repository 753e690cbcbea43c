"""The layout for a terminal, in the characters that standard output can show."""

import textwrap
from collections.abc import Callable

from .._base.console import printable, readable
from ._contents import Contents, TextTable

_LINE = 80
_GAP = "  "
_NARROWEST_PROSE = 20


def as_text(contents: Contents) -> str:
    blocks = [_paragraph(contents.title), *map(_paragraph, contents.lead)]
    for title, items in [("Check the data", contents.doubts), ("What was read", contents.inputs)]:
        if items:
            blocks.append("\n".join([f"{title}:", *(_paragraph(item, "- ") for item in items)]))
    for section in contents.sections:
        title = _paragraph(section.title)
        blocks += [f"{title}\n{'=' * min(len(title), _LINE)}", *map(_table, section.tables)]
        blocks += map(_paragraph, [*section.paragraphs, *section.notes])
    return "\n\n".join(blocks)


def _table(table: TextTable) -> str:
    """Lay out a table. Columns that do not fit go below, beside the first column again."""
    names, *columns = (
        [*map(_shown, cells)] for cells in zip(table.header, *table.rows, strict=True)
    )
    prose = columns.pop() if table.ends_in_words else None
    blocks = [_aligned(names, str.ljust)]
    for lines in (_aligned(column, str.rjust) for column in columns):
        if len(blocks[-1][0] + _GAP + lines[0]) > _LINE:
            blocks.append(_aligned(names, str.ljust))
        blocks[-1] = [a + _GAP + b for a, b in zip(blocks[-1], lines, strict=True)]
    if prose:
        if _LINE - len(blocks[-1][0] + _GAP) < _NARROWEST_PROSE:
            blocks.append(_aligned(names, str.ljust))
        blocks[-1] = _beside(blocks[-1], prose)
    body = "\n\n".join("\n".join(lines) for lines in blocks)
    return "\n".join(filter(None, [_shown(table.title), body, _paragraph(table.caption)]))


def _aligned(column: list[str], justify: Callable[[str, int], str]) -> list[str]:
    width = max(map(len, column))
    return [justify(cell, width) for cell in (column[0], "-" * width, *column[1:])]


def _beside(lines: list[str], prose: list[str]) -> list[str]:
    indent = len(lines[0] + _GAP)
    room = max(_LINE - indent, _NARROWEST_PROSE)
    cells = [prose[0], "-" * min(max(map(len, prose)), room), *prose[1:]]
    wrapped = [f"\n{' ' * indent}".join(textwrap.wrap(cell, room)) for cell in cells]
    return [line + _GAP + cell for line, cell in zip(lines, wrapped, strict=True)]


def _paragraph(text: str, bullet: str = "") -> str:
    words = _shown(" ".join(text.split()))
    return textwrap.fill(
        words,
        _LINE,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _shown(text: str) -> str:
    return readable(printable(text))
