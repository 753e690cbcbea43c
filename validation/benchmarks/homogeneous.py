"""Precision and speed of the homogeneous code."""

import itertools
from collections.abc import Iterator

import mpmath
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import popcode as pc
from popcode.theories import homogeneous as h
from tests.theories.homogeneous import oracles

from . import QUICK, show, timed

LINE = pc.Prior.from_scipy(stats.uniform(-3, 6))
RING = pc.Prior.from_scipy(stats.vonmises(1, scale=6 / np.pi), period=12)

Rows = Iterator[list[str]]


def worst(ours: ArrayLike, expected: ArrayLike) -> float:
    return float(np.max(np.abs(np.asarray(ours, float) / np.asarray(expected, float) - 1)))


def settings(*values: list[float]) -> list[tuple[float, ...]]:
    return list(itertools.product(*values))[:: 8 if QUICK else 1]


def closed_forms() -> Rows:
    errors = []
    counts, ratios = [1e-6, 1e-2, 1, 30, 55, 1e3, 1e6], [1e-4, 0.1, 10, 1e4]
    for count, width, noise in settings(counts, ratios, [0, 1e-4, 1, 1e4]):
        code = {"width": width, "total_count": count, "input_noise": noise}
        with mpmath.workdps(40):
            information = oracles.information_by_frullani(
                mpmath.mpf(width), count, mpmath.mpf(noise)
            )
        errors += [
            worst(h.mse(prior_sd=1, **code), h.precise_mse(prior_sd=1, **code, digits=15)),
            worst(h.mutual_information(prior_sd=1, **code), information),
            worst(h.fisher_information(**code), h.precise_fisher_information(**code, digits=15)),
        ]
    what = "MSE, information and Fisher information for a Gaussian prior"
    yield [what, "mpmath", f"{max(errors):.0e}, relative"]


def any_prior() -> Rows:
    # So many spikes leave the input noise alone, so these test the channel without averaging it.
    sds = np.geomspace(1e-5, 10, 43)
    code = {"width": 1e-3 * sds, "total_count": 1e6, "input_noise": sds}
    log_variance = sds**2 / (1 + sds**2)
    gaussian_information = np.log1p(sds**-2) / 2
    errors, misses = [], []
    for prior, (error, information) in [
        (stats.norm(), (log_variance, gaussian_information)),
        (
            pc.Prior.from_scipy(stats.lognorm(1), scale="log"),
            (np.exp(2) * -np.expm1(-log_variance), gaussian_information),
        ),
        (stats.expon(), np.transpose([oracles.exponential_channel(sd) for sd in sds[:-4]])),
    ]:
        errors.append(worst(h.mse(prior=prior, **code)[: error.size], error))
        ours = h.mutual_information(prior=prior, **code)[: error.size]
        misses.append(np.abs(ours - information).max())
    yield ["MSE for any prior", "Closed forms and quadrature", f"{max(errors):.0e}, relative"]
    yield ["Information for any prior", "Closed forms and quadrature", f"{max(misses):.0e} nats"]


def ring() -> Rows:
    found, n_batches = [], 1 if QUICK else 8
    for width, count, noise in [(1, 3, 0), (2.5, 6, 0), (1, 8, 0.5), (1, 8, 1.5), (1, 8, 3)]:
        code = {"width": width, "total_count": count, "input_noise": noise}
        rng = np.random.default_rng(0)
        draws = np.hstack(
            [oracles.simulate_ring(RING, n=20_000, rng=rng, **code) for _ in range(n_batches)]
        )
        ours = np.array([h.mse(prior=RING, **code), h.mutual_information(prior=RING, **code)])
        misses, stderrs = np.abs(ours / draws.mean(axis=1) - 1), stats.sem(draws, axis=1) / ours
        found += zip(misses, stderrs, strict=True)
    baseline = f"{draws.shape[1]:,} simulated trials"
    yield ["MSE and information on a ring", baseline, "{:.1%} ± {:.1%}".format(*max(found))]


def finite_population() -> Rows:
    s = np.array([-6, -3.2, -0.4, 0, 2.5])
    for name, prior in ("line", LINE), ("ring", RING):
        misses = []
        for width, amplitude, noise in settings([0.3, 1.5], [0.1, 100], [1e-4, 0.3, 3]):
            pop = pc.Homogeneous(7, amplitude=amplitude, width=width, input_noise=noise).fit(prior)
            r = np.vstack([pop.sample(s, rng=0), np.zeros(7)])
            expected = oracles.log_likelihood(pop, r, s, reach=min(12 + 20 / noise, 200), n=8001)
            misses.append(np.abs(pop.log_likelihood(r, s) - expected).max())
        what = f"Log-likelihood with input noise, on a {name}"
        yield [what, "A fine sum over the noise", f"{max(misses):.0e}"]

        errors, r = [], oracles.responses(4, 16)
        for width, noise, x in settings([1, 2], [0.1, 1, 3], [0, 0.8, 3, 4.5]):
            pop = pc.Homogeneous(4, amplitude=1.5, width=width, input_noise=noise).fit(prior)
            expected = oracles.fisher_information(pop, x, r, n=161)
            errors += [pc.fisher_information(pop, x, rng=seed) / expected - 1 for seed in range(8)]
        what = f"Sampled Fisher information of 4 neurons, on a {name}"
        yield [what, "A sum over responses", f"{np.abs(errors).max():.1%}"]


def endless_against_finite() -> Rows:
    for name, theory, prior in [
        ("Gaussian prior, `spacing=1`", pc.Homogeneous(spacing=1, width=0.5), stats.norm(0, 4)),
        ("Gaussian prior, 12 neurons", pc.Homogeneous(), stats.norm(0, 4)),
        ("Acoustic prior, 12 neurons", pc.Homogeneous(), pc.priors.acoustic()),
    ]:
        pop = theory.fit(prior)
        endless = h.mutual_information(prior=prior, width=pop.width, total_count=pop.total_count)
        finite = pc.mutual_information(pop, n_trials=200_000, progress=False)
        yield [name, f"{endless:.3f}", f"{finite.value:.3f} ± {finite.stderr:.3f}"]


def speed() -> Rows:
    code, counts = {"prior_sd": 1, "width": 1, "input_noise": 1}, np.geomspace(1e-6, 1e6, 100_000)
    ours = timed(h.mse, **code, total_count=counts)[1] / counts.size
    some = np.geomspace(1e-6, 1e6, 13)
    precise = np.mean([timed(h.precise_mse, **code, total_count=n, digits=15)[1] for n in some])
    yield ["One value of `mse`", f"{1e6 * ours:.0f} µs"]
    yield ["One value of `precise_mse`, to 15 digits", f"{1e3 * precise:.0f} ms"]

    prior = pc.priors.acoustic()
    for n_neurons in 12, 200:
        theories = [pc.Homogeneous(n_neurons, amplitude=a) for a in np.geomspace(0.01, 1e4, 7)]
        slowest = max(timed(theory.fit, prior)[1] for theory in theories)
        yield [f"Fitting {n_neurons} neurons, slowest of 7 amplitudes", f"{slowest:.2f} s"]
    for amplitude in 2, 300:
        pops = [pc.Homogeneous(amplitude=amplitude, input_noise=sd).fit(prior) for sd in (0, 2000)]
        quiet, noisy = (timed(pc.mutual_information, pop, progress=False)[1] for pop in pops)
        what = f"`pc.mutual_information` at amplitude {amplitude}, without and with input noise"
        yield [what, f"{quiet:.2f} s and {noisy:.2f} s"]
    pop = pc.Homogeneous(width=1500, input_noise=2000).fit(prior)
    seconds = timed(pc.fisher_information, pop, np.linspace(100, 2e4, 50))[1] / 50
    yield ["Sampled Fisher information at one stimulus", f"{1e3 * seconds:.0f} ms"]


if __name__ == "__main__":
    checks = (closed_forms, any_prior, ring, finite_population)
    show(["What", "Checked against", "Worst error"], (row for part in checks for row in part()))
    show(["Setting", "Endless lattice", "Population"], endless_against_finite())
    show(["Job", "Time"], speed())
