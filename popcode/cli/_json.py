"""Strict JSON, in which a value that is missing or infinite is null."""

import json
import math

from .._base.console import well_formed


def print_json(content: object) -> None:
    print(json.dumps(_plain(content), indent=2, allow_nan=False))


def _plain(value: object) -> object:
    if hasattr(value, "to_dict") and hasattr(value, "index"):  # a table, by any named index
        value = value.to_dict("index" if value.index.name else "records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str):
        return well_formed(value)
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
