"""A DataFrame as a table, so that it is understood by the same rules as a file."""

import numpy as np
import pandas as pd

from .. import _numbers
from .._options import FRAME, Reading
from .._table import Column, Table


def read_frame(frame: pd.DataFrame) -> Table:
    """The named levels of the index follow the columns, and can only be labels."""
    columns = [
        Column([str(name)], position, cells.reset_index(drop=True), _holds_quantities(cells))
        for position, (name, cells) in enumerate(frame.items())
    ]
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame:
            labels = pd.Series(frame.index.get_level_values(level))
            columns.append(Column([str(name)], len(columns), labels, numeric=False))
    return Table(columns, Reading("", FRAME))


def _holds_quantities(cells: pd.Series) -> bool:
    """Bins and values with units count too. Whoever takes the column judges those."""
    first = next(iter(cells.dropna()), None)
    if isinstance(first, str):
        return _numbers.is_quantity(first)
    return not isinstance(first, bool | np.bool_ | pd.Timestamp)
