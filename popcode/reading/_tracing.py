"""Attaching what a reader understood and doubted to the data that it returns."""

import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

from .._base.origins import Origin, with_origin
from .._base.simulated import simulation_notes
from .._base.warnings import DataWarning, noting
from ._options import Reading

Arguments = ParamSpec("Arguments")
Data = TypeVar("Data")


def traced(reader: Callable[Arguments, Data]) -> Callable[Arguments, Data]:
    """Have a reader's result remember its `Reading` and its warnings, which are still given."""

    @wraps(reader)
    def read(*args: Arguments.args, **options: Arguments.kwargs) -> Data:
        on_read = cast(Callable[[Reading], object] | None, options.get("on_read"))
        readings, doubts = list[Reading](), list[str]()
        options["on_read"] = readings.append
        with noting(doubts):
            data = reader(*args, **options)
        for doubt in doubts:
            warnings.warn(doubt, DataWarning, stacklevel=2)
        if on_read is not None:
            for reading in readings:
                on_read(reading)
        files = (Path(file).expanduser() for each in readings for file in each.files or [each.path])
        notes = (*simulation_notes(files), *doubts)
        return with_origin(data, Origin(tuple(map(str, readings)), notes))

    return read
