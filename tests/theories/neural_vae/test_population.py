"""What a trained population reports, against sums over scipy's densities and simulation."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import popcode as pc
from popcode.theories.neural_vae import power_laws

N = 5
PATTERNS = np.array(list(itertools.product([0, 1], repeat=N)))
GAMMA = stats.gamma(4, scale=30)
CASES = {
    "normal": (lambda: pc.Prior.from_scipy(GAMMA), "normal"),
    "lognormal": (lambda: pc.Prior.from_scipy(GAMMA), "lognormal"),
    "log axis": (lambda: pc.Prior.from_scipy(GAMMA, scale="log"), "normal"),
    "circle": (
        lambda: pc.Prior.from_function(
            lambda s: 1.2 + np.cos(s * np.pi / 90), (0, 180), period=180
        ),
        "normal",
    ),
}


@cache
def fitted(case):
    prior, decoder = CASES[case]
    return pc.NeuralVAE(N, 0.9, decoder, epochs=300).fit(prior(), progress=False)


@pytest.fixture(params=CASES)
def case(request):
    return request.param


def decoded(case, r):
    """Return p(s | r) as a scipy distribution."""
    mean, sd = fitted(case).decoder_parameters(r)
    if case == "circle":
        return stats.vonmises((90 / np.pi / sd) ** 2, loc=mean, scale=90 / np.pi)
    return stats.norm(mean, sd) if case == "normal" else stats.lognorm(sd, scale=np.exp(mean))


def encoded(pop, s):
    return stats.bernoulli.pmf(PATTERNS, pop.tuning(s)[:, None]).prod(axis=-1)


def test_evaluation_on_held_out_stimuli(case):
    pop = fitted(case)
    s = np.round(pop.prior.sample(50, rng=1)) + 1  # with ties
    q = encoded(pop, s)
    found = pop.evaluate(s)
    distortion = -(q * decoded(case, PATTERNS).logpdf(s[:, None])).sum(axis=1).mean()
    rate = stats.entropy(q, np.exp(pop.pattern_log_prior(PATTERNS)), axis=1).mean()
    information = stats.entropy(q, q.mean(axis=0), axis=1).mean()
    assert found == pytest.approx((distortion, rate, information), rel=1e-9)
    assert found.elbo == pytest.approx(-distortion - rate)
    assert found.elbo < np.log(pop.generative_pdf(s)).mean()
    assert pop.evaluate(pc.Prior.from_samples(s)) == pytest.approx(found)


def test_information_lies_between_its_bounds(case):
    pop = fitted(case)
    information = pc.mutual_information(pop).value
    assert pop.evaluate().information == pytest.approx(information, abs=1e-4)
    assert information - 0.1 < pop.prior.entropy() - pop.distortion < information < pop.rate


def test_history_ends_at_the_reported_values(case):
    pop = fitted(case)
    assert list(pop.history.columns) == ["distortion", "rate", "beta"]
    last = pop.history.loc[300]
    assert (last.distortion, last.rate) == pytest.approx((pop.distortion, pop.rate), abs=0.003)


def test_ising_prior():
    pop = fitted("normal")
    np.testing.assert_array_equal(pop.couplings, pop.couplings.T)
    assert not pop.couplings.diagonal().any()
    p = special.softmax([pop.fields @ r + r @ pop.couplings @ r for r in PATTERNS])
    np.testing.assert_allclose(pop.pattern_log_prior(PATTERNS), np.log(p))
    assert pop.pattern_log_prior(PATTERNS[3]) == pytest.approx(np.log(p[3]))
    assert pop.pattern_entropy() == pytest.approx(stats.entropy(p))


def test_generative_density_and_its_divergence(case):
    pop = fitted(case)
    weights, components = np.exp(pop.pattern_log_prior(PATTERNS)), decoded(case, PATTERNS)
    s = np.linspace(0, 180, 4001) if case == "circle" else np.linspace(1e-3, 900, 9001)
    mixture = components.pdf(s[:, None]) @ weights
    np.testing.assert_allclose(pop.generative_pdf(s), mixture, rtol=1e-8)
    divergence = integrate.simpson(special.rel_entr(pop.prior.pdf(s), mixture), x=s)
    assert pop.generative_divergence() == pytest.approx(divergence, abs=1e-5)
    assert divergence < pop.distortion + pop.rate - pop.prior.entropy()


def test_a_lognormal_model_has_no_density_below_zero():
    assert fitted("lognormal").generative_pdf([-1.0, 0.0]).tolist() == [0, 0]


def test_generative_samples_follow_the_density(case):
    pop = fitted(case)
    s = np.linspace(0, 180, 4001) if case == "circle" else np.linspace(-1000, 3000, 40001)
    cdf = integrate.cumulative_trapezoid(pop.generative_pdf(s), s, initial=0)
    samples = pop.generative_sample(50_000, rng=0)
    assert stats.kstest(samples, lambda x: np.interp(x, s, cdf)).pvalue > 1e-3


def test_the_estimate_is_the_mode_and_the_threshold_its_rmse(case):
    pop = fitted(case)
    modes = pc.decode(pop, PATTERNS, method="theory")
    around = decoded(case, PATTERNS).logpdf(modes * np.array([[0.9999], [1], [1.0001]]))
    assert (around.argmax(axis=0) == 1).all()

    s = pop.prior.ppf([0.01, 0.4, 0.99])
    errors = np.abs(modes - s[:, None])
    errors = np.minimum(errors, 180 - errors) if case == "circle" else errors
    expected = (encoded(pop, s) * errors**2).sum(axis=1)
    np.testing.assert_allclose(pc.jnd(pop, s, method="theory"), np.sqrt(expected))
    assert pop.decoder_mse() == pytest.approx(pc.mse(pop, decoder="theory").value, rel=1e-3)


@pytest.mark.parametrize("case", ["normal", "lognormal"])
def test_error_of_sampling(case):
    pop, s = fitted(case), np.array([40.0, 200.0])
    components = decoded(case, PATTERNS)
    squares = components.var() + (components.mean() - s[:, None]) ** 2
    expected = (encoded(pop, s) * squares).sum(axis=1)
    np.testing.assert_allclose(pop.decoder_mse(s, estimate="sample"), expected)


def test_widths_are_at_half_the_peak_probability(case):
    pop = fitted(case)
    assert (np.diff(pop.preferred) >= 0).all()
    np.testing.assert_allclose(pop.tuning(pop.preferred).diagonal(), pop.gains)
    for i, (centre, sd) in enumerate(zip(pop.curves.centres, pop.curves.sds, strict=True)):

        def excess(x, i=i):
            return pop.tuning(pop.axis.to_stimulus(np.array(x)))[i] - pop.gains[i] / 2

        reach = 90 if case == "circle" else 10 * sd
        if excess(centre + reach) > 0:
            assert pop.widths[i] == pytest.approx(180)
            continue
        ends = np.array([optimize.brentq(excess, centre, centre + d) for d in (-reach, reach)])
        ends = np.exp(ends) if case == "log axis" else ends
        assert pop.widths[i] == pytest.approx(ends[1] - ends[0])


@pytest.mark.parametrize("case", ["normal", "log axis"])
def test_power_laws_are_the_regressions_of_the_paper(case):
    fits = [fitted(case), pc.NeuralVAE(N, 0.9, epochs=300).fit(fitted(case).prior, rng=1)]
    # On a log axis, the same regressions in log s.
    truth = stats.loggamma(4, loc=np.log(30)) if case == "log axis" else GAMMA
    axis = fits[0].axis

    def error(x):
        s = axis.to_stimulus(x)
        return (
            np.mean([pc.jnd(fit, s, method="theory") ** 2 for fit in fits], 0) * axis.slope(s) ** 2
        )

    low, high = axis.to_coordinate(np.array([20.0, 400.0]))
    edges = np.linspace(low, high, 401)
    x = (edges[1:] + edges[:-1]) / 2
    x = x[error(x) < truth.var()]
    c, w = np.concatenate([[fit.curves.centres, fit.curves.sds] for fit in fits], axis=1)
    coded = (c > low) & (c < high) & (error(c) < truth.var())
    among = x[(x > c.min()) & (x < c.max())]
    kernels = stats.norm.pdf(among[:, None], c, c.std(ddof=1) * c.size**-0.2)
    points = {
        "density": (among, kernels.mean(1)),
        "width": (c[coded], w[coded]),
        "error": (x, error(x)),
    }
    laws = power_laws(fits, bounds=(20, 400))
    for name, (where, values) in points.items():
        line = stats.linregress(truth.logpdf(where), np.log(values))
        expected = line.slope, line.rvalue**2, np.exp(line.intercept)
        assert tuple(laws.loc[name]) == pytest.approx(expected, rel=1e-5)


def test_errors_on_a_circle_are_least_where_the_prior_is_dense():
    laws = power_laws(fitted("circle"))
    assert laws.exponent["error"] < 0
    assert np.isfinite(laws.loc["density"]).all()


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: fitted("normal").pattern_log_prior([0, 1]), "5 neurons"),
        (lambda: fitted("normal").decoder_parameters([0, 2, 0, 0, 0]), r"r\[0, 1\]=2"),
        (lambda: fitted("normal").evaluate([]), "empty"),
        (lambda: fitted("normal").evaluate([1, np.nan]), "NaN"),
        (lambda: fitted("normal").evaluate(stats.cauchy()), "diverges"),
        (lambda: fitted("lognormal").evaluate([3.0, -1.0]), "not positive"),
        (lambda: fitted("normal").decoder_mse(estimate="modes"), "Did you mean 'mode'"),
        (lambda: fitted("circle").decoder_mse(estimate="sample"), "circle"),
        (lambda: power_laws(fitted("normal"), bounds=(2, 1)), "not a range"),
        (lambda: fitted("circle").generative_divergence(stats.norm()), "period=180"),
        (lambda: power_laws([]), "fits of NeuralVAE"),
        (lambda: power_laws([fitted("normal"), fitted("circle")]), "one axis"),
    ],
)
def test_bad_input(use, message):
    with pytest.raises(ValueError, match=message):
        use()
