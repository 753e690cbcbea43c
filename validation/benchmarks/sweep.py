"""The wall time of sweeps on one worker and on two, starting the workers included."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor

import popcode as pc

from . import QUICK, show


def neural_sweep(workers: int) -> pd.DataFrame:
    """Fit 12 neurons to 2,000 log-normal samples, as Blanco Malerba et al. (2024) do."""
    samples = np.random.default_rng(0).lognormal(1, 1, 2000)
    rates = {"target_rate": np.linspace(0.2, 2.6, 2 if QUICK else 10)}
    options = {"measures": ["distortion", "rate"], "workers": workers, "progress": False}
    return pc.sweep(pc.NeuralVAE(12), samples, rates, 1 if QUICK else 3, **options)


def calibration(workers: int) -> pd.DataFrame:
    """The time does not depend on the thresholds' values, so they follow Weber's law."""
    s = np.geomspace(250, 8000, 8)
    grid = {"beta": np.linspace(0.5, 0.95, 2 if QUICK else 10), "n_neurons": range(10, 36, 5)}
    options = {"criterion": 0.71, "workers": workers, "progress": False}
    return pc.calibrate(pc.MixtureVAE(), pc.priors.acoustic(), (s, s / 50), grid, **options).surface


def on_one_and_two(label: str, job: Callable[[int], pd.DataFrame]) -> list[object]:
    tables, seconds = [], []
    for workers in (1, 2):
        start = time.perf_counter()
        tables.append(job(workers))
        seconds.append(time.perf_counter() - start)
        get_reusable_executor(reuse=True).shutdown()  # so that the next job also starts cold
    if failed := [error for table in tables for error in table["error"] if error]:
        raise SystemExit(f"{len(failed)} fits failed, the first with {failed[0]}")
    one, two = seconds
    same = "yes" if tables[0].equals(tables[1]) else "no"
    return [label, len(tables[0]), f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}×", same]


if __name__ == "__main__":
    jobs = {"`pc.sweep` of neural VAEs": neural_sweep, "`pc.calibrate` of mixtures": calibration}
    show(
        ["Job", "Fits", "One worker", "Two workers", "Speed-up", "Identical tables"],
        (on_one_and_two(*job) for job in jobs.items()),
    )
