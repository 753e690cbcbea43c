"""Tables written as CSV that a spreadsheet will not run."""

from pathlib import Path

import pandas as pd

from .._base.console import well_formed

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(as_csv(table))


def as_csv(table: pd.DataFrame) -> bytes:
    """Encode a table, with its index if that is named. Text like a formula gets a leading quote."""
    table = table.reset_index(drop=not any(table.index.names)).rename(columns=_as_text)
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].map(_as_text)
    return well_formed(table.to_csv(index=False, lineterminator="\r\n")).encode()


def _as_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and (
        cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)
    )
    return f"'{cell}" if is_formula else cell
