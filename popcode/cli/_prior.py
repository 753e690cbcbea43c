"""``popcode prior``: show what was understood."""

from typing import Any

from . import _options as opt
from ._json import print_json


def prior(
    prior: opt.PriorArgument,
    *,
    reading: opt.ReadingOptions,
    json: opt.Json = False,
) -> None:
    """Show what was read: the count, support, mean, median and SD."""
    import numpy as np

    from ._describe import describe
    from ._inputs import Inputs

    inputs = Inputs(prior, reading)
    read = inputs.prior
    understood = inputs.readings.get("prior")
    facts: dict[str, Any] = {"n": understood and understood.rows_used, **describe(read)}
    if json:
        print_json(facts)
        return
    print(understood or read.name)
    for key, value in facts.items():
        if isinstance(value, str | int):
            print(f"{key:8} {value}")
        elif value is not None:
            numbers = np.asarray(value, dtype=float)
            text = np.array2string(numbers, separator=", ", formatter={"all": "{:.6g}".format})
            print(f"{key:8}", text.replace("nan", "none" if key == "period" else "undefined"))
        elif key in ("mean", "median", "sd"):
            print(f"{key:8} undefined")
