"""Minimise D subject to R ≤ R̄. This is the only part of popcode that imports torch."""

from ._train import EPOCHS, train
