"""Counting spikes in trials, from an NWB file and from a Kilosort folder, against pynapple."""

import datetime
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pynwb
from hdmf.common import VectorData, VectorIndex

from popcode.reading import read_counts

from . import QUICK, show, timed

UNITS, SPIKES_EACH, TRIALS = (20, 2_000, 200) if QUICK else (1_000, 50_000, 5_000)
SAMPLE_RATE = 30_000
DURING = (0.05, 0.5)
ONSETS = np.arange(TRIALS) + 0.5 / SAMPLE_RATE  # no spike is on an edge, where conventions differ


def write(folder: Path) -> None:
    rng = np.random.default_rng(0)
    ticks = np.sort(rng.integers(0, TRIALS * SAMPLE_RATE, (UNITS, SPIKES_EACH)), axis=1).ravel()
    trials = pd.DataFrame({"start_time": ONSETS, "stop_time": ONSETS + 0.5})
    trials["direction"] = rng.integers(8, size=TRIALS) * 45.0

    trials.to_csv(folder / "trials.csv", index=False)
    clusters = np.repeat(np.arange(UNITS), SPIKES_EACH)
    in_order, clusters = np.divmod(np.sort(ticks * UNITS + clusters), UNITS)
    np.save(folder / "spike_times.npy", in_order.astype(np.uint64))
    np.save(folder / "spike_clusters.npy", clusters.astype(np.int32))
    (folder / "params.py").write_text(f"sample_rate = {SAMPLE_RATE}.\n")

    start = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    file = pynwb.NWBFile(session_description="simulated", identifier="1", session_start_time=start)
    times = VectorData(name="spike_times", description="", data=ticks / SAMPLE_RATE)
    ends = SPIKES_EACH * np.arange(1, UNITS + 1)
    columns = [times, VectorIndex(name="spike_times_index", data=ends, target=times)]
    file.units = pynwb.misc.Units(name="units", id=np.arange(UNITS), columns=columns)
    file.trials = pynwb.epoch.TimeIntervals.from_dataframe(trials, name="trials")
    with pynwb.NWBHDF5IO(folder / "session.nwb", "w") as io:
        io.write(file)


def from_nwb(folder: Path) -> tuple[pd.DataFrame, float]:
    (_, counts), seconds = timed(read_counts, folder / "session.nwb", "direction", during=DURING)
    return counts, seconds


def from_kilosort(folder: Path) -> tuple[pd.DataFrame, float]:
    (_, counts), seconds = timed(read_counts, folder / "trials.csv", spikes=folder, during=DURING)
    return counts, seconds


def with_pynapple(folder: Path) -> tuple[np.ndarray, float, float]:
    """Return the counts, the seconds to load the units, and the seconds to count."""
    import pynapple as nap

    windows = nap.IntervalSet(ONSETS + DURING[0], ONSETS + DURING[1])
    few = {unit: nap.Ts(ONSETS + 0.1) for unit in range(2)}
    nap.TsGroup(few).count(ep=windows)  # which compiles its loops
    units, loading = timed(lambda: nap.load_file(str(folder / "session.nwb"))["units"])
    counts, counting = timed(units.count, ep=windows)
    return np.asarray(counts), loading, counting


def with_memory(job: Callable[[Path], object], folder: Path) -> tuple[object, str]:
    result = job(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):,.0f} MB"


def in_new_process(job: Callable[[Path], object], folder: Path) -> tuple[object, str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_memory, job, folder).result()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        in_new_process(write, Path(name))
        (expected, loading, counting), memory = in_new_process(with_pynapple, Path(name))
        baseline = loading + counting
        rows = [
            ["pynapple, from NWB: the baseline", f"{baseline:.2f} s", 1, memory],
            ["Its `count` alone", f"{counting:.2f} s", f"{counting / baseline:.2f}", ""],
        ]
        for source, job in (("NWB", from_nwb), ("a Kilosort folder", from_kilosort)):
            (counts, seconds), memory = in_new_process(job, Path(name))
            np.testing.assert_array_equal(counts, expected)
            ratio = f"{seconds / baseline:.2f}"
            rows.append([f"`read_counts`, from {source}", f"{seconds:.2f} s", ratio, memory])
    show(["Job", "Time", "Ratio to the baseline", "Greatest memory"], rows)
