"""The warnings that popcode raises."""


class ConvergenceWarning(UserWarning):
    """A fit or an estimate stopped short of what was asked of it."""


class DataWarning(UserWarning):
    """Part of the data given was left out or could not be used."""
