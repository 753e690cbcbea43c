"""The ideal observer's error rate without sampling: (1/2π) ∫₀^∞ ψ(t) / (t² + ¼) dt.

ψ is the population's `overlap`. The difference D of the two log-likelihood ratios has density
e^(D/2) g(D), where g is even and has Fourier transform ψ. The error rate is then
½ ∫ e^(−|D|/2) g(D) dD, ties counting half, and Parseval's theorem gives the formula.

For Poisson neurons with means h₁ and h₂, write w = √(h₁h₂) and ℓ = |log h₂/h₁|. Then

    ψ(t) = ψ(0) exp(−4 Σ w sin²(tℓ/2)),    ψ(0) = exp(−Σ (√h₁ − √h₂)²).

`poisson_error_rates` sums that quickly, and leaves out only what a bound shows to be negligible.
"""

from itertools import pairwise

import numpy as np
from scipy import special

from ..._base.arrays import chunks
from ..._base.types import Array
from ...population import Population
from ...population.internal import LOG_ZERO, curves_near, overlap

_IRRELEVANT = 1e-12  # of wℓ: leaving a neuron out moves the error rate by less than this
_NEGLIGIBLE_STRETCH = 1e-9
_NEGLIGIBLE_TAIL = 5e-6
_ENDS = (8.0, 24.0, 64.0, 180.0, 512.0)  # of the stretches of t, but for the endless last one
_RESOLVED = 64.0  # up to this t, the rule's steps are too short to miss a peak of ψ
_SERIES_POWERS = np.arange(2, 16, 2)  # which give 1 − cos x to 13 digits, for x up to 1
_FEWEST_FOR_SERIES = 64


def _midpoint_rule() -> tuple[Array, Array, Array]:
    """Return t, its steps and its weights. The steps widen where little weight is left."""
    step, knee = 0.25, 25.0
    u = (np.arange(768) + 0.5) * step / knee
    t, steps = knee * np.sinh(u), step * np.cosh(u)
    weights = steps / (2 * np.pi * (t**2 + 0.25))
    weights[-64:] += (0.5 - weights.sum()) / 64  # the tail, so that equal stimuli give ½
    return t, steps, weights


FREQUENCIES, _STEPS, WEIGHTS = _midpoint_rule()
_CUTS = np.searchsorted(FREQUENCIES, _ENDS).tolist()
_LOW, _HIGH, _TAIL = slice(_CUTS[0]), slice(_CUTS[0], None), slice(_CUTS[-1], None)
# Above the first stretch lies 4 % of the weight, so single precision costs only about 10⁻⁸.
_SINGLE: np.ndarray = FREQUENCIES.astype(np.float32)


def error_rates(pop: Population, s1: Array, s2: Array) -> Array:
    """Return the error rate at each pair, for any response model that knows its overlap."""
    result = np.zeros(len(s1))
    for t, weights in (FREQUENCIES[_LOW], WEIGHTS[_LOW]), (_SINGLE[_HIGH], WEIGHTS[_HIGH]):
        for part in chunks(len(s1), t.size * pop.n_neurons):
            psi = overlap(pop, s1[part], s2[part], t)
            assert psi is not None
            result[part] += psi @ weights
    return result


def poisson_error_rates(pop: Population, s1: Array, s2: Array) -> Array:
    """Return the same for independent Poisson neurons."""
    result = np.empty(len(s1))
    for part in chunks(len(s1), max(pop.n_neurons, 256), 2**17):
        pairs = np.stack([s1[part], s2[part]])
        drives = curves_near(pop, pairs.ravel()).drive(pairs.ravel())
        first, second = np.split(np.maximum(drives, LOG_ZERO), 2)
        roots = np.exp(first / 2), np.exp(second / 2)
        at_zero = np.exp(-np.sum((roots[0] - roots[1]) ** 2, axis=1))
        shared, ratios = roots[0] * roots[1], np.abs(second - first)
        ratios[shared * ratios < _IRRELEVANT] = 0
        result[part] = _integral(at_zero, shared, ratios)
    return result


def _integral(at_zero: Array, shared: Array, ratios: Array) -> Array:
    def add(stretch: slice, rows: np.ndarray) -> None:
        if rows.any():
            exponent = _dephasing(shared[rows], ratios[rows], _SINGLE[stretch])
            psi = at_zero[rows, None] * np.exp(-exponent)
            total[rows] += psi @ WEIGHTS[stretch]
            area[rows] += psi @ _STEPS[stretch]

    psi = at_zero[:, None] * np.exp(-_dephasing_by_series(shared, ratios, FREQUENCIES[_LOW]))
    total, area = psi @ WEIGHTS[_LOW], psi @ _STEPS[_LOW]
    squares, unresolved = shared * ratios**2, np.zeros(len(total), bool)
    for (start, end), cuts in zip(pairwise(_ENDS), pairwise(_CUTS), strict=True):
        # sin x ≥ 2x/π up to π/2, so the neurons with small ℓ alone put a ceiling on ψ.
        least = (2 * start / np.pi) ** 2 * np.einsum("pn,pn->p", squares, ratios <= np.pi / end)
        matters = at_zero * np.exp(-least) / (2 * np.pi * start) > _NEGLIGIBLE_STRETCH
        add(slice(*cuts), matters)
        unresolved |= matters & (end > _RESOLVED)

    # ψ can rise again, as the log ratios of a lattice fall into step. But ψ and its transform are
    # both positive, so no window of t holds more of ψ than the one around 0 (Wiener's lemma).
    tail = 2 * area * (1 + np.pi**2 / 6) / (2 * np.pi * _ENDS[-1] ** 2)
    add(_TAIL, unresolved | (tail > _NEGLIGIBLE_TAIL))
    return total


def _dephasing(shared: Array, ratios: Array, t: Array) -> Array:
    """Return 4 Σ w sin²(tℓ/2) for each pair and t, in the precision of t."""
    counted = ratios > 0
    if (most := counted.sum(axis=1).max()) < counted.shape[1]:
        first = np.argsort(~counted, axis=1, kind="stable")[:, :most]
        shared, ratios = (np.take_along_axis(x, first, axis=1) for x in (shared, ratios))
    factors, halves = (4 * shared[:, None]).astype(t.dtype), (ratios / 2).astype(t.dtype)
    result = np.zeros((len(shared), t.size), t.dtype)
    for rows in chunks(len(shared), most * t.size, 2**16):
        for neurons in chunks(most, t.size, 2**16):
            sines = halves[rows, neurons, None] * t
            np.square(np.sin(sines, out=sines), out=sines)
            result[rows] += (factors[rows, :, neurons] @ sines)[:, 0]
    return result


def _dephasing_by_series(shared: Array, ratios: Array, t: Array) -> Array:
    """Return the same, with every neuron that has tℓ ≤ 1 taken into one Taylor series."""
    if shared.shape[1] < _FEWEST_FOR_SERIES:
        return _dephasing(shared, ratios, t)
    small = np.where(ratios * t[-1] <= 1, ratios, 0.0)
    terms, squares, moments = shared.copy(), small**2, []
    for _ in _SERIES_POWERS:
        terms *= squares
        moments.append(terms.sum(axis=1))
    factors = -2 * (-1.0) ** (_SERIES_POWERS // 2) / special.factorial(_SERIES_POWERS)
    series = (np.column_stack(moments) * factors) @ t ** _SERIES_POWERS[:, None]
    return series + _dephasing(shared, ratios - small, t)
