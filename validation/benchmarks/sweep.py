"""Wall-clock time of sweeps: ``python -m validation.benchmarks.sweep``. It needs an idle machine.

Every timing includes starting the worker processes.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.stats
from joblib.externals.loky import get_reusable_executor
from matplotlib.figure import Figure

import popcode as pc
from popcode.reading import read_thresholds

WORKERS = 2
LOGNORMAL = scipy.stats.lognorm(1, scale=np.e)


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work(*arguments, **options)
    seconds = time.perf_counter() - start
    get_reusable_executor(reuse=True).shutdown()  # so that the next part also starts cold
    return result, seconds


def neural_sweep(n_rates: int, n_seeds: int, workers: int) -> Any:
    """Fit 12 neurons to 2,000 log-normal samples, as Blanco Malerba et al. (2024) do."""
    samples = LOGNORMAL.rvs(2000, random_state=np.random.default_rng(0))
    rates = {"target_rate": np.linspace(0.2, 2.6, n_rates)}
    measures = ["distortion", "rate"]
    return pc.sweep(pc.NeuralVAE(12), samples, rates, n_seeds, measures=measures, workers=workers)


def save(draw: Callable[..., Any], *arguments: Any, path: Path) -> None:
    figure = Figure(figsize=(5.2, 3.8), layout="constrained")
    draw(*arguments, ax=figure.subplots())
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def judged(met: bool, target: str, options: argparse.Namespace) -> str:
    return "reduced size" if options.reduced else f"target {target}: {'met' if met else 'MISSED'}"


def trouble(table: Any) -> str:
    return f"{(table['error'] != '').sum()} failed, {(table['warnings'] != '').sum()} warned"


def scaling(options: argparse.Namespace) -> None:
    """Starting the workers takes seconds, so the gain depends on the size of the sweep."""
    for size in [(2, 1)] if options.reduced else [(10, 6), (10, 16)]:
        scaling_at(size, options)


def scaling_at(size: tuple[int, int], options: argparse.Namespace) -> None:
    serial, one = timed(neural_sweep, *size, workers=1)
    parallel, two = timed(neural_sweep, *size, workers=WORKERS)
    verdict = judged(one / two >= 1.7 and serial.equals(parallel), "1.7×", options)
    print(
        f"{len(serial)} neural VAEs: {one:.1f} s on one worker, {two:.1f} s on two, "
        f"{one / two:.2f}× ({verdict}); tables identical: {serial.equals(parallel)}; "
        f"{trouble(parallel)}"
    )


def rate_distortion(options: argparse.Namespace) -> None:
    def figure() -> Any:
        table = neural_sweep(*((3, 1) if options.reduced else (10, 16)), workers=WORKERS)
        save(pc.plot.rate_distortion, table, LOGNORMAL, path=options.out / "rate_distortion.png")
        return table

    table, seconds = timed(figure)
    verdict = judged(seconds < 300, "300 s", options)
    print(f"Rate-distortion, {len(table)} models: {seconds:.1f} s ({verdict}); {trouble(table)}")


def calibration(options: argparse.Namespace) -> None:
    if options.data is None:
        print("Calibration: skipped, as it needs Moore's thresholds; give --data.")
        return
    columns = ["frequency_hz", "difference_limen_hz"]
    thresholds = read_thresholds(options.data / "frequency_dlf_moore1973.csv", columns)
    grid = {
        "beta": np.arange(50, 96, 15 if options.reduced else 1) / 100,
        "n_neurons": range(10, 36, 12 if options.reduced else 5),
    }
    theory, prior = pc.MixtureVAE(), pc.priors.acoustic()
    result, seconds = timed(
        pc.calibrate, theory, prior, thresholds, grid, criterion=0.71, workers=WORKERS
    )
    save(pc.plot.loss_surface, result, path=options.out / "loss_surface.png")
    print(
        f"Calibration, {len(result.surface)} points: {seconds:.1f} s "
        f"({judged(seconds < 120, '120 s', options)}); {trouble(result.surface)}, "
        f"{(result.surface['n_missing'] > 0).sum()} lack a threshold; "
        f"the log loss scales the thresholds by {result.scale:.3g}\n{result.best}"
    )


PARTS = {"scaling": scaling, "rate-distortion": rate_distortion, "calibration": calibration}


def main() -> None:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--data", type=Path, help="folder of real measurements")
    parser.add_argument("--reduced", action="store_true", help="a few points, to try it out")
    results = Path(__file__).parents[1] / "results"
    parser.add_argument("--out", type=Path, default=results / "sweep", help="folder for figures")
    options = parser.parse_args()
    if unknown := sorted(set(options.parts) - set(PARTS)):
        parser.error(f"no part named {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    for part in options.parts or PARTS:
        PARTS[part](options)


if __name__ == "__main__":
    main()
