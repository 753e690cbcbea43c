"""Distortion, rate and the gradient of D + βR, summed exactly over patterns, in torch.

The gradients are written out because a step is a few dozen small products, and recording them
for automatic differentiation would cost more than computing them. For the same reason several
fits are trained at once: the first axis of every tensor counts fits.

As in `_patterns`, tables over patterns are matrices indexed by the two halves a and b of r.
With k radians per unit (0 on a line), v(y) = 2 (1 − cos ky) / k² and u(y) = sin(ky) / k,

    v(y − μ) = v(μ) − 2 u(μ) u(y) + cos(kμ) v(y),      on a line (y − μ)² = μ² − 2μy + y²,

so the decoder needs only three moments of the data for each pattern: Σ_y w q(r|y) {1, u, v}.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy import linalg
from torch import Tensor
from torch.nn import functional

from ...._base.arrays import chunks
from ...._base.types import Array
from .._data import Batch, TrainingData
from .._parameters import Parameters
from .._patterns import patterns

_BLOCK = 2**12  # patterns whose hidden units are held at once
# Rarer half-patterns count as impossible, which keeps slow subnormal numbers out of the products.
_LOG_NEGLIGIBLE = -30.0
_NEGLIGIBLE = math.exp(_LOG_NEGLIGIBLE + 1)


class Stimuli(NamedTuple):
    """A batch, ready for `Objective.evaluate`. One row along the first axis serves every fit."""

    x: Tensor  # (fits, 1, n)
    weights: Tensor  # (fits, 1, n)
    features: Tensor  # (fits, 3, 1, n): w {1, u(y), v(y)}


class Objective:
    """Several models, each a row of ``values``, and a matching ``gradient``."""

    def __init__(
        self,
        starts: Sequence[Parameters],
        data: TrainingData,
        device: str,
        dtype: torch.dtype = torch.float32,
    ) -> None:
        self._device, self._dtype = device, dtype
        self._frequency = data.decoder.frequency
        self._min_variance = data.min_sd**2
        self._like = like = starts[0]
        self.values = torch.stack([self.fill(**start._asdict()) for start in starts])
        self.gradient = torch.zeros_like(self.values)
        self._value, self._slope = (_views(flat, like) for flat in (self.values, self.gradient))

        n = like.fields.size
        a, b = patterns(n // 2), patterns(n - n // 2)
        self._sizes = len(a), len(b)
        self._bits = self._tensor(linalg.block_diag(a, b))
        self._outcomes = self._tensor(
            np.hstack([linalg.block_diag(a, b), linalg.block_diag(1 - a, 1 - b)])
        )
        first, second, places = _ising_design(a, b)
        self._terms = self._tensor(first), self._tensor(second)
        self._places = torch.as_tensor(places[: n + like.pair_energies.size], device=device)
        self.log_peaks, self.ising = slice(n), slice(3 * n, 3 * n + len(self._places))

        self._inputs = self._tensor(linalg.block_diag(a, np.column_stack([b, np.ones(len(b))])))
        blocks = list(chunks(len(a), len(b), _BLOCK))
        self._blocks = list(itertools.product(range(len(starts)), blocks))
        self._units = self.values.new_empty(blocks[0].stop, len(b), like.hidden.shape[1])

    def fill(self, **parts: Array | float) -> Tensor:
        """Return a vector laid out like a row of ``values``; one number may stand for a part."""
        shapes = {name: part.shape for name, part in self._like._asdict().items()}
        arrays = (np.broadcast_to(parts[name], shape) for name, shape in shapes.items())
        return self._tensor(np.concatenate([array.ravel() for array in arrays]))

    def parameters(self) -> list[Parameters]:
        """Return the present values of each fit."""
        parts = [part.cpu().numpy().astype(float) for part in self._value]
        return [Parameters(*fit) for fit in zip(*parts, strict=True)]

    def prepare(self, batch: Batch) -> Stimuli:
        """Take stimuli for all the fits, or a row of them for each."""
        x, y, weights = (self._tensor(np.atleast_2d(column))[:, None] for column in batch)
        features = torch.stack([torch.ones_like(y), *self._chord(y)], dim=1)
        return Stimuli(x, weights, weights[:, None] * features)

    def evaluate(self, stimuli: Stimuli, beta: Tensor) -> tuple[Tensor, Tensor]:
        """Return D and R of each fit, and leave the gradient of D + βR in ``gradient``.

        Its part ``ising`` is the gradient of R alone, which does not vanish when β does.
        """
        value, slope, beta = self._value, self._slope, beta[:, None, None]
        x, weights, features = stimuli

        u, v = self._chord(x - value.centres[..., None])
        precision = torch.exp(-2 * value.log_sds)
        fall = v * precision[..., None]
        logits = torch.add(value.log_peaks[..., None], fall, alpha=-0.5)
        log_outcomes = functional.logsigmoid(torch.cat([logits, -logits], dim=1))
        outcomes = _exp(log_outcomes)
        spike, silence = outcomes.chunk(2, dim=1)
        halves = _exp(self._outcomes @ log_outcomes)
        first, second = halves.split(self._sizes, dim=1)
        weighted_first = features * first[:, None]
        moments = torch.bmm(weighted_first.flatten(1, 2), second.mT).unflatten(1, (3, -1))

        costs = self._decode(moments)
        log_prior = self._log_prior(moments[:, 0])
        distortion = (costs * moments).sum((1, 2, 3))
        rate = (outcomes * log_outcomes * weights).sum((1, 2))
        rate -= (moments[:, 0] * log_prior).sum((1, 2))

        # d/dη_i of an average over r is the covariance of r_i with what is averaged.
        costs[:, 0].addcmul_(log_prior, beta, value=-1)
        costs = costs.flatten(1, 2)
        by_first = torch.bmm(costs, second).view_as(weighted_first).mul_(weighted_first).sum(1)
        by_second = torch.bmm(costs.mT, weighted_first.flatten(1, 2)).mul_(second)
        d_logits = self._bits.T @ torch.cat([by_first, by_second], dim=1)
        d_logits.addcmul_(spike, by_second.sum(1, keepdim=True), value=-1)
        d_logits.addcmul_(spike * silence * logits, weights * beta)

        slope.log_peaks.copy_(d_logits.sum(2))
        torch.mul((d_logits * u).sum(2), precision, out=slope.centres)
        slope.log_sds.copy_((d_logits * fall).sum(2))
        return distortion, rate

    def _log_prior(self, marginal: Tensor) -> Tensor:
        """Return log p(r), and store the gradient of −Σ q(r) log p(r)."""
        first, second = self._terms
        strengths = first.new_zeros(len(marginal), first.shape[1], second.shape[1])
        strengths.flatten(1).index_copy_(1, self._places, self.values[:, self.ising])
        energies = first @ (strengths @ second.T)
        log_prior = torch.log_softmax(energies.flatten(1), 1).view_as(marginal)
        excess = _exp(log_prior).mul_(marginal.sum((1, 2), keepdim=True)).sub_(marginal)
        by_term = (first.T @ (excess @ second)).flatten(1)
        self.gradient[:, self.ising] = by_term.index_select(1, self._places)
        return log_prior

    def _decode(self, moments: Tensor) -> Tensor:
        """Return the coefficients of −log p(y|r) in {1, u, v}, and store the network's gradient.

        A hidden unit's input is a sum of one term from each half of r, and it is linear in its
        weights where it is on. So dD/d outputs, summed over the patterns where each unit is on,
        gives the gradient of both layers.
        """
        value, slope, units = self._value, self._slope, self._units
        from_a, from_b = (self._inputs @ value.hidden).split(self._sizes, dim=1)
        against, n_outputs = -from_b, value.output.shape[1]

        # relu(a + b) = max(a, −b) + b, which takes one pass over the units in place of two.
        outputs = units.new_empty(len(moments), n_outputs, *self._sizes)
        for fit, rows in self._blocks:
            torch.maximum(from_a[fit, rows, None], against[fit], out=units)
            torch.mm(value.output[fit], units.flatten(0, 1).T, out=outputs[fit, :, rows].flatten(1))
        outputs += torch.baddbmm(value.output_biases[..., None], value.output, from_b.mT)[
            :, :, None
        ]
        costs, d_outputs = self._bell(outputs, moments)

        along_b = d_outputs.transpose(1, 2).contiguous()
        along_a = d_outputs.permute(0, 3, 1, 2).contiguous()
        by_half = units.new_zeros(len(moments), len(self._inputs), *value.output.shape[1:])
        by_a, by_b = by_half.split(self._sizes, dim=1)
        for fit, rows in self._blocks:
            on = torch.gt(from_a[fit, rows, None], against[fit], out=units)
            torch.bmm(along_b[fit, rows], on, out=by_a[fit, rows])
            by_b[fit].baddbmm_(along_a[fit, ..., rows], on.transpose(0, 1))
        gated = (self._inputs.T @ by_half.flatten(2)).unflatten(2, (n_outputs, -1))
        slope.output.copy_((gated * value.hidden[:, :, None]).sum(1))
        slope.hidden.copy_((gated * value.output[:, None]).sum(2))
        slope.output_biases.copy_(d_outputs.sum((2, 3)))
        return costs

    def _bell(self, outputs: Tensor, moments: Tensor) -> tuple[Tensor, Tensor]:
        """Return the coefficients of −log p(y|r), and dD/d outputs."""
        k = self._frequency
        log_sd, *location = outputs.unbind(1)
        mass, mean_u, mean_v = moments.unbind(1)
        free_variance = torch.exp(2 * log_sd)
        precision = (free_variance + self._min_variance).reciprocal_()
        if k:
            sine, cosine = location
            u, v = self._chord(torch.atan2(sine, cosine) / k)
            closeness = 1 - k**2 / 2 * v
            kappa = precision.double() / k**2  # the two Bessel functions nearly cancel
            bessel = torch.special.i0e(kappa)
            log_area = torch.log(2 * math.pi / k * bessel).type_as(u)
            d_log_area = (2 * kappa * (1 - torch.special.i1e(kappa) / bessel)).type_as(u)
            d_mean = (u * (mass - k**2 / 2 * mean_v) - closeness * mean_u) * precision
            d_mean /= k * (sine**2 + cosine**2)
            d_location = [d_mean * cosine, -d_mean * sine]
        else:
            u, v = self._chord(*location)
            closeness = d_log_area = torch.ones_like(u)
            log_area = torch.log(precision / (2 * math.pi)).mul_(-0.5)
            d_location = [(u * mass).sub_(mean_u).mul_(precision)]
        costs = torch.stack([v, -2 * u, closeness], dim=1).mul_(precision[:, None] / 2)
        d_log_sd = (mass * d_log_area).sub_((costs * moments).sum(1), alpha=2)
        costs[:, 0] += log_area
        return costs, torch.stack([d_log_sd.mul_(free_variance).mul_(precision), *d_location], 1)

    def _chord(self, offset: Tensor) -> tuple[Tensor, Tensor]:
        """Return u and v of an offset."""
        if k := self._frequency:
            return torch.sin(k * offset) / k, (2 / k * torch.sin(k / 2 * offset)) ** 2
        return offset, offset * offset

    def _tensor(self, array: Array) -> Tensor:
        return torch.tensor(array, dtype=self._dtype, device=self._device)


def _exp(logs: Tensor) -> Tensor:
    return functional.threshold(
        logs.clamp(min=_LOG_NEGLIGIBLE).exp_(), _NEGLIGIBLE, 0.0, inplace=True
    )


def _views(flat: Tensor, like: Parameters) -> Any:  # noqa: ANN401 (its fields are typed as arrays)
    """Return `Parameters` whose parts are views of a tensor with a row for each fit."""
    parts = flat.split([part.size for part in like], dim=1)
    return Parameters._make(part.unflatten(1, p.shape) for part, p in zip(parts, like, strict=True))


def _ising_design(a: Array, b: Array) -> tuple[Array, Array, np.ndarray]:
    """Write the Ising energy as A Θ Bᵀ, where A and B hold each half's terms 1, r_i and r_i r_j.

    Returns A, B and the flat place in Θ of each field, then of each pair.
    """
    middle, n = a.shape[1], a.shape[1] + b.shape[1]

    def terms(neurons: range) -> list[tuple[int, ...]]:
        return [term for order in range(3) for term in itertools.combinations(neurons, order)]

    rows, columns = terms(range(middle)), terms(range(middle, n))
    place = {r + c: i for i, (r, c) in enumerate(itertools.product(rows, columns))}
    first, second = (
        np.column_stack([half[:, list(term)].prod(axis=1) for term in terms(range(half.shape[1]))])
        for half in (a, b)
    )
    return first, second, np.array([place[term] for term in terms(range(n))[1:]])
