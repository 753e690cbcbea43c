"""Finding the trials and the neurons in an NWB file, which pynwb leaves on disk."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....._base.console import well_formed
from ....._base.wording import listing
from ...._options import Reading, option
from ...._table import ColumnKey, Table, fold, same_name
from ....formats._arrays import describe_damage
from .._columns import COUNTS_COLUMNS
from ._neurons import Neurons, as_table
from ._nwb_neurons import Traces, Units, plain_columns

if TYPE_CHECKING:
    from hdmf.common import DynamicTable
    from hdmf.container import AbstractContainer
    from pynwb import NWBFile


def is_nwb(path: Path) -> bool:
    """Take any HDF5 file for one. MATLAB's have a header of their own in front."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF" or path.suffix.lower() == ".nwb"


@contextmanager
def open_nwb(path: Path) -> Iterator["Session"]:
    try:
        import pynwb
    except ImportError:
        raise ValueError("reading NWB needs pynwb; run pip install 'popcode[nwb]'.") from None
    with ExitStack() as stack:
        try:
            io = stack.enter_context(pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True))
            file = io.read() if (io.nwb_version[1] or (0,))[0] >= 2 else None
        except (MemoryError, PermissionError):
            raise
        except Exception as error:  # h5py and hdmf have errors of their own
            raise ValueError(f"it {describe_damage(error)}.") from None
        if file is None:
            raise ValueError("it is an HDF5 file but not NWB 2; save it as that, npz, mat or CSV.")
        yield Session(file, well_formed(str(path)))


class Session:
    """An open NWB file."""

    def __init__(self, file: "NWBFile", path: str) -> None:
        from pynwb import epoch, misc, ophys

        def every(kind: type) -> list["AbstractContainer"]:
            return sorted((x for x in file.objects.values() if isinstance(x, kind)), key=_path)

        self._invalid, self._electrodes = file.invalid_times, file.electrodes
        self._intervals = [x for x in every(epoch.TimeIntervals) if x is not self._invalid]
        self._units = [x for x in every(misc.Units) if "spike_times" in x.colnames]
        self._series = every(ophys.RoiResponseSeries)
        self.reading = Reading(path, "nwb", decimal=".")

    def trials(self, stimulus: ColumnKey | None) -> Table:
        """Return the table that has the stimulus, which may be given as 'table.column'."""
        if not self._intervals:
            raise ValueError(
                "it has no table of trials or other intervals; read a table of your own, and give "
                "this file as spikes= (--spikes)."
            )
        found = [x for x in self._intervals if same_name(str(stimulus), _column_names(x))]
        if len(found) > 1:
            choices = listing([repr(f"{x.name}.{stimulus}") for x in found], 20)
            raise ValueError(
                f"several of its tables have {stimulus!r}; give {COUNTS_COLUMNS} one of: {choices}."
            )
        if not found:
            cause = "it does not say which column is the stimulus"
            cause = cause if stimulus is None else f"none of its tables has {stimulus!r}"
            known = "; ".join(f"{x.name}: {listing(x.colnames, 20)}" for x in self._intervals)
            raise ValueError(f"{cause}; give {COUNTS_COLUMNS} a name from {known}.")
        frame, unread = plain_columns(found[0])
        table = as_table(frame, found[0].name, self.reading)
        table.unread = unread
        return table

    def neurons(self, key: ColumnKey | None, sample_rate: float | None) -> Neurons:
        """``key`` names units or traces by any run of the parts of their path, or a pattern."""
        neurons = self._named(key, sample_rate)
        if self._invalid is not None:
            ends = [self._invalid[name][:] for name in ("start_time", "stop_time")]
            neurons.invalid_times = np.column_stack(ends)
        return neurons

    def _named(self, key: ColumnKey | None, sample_rate: float | None) -> Neurons:
        every = [*self._units, *self._series]
        if not every:
            raise ValueError("it has neither units with spike times nor a RoiResponseSeries.")
        pattern = fold(key).replace("/", ".").strip(".")
        found = [x for x in every if fnmatchcase(f".{fold(_path(x))}.", f"*.{pattern}.*")]
        found = every if key is None else [x for x in found if fold(_path(x)) == pattern] or found
        if len(found) == 1 and any(found[0] is units for units in self._units):
            return Units(_path(found[0]), found[0], self._electrodes, sample_rate)
        if found and Traces.can_join(found) and (key is not None or len(found) == 1):
            if sample_rate is not None:
                raise ValueError(f"its traces have timestamps; leave {option('sample_rate')} out.")
            return Traces(listing(map(_path, found)), found)
        cause = "it holds several sets of responses" if found else f"it has no responses {key!r}"
        raise ValueError(
            f"{cause}; give {COUNTS_COLUMNS} the stimulus and then one of: "
            f"{listing([repr(_path(x)) for x in found or every], 20)}."
        )

    def all_columns(self) -> set[str]:
        """Return every name that a condition could use, whichever tables are then chosen."""
        tables = [*self._intervals, *self._units, *(series.rois.table for series in self._series)]
        tables += [self._electrodes] if self._units and self._electrodes is not None else []
        return {"unit", "id"} | {name for table in tables for name in _column_names(table)}


def _column_names(table: "DynamicTable") -> list[str]:
    return [*table.colnames, *(f"{table.name}.{name}" for name in table.colnames)]


def _path(container: "AbstractContainer") -> str:
    """Return a name such as 'ophys.DfOverF.RoiResponseSeries'."""
    above = container.parent
    return container.name if above.parent is None else f"{_path(above)}.{container.name}"
