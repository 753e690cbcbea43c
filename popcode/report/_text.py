"""The layout for a terminal."""

import textwrap

from ._contents import Contents, Table

_LINE = 100


def as_text(contents: Contents) -> str:
    measures, *scores = map(_table, contents.tables)
    blocks = [f"{contents.title}. {contents.subtitle}.", measures]
    blocks += ["\n".join(map(_paragraph, contents.notes)), *scores]
    blocks += map(_paragraph, contents.findings)
    text = "\n\n".join(block for block in blocks if block)
    # Labels come from users' files, and must not steer the terminal.
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _table(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]

    def line(cells: list[str]) -> str:
        others = (cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True))
        return "  ".join([cells[0].ljust(widths[0]), *others])

    rule = ["-" * width for width in widths]
    lines = map(line, [table.header, rule, *table.rows])
    return "\n".join([table.title, *lines, _paragraph(table.caption)])


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _LINE, break_on_hyphens=False, break_long_words=False)
