"""``popcode prior``: show what was understood."""

from typing import Any

from . import _options as opt
from ._json import print_json


def prior(
    prior: opt.PriorArgument,
    column: opt.Column = None,
    density_column: opt.DensityColumn = None,
    weight_column: opt.WeightColumn = None,
    where: opt.Where = None,
    scale: opt.Scale = None,
    period: opt.Period = None,
    origin: opt.Origin = None,
    bounds: opt.Bounds = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    header: opt.Header = None,
    sheet: opt.Sheet = None,
    json: opt.Json = False,
) -> None:
    """Show what was read: the count, support, mean, median and SD."""
    options = dict(locals())
    import numpy as np

    from ._describe import describe
    from ._inputs import Inputs

    inputs = Inputs(options)
    read = inputs.prior()
    reading = inputs.readings.get("prior")
    facts: dict[str, Any] = {"n": reading and reading.rows_used, **describe(read)}
    if json:
        print_json(facts)
        return
    print(reading or read.name)
    for key, value in facts.items():
        if isinstance(value, str | int):
            print(f"{key:8} {value}")
        elif value is not None:
            numbers = np.asarray(value, dtype=float)
            print(
                f"{key:8}",
                np.array2string(numbers, separator=", ", formatter={"all": "{:.6g}".format}),
            )
        elif key in ("mean", "median", "sd"):
            print(f"{key:8} undefined")
