"""Distortion, rate and the gradient of D + βR, summed exactly over patterns, in torch.

The gradients are written out because a step is a few dozen small products, and recording them
for automatic differentiation would cost more than computing them.

As in `_patterns`, tables over patterns are matrices indexed by the two halves a and b of r.
With k radians per unit (0 on a line), v(y) = 2 (1 − cos ky) / k² and u(y) = sin(ky) / k,

    v(y − μ) = v(μ) − 2 u(μ) u(y) + cos(kμ) v(y),      on a line (y − μ)² = μ² − 2μy + y²,

so the decoder needs only three moments of the data for each pattern: Σ_y w q(r|y) {1, u, v}.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..._arrays import chunks
from ..._types import Array
from ._data import Batch, TrainingData
from ._parameters import Parameters
from ._patterns import patterns

_BLOCK = 2**12  # patterns whose hidden units are held at once
_LOG_NEGLIGIBLE = -150.0  # with the next, keeps slow subnormal numbers out of the products
_NEGLIGIBLE_SINGLE = 1e-25


class Stimuli(NamedTuple):
    """A batch, ready for `Objective.evaluate`."""

    x: Tensor  # (n, 1)
    weights: Tensor  # (n,)
    features: Tensor  # (n, 3, 1): w {1, u(y), v(y)}


class Objective:
    """The model as one flat vector, ``values``, and a matching ``gradient``.

    The Ising prior and the decoder are given r − ``baseline`` in place of r. The family of models
    is the same for any baseline, but one near the mean activity is easier to train.
    """

    def __init__(self, start: Parameters, baseline: Array, data: TrainingData, device: str) -> None:
        self._device = device
        self._frequency = data.decoder.frequency
        self._min_variance = data.min_sd**2
        self._baseline = baseline
        self._shapes = {name: part.shape for name, part in start._asdict().items()}
        self.values = self.fill(**start._asdict())
        self.gradient = torch.zeros_like(self.values)
        self._value, self._slope = (_views(flat, start) for flat in (self.values, self.gradient))

        n, middle = baseline.size, baseline.size // 2
        self._halves = slice(middle), slice(middle, n)
        self._bits = [self._tensor(patterns(size)) for size in (middle, n - middle)]
        a, b = patterns(middle) - baseline[:middle], patterns(n - middle) - baseline[middle:]
        first, second, places = _ising_design(a, b)
        self._terms = self._tensor(first), self._tensor(second)
        self._places = torch.as_tensor(places[: n + start.pair_energies.size], device=device)
        self.ising = slice(3 * n, 3 * n + len(self._places))

        self._inputs = self._tensor(a), self._tensor(np.column_stack([b, np.ones(len(b))]))
        self._blocks = list(chunks(len(a), len(b), _BLOCK))
        self._units = torch.empty(
            (self._blocks[0].stop, len(b), start.hidden.shape[1]),
            dtype=torch.float32,
            device=device,
        )

    def fill(self, **parts: Array | float) -> Tensor:
        """Return a vector laid out like ``values``; a part may be one number for all entries."""
        arrays = (np.broadcast_to(parts[name], shape) for name, shape in self._shapes.items())
        return self._tensor(np.concatenate([array.ravel() for array in arrays]))

    def parameters(self) -> Parameters:
        """Return the present values, as parameters of r itself, without the baseline."""
        found = Parameters(*(part.cpu().numpy().copy() for part in self._value))
        found.fields[:] -= 2 * found.couplings @ self._baseline
        found.hidden[-1] -= self._baseline @ found.hidden[:-1]
        return found

    def prepare(self, batch: Batch) -> Stimuli:
        x, y, weights = map(self._tensor, batch)
        features = torch.stack([torch.ones_like(y), *self._chord(y)], dim=1)
        return Stimuli(x[:, None], weights, (weights[:, None] * features)[..., None])

    def evaluate(self, stimuli: Stimuli, beta: float) -> tuple[float, float]:
        """Return D and R, and leave the gradient of D + βR in ``gradient``.

        Its part ``ising`` is the gradient of R alone, which does not vanish when β does.
        """
        value, slope = self._value, self._slope
        x, weights, features = stimuli

        u, v = self._chord(x - value.centres)
        precision = torch.exp(-2 * value.log_sds)
        fall = v * precision
        logits = torch.add(value.log_peaks, fall, alpha=-0.5)
        spike, log_norm = torch.sigmoid(logits), functional.softplus(logits, threshold=40)
        first, second = (
            torch.addmm(log_norm[:, half].sum(1, keepdim=True), logits[:, half], bits.T, beta=-1)
            .clamp_(min=_LOG_NEGLIGIBLE)
            .exp_()
            for half, bits in zip(self._halves, self._bits, strict=True)
        )
        weighted_first = (features * first[:, None]).flatten(1)
        moments = (weighted_first.T @ second).view(3, -1)

        costs = self._decode(moments)
        log_prior = self._log_prior(moments[0])
        distortion = torch.dot(costs.view(-1), moments.view(-1))
        spike_logits = spike * logits
        rate = (weights @ (spike_logits - log_norm)).sum() - torch.dot(moments[0], log_prior)

        # d/dη_i of an average over r is the covariance of r_i with what is averaged.
        costs[0].sub_(log_prior, alpha=beta)
        costs = costs.view(-1, second.shape[1])
        by_first = ((second @ costs.T).view(len(x), 3, -1) * features).sum(1).mul_(first)
        by_second = (weighted_first @ costs).mul_(second)
        d_logits = torch.cat([by_first @ self._bits[0], by_second @ self._bits[1]], dim=1)
        d_logits.addcmul_(spike, by_second.sum(1, keepdim=True), value=-1)
        d_logits.addcmul_(spike_logits * (1 - spike), weights[:, None], value=beta)

        torch.sum(d_logits, 0, out=slope.log_peaks)
        torch.mul((d_logits * u).sum(0), precision, out=slope.centres)
        torch.sum(d_logits * fall, 0, out=slope.log_sds)
        return distortion.item(), rate.item()

    def _log_prior(self, marginal: Tensor) -> Tensor:
        """Return log p(r), and store the gradient of −Σ q(r) log p(r)."""
        first, second = self._terms
        strengths = first.new_zeros(first.shape[1], second.shape[1])
        strengths.put_(self._places, self.values[self.ising])
        log_prior = torch.log_softmax((first @ strengths @ second.T).view(-1), 0)
        excess = (log_prior.exp() * marginal.sum()).sub_(marginal).view(len(first), -1)
        torch.take(first.T @ excess @ second, self._places, out=self.gradient[self.ising])
        return log_prior

    def _decode(self, moments: Tensor) -> Tensor:
        """Return the coefficients of −log p(y|r) in {1, u, v}, and store the network's gradient.

        A hidden unit's input is a sum of one term from each half of r, and it is linear in its
        weights where it is on. So dD/d outputs, summed over the patterns where each unit is on,
        gives the gradient of both layers. Only the units themselves are in single precision.
        """
        value, slope = self._value, self._slope
        a, b = self._inputs
        from_a, from_b = (a @ value.hidden[: a.shape[1]]), (b @ value.hidden[a.shape[1] :])
        from_a, from_b, output = from_a.float(), from_b.float(), value.output.float()
        moments = moments.view(3, len(a), len(b))
        costs = torch.empty_like(moments)
        by_a = output.new_empty(len(a), *output.shape)
        by_b = output.new_zeros(len(b), *output.shape)
        slope.output_biases.zero_()
        for rows in self._blocks:
            units = torch.add(from_a[rows, None], from_b, out=self._units).relu_()
            outputs = (output @ units.flatten(0, 1).T).double().add_(value.output_biases[:, None])
            d_outputs = self._bell(
                outputs.view(len(output), -1, len(b)), moments[:, rows], costs[:, rows]
            )
            slope.output_biases.add_(d_outputs.sum((1, 2)))
            d_outputs = functional.hardshrink(d_outputs, _NEGLIGIBLE_SINGLE).float()
            on = units.gt_(0)
            torch.bmm(d_outputs.transpose(0, 1), on, out=by_a[rows])
            by_b.baddbmm_(d_outputs.permute(2, 0, 1).contiguous(), on.transpose(0, 1))
        gated = torch.cat([a.T @ by_a.flatten(1).double(), b.T @ by_b.flatten(1).double()])
        gated = gated.view(-1, *output.shape)
        torch.sum(gated * value.hidden[:, None], 0, out=slope.output)
        torch.sum(gated * value.output, 1, out=slope.hidden)
        return costs.view(3, -1)

    def _bell(self, outputs: Tensor, moments: Tensor, costs: Tensor) -> Tensor:
        """Return dD/d outputs, and write the coefficients of −log p(y|r) to ``costs``."""
        k = self._frequency
        mass, mean_u, mean_v = moments
        free_variance = torch.exp(2 * outputs[0])
        precision = (free_variance + self._min_variance).reciprocal_()
        if k:
            u, v = self._chord(torch.atan2(outputs[1], outputs[2]) / k)
            cosine = 1 - k**2 / 2 * v
            kappa = precision / k**2
            bessel = torch.special.i0e(kappa)
            log_area = torch.log(2 * math.pi / k * bessel)
            d_log_area = 2 * kappa * (1 - torch.special.i1e(kappa) / bessel)
            d_mean = (u * (mass - k**2 / 2 * mean_v) - cosine * mean_u) * precision
            d_mean /= k * (outputs[1] ** 2 + outputs[2] ** 2)
            d_location = [d_mean * outputs[2], -d_mean * outputs[1]]
        else:
            u, v = self._chord(outputs[1])
            cosine = d_log_area = torch.ones_like(u)
            log_area = torch.log(precision / (2 * math.pi)).mul_(-0.5)
            d_location = [(u * mass).sub_(mean_u).mul_(precision)]
        torch.mul(torch.stack([v, -2 * u, cosine]), precision / 2, out=costs)
        d_log_sd = (mass * d_log_area).sub_((costs * moments).sum(0), alpha=2)
        costs[0].add_(log_area)
        return torch.stack([d_log_sd.mul_(free_variance).mul_(precision), *d_location])

    def _chord(self, offset: Tensor) -> tuple[Tensor, Tensor]:
        """Return u and v of an offset."""
        if k := self._frequency:
            return torch.sin(k * offset) / k, (2 / k * torch.sin(k / 2 * offset)) ** 2
        return offset, offset * offset

    def _tensor(self, array: Array) -> Tensor:
        return torch.tensor(array, dtype=torch.float64, device=self._device)


def _views(flat: Tensor, like: Parameters) -> Any:
    """Return `Parameters` whose parts are views of a flat tensor."""
    parts = flat.split([part.size for part in like])
    return Parameters._make(part.view(p.shape) for part, p in zip(parts, like, strict=True))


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
