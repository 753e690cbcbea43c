"""The numbers that training changes."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array


class Parameters(NamedTuple):
    """The encoder, the Ising prior and the decoder, in standard units."""

    log_peaks: Array  # (N,)
    centres: Array  # (N,)
    log_sds: Array  # (N,)
    fields: Array  # (N,)
    pair_energies: Array  # 2 J_ij for i < j; empty without couplings
    hidden: Array  # (N + 1, units); the last row is the bias
    output: Array  # (outputs, units): log σ, μ and, on a circle, a second component of direction
    output_biases: Array  # (outputs,)

    @property
    def couplings(self) -> Array:
        """The symmetric matrix J, with a zero diagonal."""
        upper = np.zeros((self.fields.size, self.fields.size))
        if self.pair_energies.size:
            upper[np.triu_indices_from(upper, 1)] = self.pair_energies / 2
        return upper + upper.T
