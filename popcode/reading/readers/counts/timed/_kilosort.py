"""The folder that Kilosort writes and phy curates."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...._files import Source, naming
from ...._open import read_table
from ...._options import check_size, option
from ....formats._arrays import describe_damage
from ....formats._encoding import to_utf8
from ._spikes import SpikeList, check_number, chunks

_TIMES, _CLUSTERS = "spike_times.npy", "spike_clusters.npy"
_MAX_CLUSTER = 10_000_000
_SAMPLE_RATE = re.compile(
    r"^[ \t]*sample_rate[ \t]*=[ \t]*(\d[\d_]*\.?\d*(?:e\+?\d+)?)[ \t]*;?[ \t]*(?:#.*)?$",
    re.MULTILINE | re.IGNORECASE,
)


def kilosort_folder(source: Source) -> Path | None:
    """Return the folder, if the source is one of Kilosort's or its file of spike times."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    folder = path.parent if path.name == _TIMES else path
    return folder if (folder / _TIMES).is_file() else None


def is_sorted_together(path: Path) -> bool:
    """Say whether a file holds the times of all of a sorting's clusters, and not of one unit."""
    return path.name == _TIMES and path.with_name(_CLUSTERS).is_file()


def open_kilosort(folder: Path, sample_rate: float | None) -> SpikeList:
    times, clusters = _on_disk(folder / _TIMES), _on_disk(folder / _CLUSTERS)
    check_number(times.size)
    if times.size != clusters.size:
        raise ValueError(
            f"{_TIMES} has {times.size:,} spikes and {_CLUSTERS} has {clusters.size:,}; take both "
            "from one sorting."
        )
    if clusters.dtype.kind == "f" or clusters.min() < 0 or clusters.max() > _MAX_CLUSTER:
        raise ValueError(
            f"{_CLUSTERS} does not hold integers from 0 to {_MAX_CLUSTER:,}; renumber them."
        )
    sizes = np.zeros(int(clusters.max()) + 1, int)
    for chunk in chunks(clusters.size):
        sizes += np.bincount(clusters[chunk].astype(np.intp), minlength=sizes.size)
    numbers = np.flatnonzero(sizes)
    descriptions = describe_clusters(folder).reindex(numbers).assign(unit=numbers)
    descriptions = descriptions.assign(cluster_id=numbers).set_axis(numbers.astype(str))
    rate = sample_rate or _stated_rate(folder / "params.py")
    return SpikeList("clusters", descriptions, times, clusters, numbers, sizes.max(), rate)


def describe_clusters(folder: Path) -> pd.DataFrame:
    """Join the tables such as cluster_group.tsv, with a row for each cluster's number."""
    found: dict[str, pd.Series] = {}
    # cluster_info.tsv copies the others, and may be older than they are.
    for path in sorted(folder.glob("cluster_*.tsv"), key=lambda p: (p.stem == "cluster_info", p)):
        with naming(path.name):
            check_size(path.stat().st_size)
            if len(path.read_bytes().strip().splitlines()) < 2:  # nothing is labelled yet
                continue
            table = read_table(path, {}, ["cluster_id"], min_columns=2)
            ids = next(iter(table.matching("cluster_id") or table.matching("id")), None)
            if ids is None:
                raise ValueError("it has no column 'cluster_id'; add one, or move the file away.")
            numbers = pd.Series(table.numbers(ids), ids.cells.index).dropna()
            again = numbers.duplicated().to_numpy()
            table.refuse(again, ids, numbers.to_numpy(), "as an earlier one does", "remove one")
            for column in table.others(ids):
                cells = column.cells.loc[numbers.index].set_axis(numbers.astype(int))
                found.setdefault(column.name, cells)
    return pd.DataFrame(found)


def _on_disk(path: Path) -> np.ndarray:
    if not path.is_file():
        raise ValueError(f"it has no {path.name}; put that beside {_TIMES}.")
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path.name} {describe_damage(error)}.") from None
    if array.dtype.kind not in "iuf" or array.size != max(array.shape, default=0):
        raise ValueError(f"{path.name} is not a vector of numbers; save one value for each spike.")
    return np.asarray(array).reshape(-1)


def _stated_rate(params: Path) -> float:
    """Find the rate in the text of params.py, which is never run."""
    text = to_utf8(params.read_bytes(), None, ["sample_rate"])[0] if params.is_file() else b""
    rates = [float(rate) for rate in _SAMPLE_RATE.findall(text.decode())]
    if not rates or not rates[-1]:
        raise ValueError(
            "it has no params.py with a line such as 'sample_rate = 30000.'; give "
            f"{option('sample_rate')}."
        )
    return rates[-1]
