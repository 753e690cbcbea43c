"""Precision and speed of the homogeneous code: ``python -m validation.benchmarks.homogeneous``."""

import itertools
import time
from collections.abc import Callable

import mpmath
import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import popcode as pc
from popcode.theories import homogeneous as h
from tests.theories.homogeneous import oracles

LINE = pc.Prior.from_scipy(stats.uniform(-3, 6))
RING = pc.Prior.from_scipy(stats.vonmises(1, scale=6 / np.pi), period=12)


def worst(ours: object, expected: object) -> float:
    return float(np.max(np.abs(np.asarray(ours, float) / np.asarray(expected, float) - 1)))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def closed_forms() -> None:
    errors = []
    counts, ratios = [1e-6, 1e-2, 1, 30, 55, 1e3, 1e6], [1e-4, 0.1, 10, 1e4]
    for count, width, noise in itertools.product(counts, ratios, [0, 1e-4, 1, 1e4]):
        code = {"width": width, "total_count": count, "input_noise": noise}
        with mpmath.workdps(40):
            information = oracles.information_by_frullani(
                mpmath.mpf(width), count, mpmath.mpf(noise)
            )
        errors.append(
            [
                worst(h.mse(prior_sd=1, **code), h.precise_mse(prior_sd=1, **code, digits=15)),
                worst(h.mutual_information(prior_sd=1, **code), information),
                worst(
                    h.fisher_information(**code), h.precise_fisher_information(**code, digits=15)
                ),
            ]
        )
    print(
        "Closed forms against mpmath: MSE {:.0e}, MI {:.0e}, Fisher {:.0e}".format(
            *np.max(errors, 0)
        )
    )
    code = {"prior_sd": 1, "width": 1, "input_noise": 1}
    ours = cpu_seconds(lambda: h.mse(**code, total_count=np.geomspace(1e-6, 1e6, 100_000))) / 1e5
    some = np.geomspace(1e-6, 1e6, 13)
    precise = cpu_seconds(lambda: [h.precise_mse(**code, total_count=n, digits=15) for n in some])
    print(f"  {1e6 * ours:.0f} µs a value, {precise / some.size / ours:,.0f} times mpmath's speed")


def any_prior() -> None:
    # So many spikes leave the input noise alone, so these test the channel without averaging it.
    sds = np.geomspace(1e-5, 10, 43)
    code = {"width": 1e-3 * sds, "total_count": 1e6, "input_noise": sds}
    log_variance = sds**2 / (1 + sds**2)
    gaussian_information = np.log1p(sds**-2) / 2
    for name, prior, (error, information) in [
        ("Gaussian", stats.norm(), (log_variance, gaussian_information)),
        (
            "log-normal on a log axis",
            pc.Prior.from_scipy(stats.lognorm(1), scale="log"),
            (np.exp(2) * -np.expm1(-log_variance), gaussian_information),
        ),
        (
            "exponential",
            stats.expon(),
            np.transpose([oracles.exponential_channel(sd) for sd in sds[:-4]]),
        ),
    ]:
        mse_error = worst(h.mse(prior=prior, **code)[: error.size], error)
        miss = np.abs(h.mutual_information(prior=prior, **code)[: error.size] - information).max()
        print(f"Any prior, {name}: MSE {mse_error:.0e}, MI {miss:.0e} nats")


def ring() -> None:
    for width, count, noise in [(1, 3, 0), (2.5, 6, 0), (1, 8, 0.5), (1, 8, 1.5), (1, 8, 3)]:
        code = {"width": width, "total_count": count, "input_noise": noise}
        rng = np.random.default_rng(0)
        draws = np.hstack(
            [oracles.simulate_ring(RING, n=20_000, rng=rng, **code) for _ in range(8)]
        )
        ours = np.array([h.mse(prior=RING, **code), h.mutual_information(prior=RING, **code)])
        misses, stderrs = ours / draws.mean(axis=1) - 1, stats.sem(draws, axis=1) / ours
        print(
            f"Ring of period 12, {code}: MSE {misses[0]:+.1%} ± {stderrs[0]:.1%}, "
            f"MI {misses[1]:+.1%} ± {stderrs[1]:.1%}"
        )


def finite_population() -> None:
    s = np.array([-6, -3.2, -0.4, 0, 2.5])
    for name, prior in ("line", LINE), ("ring", RING):
        misses = []
        for width, amplitude, noise in itertools.product([0.3, 1.5], [0.1, 100], [1e-4, 0.3, 3]):
            pop = pc.Homogeneous(7, amplitude=amplitude, width=width, input_noise=noise).fit(prior)
            r = np.vstack([pop.sample(s, rng=0), np.zeros(7)])
            expected = oracles.log_likelihood(pop, r, s, reach=min(12 + 20 / noise, 200), n=8001)
            misses.append(np.abs(pop.log_likelihood(r, s) - expected).max())
        print(f"Log-likelihood with input noise, {name}: {max(misses):.0e}")

        errors, r = [], oracles.responses(4, 16)
        for width, noise, x in itertools.product([1, 2], [0.1, 1, 3], [0, 0.8, 3, 4.5]):
            pop = pc.Homogeneous(4, amplitude=1.5, width=width, input_noise=noise).fit(prior)
            expected = oracles.fisher_information(pop, x, r, n=161)
            errors += [pc.fisher_information(pop, x, rng=seed) / expected - 1 for seed in range(8)]
        spread, most = np.sqrt(np.mean(np.square(errors))), np.abs(errors).max()
        print(f"Sampled Fisher information, {name}: RMS {spread:.2%}, worst {most:.1%}")


def endless_against_finite() -> None:
    for name, theory, prior in [
        ("tiling, width 0.5", pc.Homogeneous(spacing=1, width=0.5), stats.norm(0, 4)),
        ("12 neurons, Gaussian", pc.Homogeneous(), stats.norm(0, 4)),
        ("12 neurons, acoustic", pc.Homogeneous(), pc.priors.acoustic()),
    ]:
        pop = theory.fit(prior)
        endless = h.mutual_information(prior=prior, width=pop.width, total_count=pop.total_count)
        finite = pc.mutual_information(pop, n_trials=200_000, progress=False)
        print(f"Information, {name}: endless lattice {endless:.3f}, population {finite}")


def fits() -> None:
    prior = pc.priors.acoustic()
    pop = pc.Homogeneous().fit(prior)
    measuring = cpu_seconds(lambda: pc.mutual_information(pop, progress=False))
    for n_neurons in 12, 200:
        theories = [pc.Homogeneous(n_neurons, amplitude=a) for a in np.geomspace(0.01, 1e4, 7)]
        slowest = max(cpu_seconds(lambda theory=theory: theory.fit(prior)) for theory in theories)
        print(
            f"Slowest fit of {n_neurons} neurons to the acoustic prior: {slowest:.2f} s, "
            f"{slowest / measuring:.1f} times one measurement of information with 12"
        )
    for amplitude in 2, 300:
        noisy = pc.Homogeneous(amplitude=amplitude, input_noise=2000).fit(prior)
        seconds = cpu_seconds(lambda noisy=noisy: pc.mutual_information(noisy, progress=False))
        print(f"Input noise, amplitude {amplitude}: measuring takes {seconds / measuring:.0f}×")
    seconds = cpu_seconds(
        lambda: pc.fisher_information(
            pc.Homogeneous(width=1500, input_noise=2000).fit(prior), np.linspace(100, 2e4, 50)
        )
    )
    print(f"Sampled Fisher information takes {1e3 * seconds / 50:.0f} ms a stimulus")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in closed_forms, any_prior, ring, finite_population, endless_against_finite, fits:
            part()
