"""Independent routes to the same numbers: integrals in mpmath, simulation and brute force."""

import itertools

import mpmath
import numpy as np
from scipy import integrate, special, stats


def mean_reciprocal(a, rate):
    """K(a) = ∫ t^(a−1) e^(−λ(1−t)) dt on (0, 1) for a ≥ 1, which involves no sum over counts."""
    scale = a + rate
    integral = mpmath.quad(
        lambda u: mpmath.exp(-a * u / scale + rate * mpmath.expm1(-u / scale)),
        [0, 10, 100, mpmath.inf],
    )
    return integral / scale


def information_by_frullani(width, rate, noise):
    """log(b/a) = ∫ (e^−at − e^−bt) dt/t, and E e^−cRt is the Poisson generating function."""

    def integrand(log_t):
        t = mpmath.exp(log_t)
        without, with_prior = (
            mpmath.exp(rate * mpmath.expm1(-t * variance / width**2))
            for variance in (noise**2, noise**2 + 1)
        )
        return mpmath.exp(-t) * (without - with_prior) / 2

    return mpmath.fsum(integrand(k / mpmath.mpf(4)) for k in range(-340, 18)) / 4


def exponential_channel(sd):
    """Under an exponential prior the posterior is a truncated normal, so one integral is left."""
    y = np.append(np.linspace(-9 * sd, 12 * sd, 600), 12 * sd + np.geomspace(1e-3 * sd, 40, 2000))
    t = y / sd - sd
    log_evidence = sd**2 / 2 - y + special.log_ndtr(t)
    hazard = np.exp(stats.norm.logpdf(t) - special.log_ndtr(t))
    error = integrate.simpson(np.exp(log_evidence) * sd**2 * (1 - hazard * (t + hazard)), x=y)
    entropy = -integrate.simpson(np.exp(log_evidence) * log_evidence, x=y)
    return error, entropy - np.log(2 * np.pi * np.e * sd**2) / 2


def simulate_ring(prior, width, total_count, input_noise, n, rng):
    """Return squared errors and log posterior ratios, for a continuum of von Mises neurons."""
    radians = 2 * np.pi / prior.period
    concentration = (width * radians) ** -2
    s = prior.sample(n, rng)
    trial = np.repeat(np.arange(n), rng.poisson(total_count, n))
    noisy = radians * (s + input_noise * rng.normal(size=n))
    spikes = rng.vonmises(noisy[trial], concentration)
    pull = [np.bincount(trial, concentration * f(spikes), n) for f in (np.cos, np.sin)]

    grid = np.arange(128) / 128 * prior.period
    harmonics = np.arange(65)
    likelihood = special.softmax(
        np.transpose(pull) @ [np.cos(radians * grid), np.sin(radians * grid)], axis=1
    )
    spectrum = np.fft.rfft(likelihood) * np.exp(-((harmonics * radians * input_noise) ** 2) / 2)
    likelihood = np.maximum(np.fft.irfft(spectrum), 0)
    masses = prior.pdf(grid) / prior.pdf(grid).sum()
    posterior = likelihood * masses / (likelihood @ masses)[:, None]
    estimates = np.angle(posterior @ np.exp(1j * radians * grid))
    arcs = np.angle(np.exp(1j * (estimates[:, None] - radians * grid))) / radians
    return np.sum(posterior * arcs**2, axis=1), special.rel_entr(posterior, masses).sum(axis=1)


def log_rates(pop, z):
    offsets = z[:, None] - pop.curves.centres
    if period := pop.prior.period:
        concentration = (period / (2 * np.pi * pop.width)) ** 2
        return np.log(pop.amplitude) + concentration * (np.cos(2 * np.pi * offsets / period) - 1)
    return np.log(pop.amplitude) - offsets**2 / (2 * pop.width**2)


def noise_grid(pop, x, reach=10, n=2001):
    """Return standard noise values, their log weights, and the log rates that they lead to."""
    u = np.linspace(-reach, reach, n)
    log_weights = stats.norm.logpdf(u) + np.log(2 * reach / (n - 1))
    return u, log_weights, log_rates(pop, x + pop.theory.input_noise * u)


def log_joint(r, log_weights, drive):
    base = special.gammaln(r + 1).sum(axis=1, keepdims=True)
    return r @ drive.T - np.exp(drive).sum(axis=1) - base + log_weights


def log_likelihood(pop, r, x, **grid):
    columns = [log_joint(r, *noise_grid(pop, value, **grid)[1:]) for value in x]
    return special.logsumexp(columns, axis=2).T


def responses(n_neurons, most_spikes):
    """Return every response with at most so many spikes in all."""
    owners = itertools.combinations_with_replacement(range(n_neurons + 1), most_spikes)
    return (np.array(list(owners))[:, :, None] == np.arange(n_neurons)).sum(axis=1)


def fisher_information(pop, x, r, **grid):
    """Return Σ p′²/p over the responses given, at one coordinate."""
    u, log_weights, drive = noise_grid(pop, x, **grid)
    joint = log_joint(r, log_weights, drive)
    scores = special.softmax(joint, axis=1) @ u / pop.theory.input_noise
    return np.exp(joint).sum(axis=1) @ scores**2
