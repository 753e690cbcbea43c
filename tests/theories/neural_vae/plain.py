"""A plain transcription of the paper, with a samples × 2^N array and automatic differentiation.

It shares no code with the library. It is the oracle of the tests and the baseline of the benchmark.
"""

import itertools
import math

import torch


class PlainVAE(torch.nn.Module):
    """Eqs 2 to 7, 12 and 13. With a period, the bells are von Mises curves."""

    def __init__(self, start, min_sd=0.0, period=None, dtype=torch.float64):
        super().__init__()
        for name in ("log_peaks", "centres", "log_sds", "fields", "couplings", *NETWORK):
            value = torch.tensor(getattr(start, name), dtype=dtype)
            self.register_parameter(name, torch.nn.Parameter(value))
        n = len(self.fields)
        self.patterns = torch.tensor(list(itertools.product([0, 1], repeat=n)), dtype=dtype)
        self.off_diagonal = 1 - torch.eye(n, dtype=dtype)
        self.min_sd, self.period = min_sd, period

    def forward(self, x, y, weights):
        """Return D and R, where the encoder sees x and the decoder is scored on y."""
        r = self.patterns
        eta = self.log_peaks + self.log_bell(x[:, None] - self.centres, self.log_sds.exp())
        log_q = eta @ r.T - torch.logaddexp(eta, torch.zeros_like(eta)).sum(1, keepdim=True)
        energy = r @ self.fields + ((r @ (self.couplings * self.off_diagonal)) * r).sum(1)
        log_prior = energy - energy.logsumexp(0)
        q = log_q.exp()
        distortion = -(q * self.log_decoder(y)).sum(1)
        rate = (q * (log_q - log_prior)).sum(1)
        return weights @ distortion, weights @ rate

    def log_decoder(self, y):
        hidden = torch.relu(self.patterns @ self.hidden[:-1] + self.hidden[-1])
        out = hidden @ self.output.T + self.output_biases
        sd = torch.sqrt(torch.exp(2 * out[:, 0]) + self.min_sd**2)
        if self.period is None:
            return self.log_bell(y[:, None] - out[:, 1], sd) - torch.log(math.sqrt(math.tau) * sd)
        mean = torch.atan2(out[:, 1], out[:, 2]) * self.period / math.tau
        kappa = (self.period / math.tau / sd) ** 2
        area = self.period * torch.special.i0e(kappa)
        return self.log_bell(y[:, None] - mean, sd) - torch.log(area)

    def log_bell(self, offset, sd):
        if self.period is None:
            return -(offset**2) / (2 * sd**2)
        k = math.tau / self.period
        return (torch.cos(k * offset) - 1) / (k * sd) ** 2


class AuthorsVAE(PlainVAE):
    """The same model with the parameters that the authors' code steps: A itself, not log A."""

    def __init__(self, start):
        super().__init__(start)
        self.peaks = torch.nn.Parameter(self.log_peaks.detach().exp())
        del self.log_peaks

    def forward(self, x, y, weights):
        self.log_peaks = self.peaks.log()
        return super().forward(x, y, weights)


NETWORK = ("hidden", "output", "output_biases")


def shuffled(x, rng, batch_size=128):
    while True:
        yield x[rng.permutation(len(x))].split(batch_size)


def algorithm_1(model, epochs, target_rate, step=1e-4):
    """Train on each epoch's minibatches, yielding its D, R and β."""
    adam = torch.optim.Adam(model.parameters(), lr=step)
    beta = 1.0
    for minibatches in epochs:
        distortion = rate = 0.0
        n = sum(map(len, minibatches))
        for batch in minibatches:
            d, r = model(batch, batch, torch.full_like(batch, 1 / len(batch)))
            adam.zero_grad()
            (d + beta * r).backward()
            adam.step()
            distortion += d.item() * len(batch) / n
            rate += r.item() * len(batch) / n
        yield distortion, rate, beta
        beta = max(beta + 0.1 * (rate - target_rate), 0.0)
