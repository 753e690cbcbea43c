"""The paper's incomplete-gamma forms, at any precision."""

from typing import TYPE_CHECKING

from ...._base import checks
from ._arguments import checked

if TYPE_CHECKING:
    from mpmath import MPContext, mpf

_GUARD_DIGITS = 10
_MAX_DIGITS = 1_000
_MAX_TOTAL_COUNT = 1e8


def precise_mse(
    *, prior_sd: float, width: float, total_count: float, input_noise: float = 0, digits: int = 50
) -> "mpf":
    """Return the MSE under a Gaussian prior as an ``mpmath.mpf`` good to ``digits`` digits.

    MSE = σs² [ρ K(ρ) + λ K(1 + ρ) σn²/(σs² + σn²)] with ρ = σt²/(σs² + σn²) (Eqs 11 and 21).
    K(a) = e^−λ Γ(a) γ*(a, −λ), where γ* is Tricomi's entire incomplete gamma function.
    The arguments are single numbers, taken at their exact binary values.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(precise_mse(prior_sd=1, width=1, total_count=1), 30)  # 1 − 1/e
    '0.632120558828557678404476229839'
    """
    context, (prior_sd, width, total_count, input_noise) = _at_precision(
        digits, prior_sd=prior_sd, width=width, total_count=total_count, input_noise=input_noise
    )
    variance = prior_sd**2 + input_noise**2
    rho = width**2 / variance
    from_spikes = rho * _mean_reciprocal(context, rho, total_count)
    from_input = total_count * _mean_reciprocal(context, 1 + rho, total_count)
    return prior_sd**2 * (from_spikes + from_input * input_noise**2 / variance)


def precise_fisher_information(
    *, width: float, total_count: float, input_noise: float = 0, digits: int = 50
) -> "mpf":
    """Return the Fisher information as an ``mpmath.mpf`` good to ``digits`` digits.

    I = (λ/σn²) K(1 + σt²/σn²), or λ/σt² without input noise (Eqs 20 and 8). See `precise_mse`.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(precise_fisher_information(width=1, total_count=1, input_noise=1), 30)  # 1/e
    '0.367879441171442321595523770161'
    """
    context, (width, total_count, input_noise) = _at_precision(
        digits, width=width, total_count=total_count, input_noise=input_noise
    )
    if input_noise == 0:
        return total_count / width**2
    rho = width**2 / input_noise**2
    return total_count / input_noise**2 * _mean_reciprocal(context, 1 + rho, total_count)


def _at_precision(digits: int, **arguments: float) -> tuple["MPContext", list["mpf"]]:
    """Return a context of our own, so that mpmath's is left alone, and the arguments in it."""
    import mpmath

    context = mpmath.MPContext()
    context.dps = checks.count("digits", digits, maximum=_MAX_DIGITS) + _GUARD_DIGITS
    numbers = {name: checks.number(name, value) for name, value in arguments.items()}
    return context, [context.mpf(float(value)) for value in checked(**numbers)]


def _mean_reciprocal(context: "MPContext", a: "mpf", total_count: "mpf") -> "mpf":
    """Return K(a), from the series Γ(a) γ*(a, −λ) = Σ λ^k / (k! (a + k)) (DLMF 8.7.1).

    It is summed outward from its largest terms, which takes about √λ steps where mpmath's own
    routines take λ.
    """
    if total_count > _MAX_TOTAL_COUNT:
        raise ValueError(
            f"total_count={float(total_count):g} is past the limit of {_MAX_TOTAL_COUNT:g} for "
            "arbitrary precision; use mse or fisher_information."
        )
    mode = max(1, int(total_count))
    peak = context.power(total_count, mode) / context.factorial(mode)
    total, negligible = 1 / a, peak * context.eps / mode
    term, k = peak, mode
    while term > negligible:
        total += term / (a + k)
        k += 1
        term *= total_count / k
    term, k = peak, mode
    while k > 1 and term > negligible:
        term *= k / total_count
        k -= 1
        total += term / (a + k)
    return context.exp(-total_count) * total
