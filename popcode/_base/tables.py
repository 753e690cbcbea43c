"""Small helpers for tables."""

from collections.abc import Mapping

import pandas as pd


def stacked(tables: Mapping[str, pd.DataFrame], key: str = "theory") -> pd.DataFrame:
    if not tables:
        return pd.DataFrame({key: []})
    return pd.concat(tables, names=[key]).reset_index(level=0).reset_index(drop=True)
