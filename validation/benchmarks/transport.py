"""Time and accuracy of the Monge–Ampère solver behind `Multidimensional`."""

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import splu

import popcode as pc
from popcode.decoders._integrate import posterior_sums
from popcode.stimulus import mesh_points
from popcode.theories.multidimensional._transport import solve_transport

from ..yerxa.slices import rotated_gaussian
from . import QUICK, show, timed

DOMAINS = ("box", "disc")
CELLS = 48 if QUICK else 200
TRIALS = 200 if QUICK else 2000
AUDIT_CELLS = 457  # a prime, so that the audit falls on none of the solver's points


def poisson_seconds(n):
    """The baseline: one sparse LU of the five-point Laplacian on the same grid."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return timed(splu, sparse.kronsum(line, line).tocsc())[1]


def on_unit_box(prior):
    return lambda x: prior.pdf(2 * x - 1)


def audit(transport, density, domain):
    """Return the total variation and the folded share, from central differences of the map."""
    x = mesh_points([(np.arange(AUDIT_CELLS) + 0.5) / AUDIT_CELLS] * 2).reshape(-1, 2)
    if domain == "disc":
        x = x[np.hypot(*(x - 0.5).T) < 0.5]
    gradient, steps = transport.potential.gradient, 1e-6 * np.eye(2)
    hessians = np.stack([gradient(x + step) - gradient(x - step) for step in steps], -1) / 2e-6
    jacobians, p = np.linalg.det(np.eye(2) + hessians), density(x)
    return np.abs(jacobians - p / p.mean()).mean() / 2, np.mean(jacobians <= 0)


def growth():
    prior = rotated_gaussian(0.4, 0.1, 0.6, resolution=1024)
    for n in (CELLS // 2, CELLS, 2 * CELLS):
        baseline = poisson_seconds(n)
        for domain in DOMAINS:
            theory = pc.Multidimensional(100, 10, domain=domain, resolution=n)
            pop, seconds = timed(theory.fit, prior, progress=False)
            ratio = f"{seconds / baseline:.1f}"
            yield [f"{n}²", domain, f"{seconds:.2f} s", ratio, f"{pop.residual:.4f}"]
    normal = stats.multivariate_normal(cov=0.3**2 * (0.4 * np.eye(3) + 0.6))
    cube = pc.JointPrior.from_function(normal.pdf, [(-1, 1)] * 3)
    pop, seconds = timed(pc.Multidimensional(100, 10).fit, cube, progress=False)
    yield ["32³", "box", f"{seconds:.2f} s", "", f"{pop.residual:.4f}"]


def exact_cases():
    density = on_unit_box(pc.priors.isotropic())
    x = (pc.priors.isotropic().sample(100_000, rng=0) + 1) / 2
    x = x[np.hypot(*(x - 0.5).T) < 0.5]
    r, rayleigh = np.hypot(*(x - 0.5).T)[:, None], stats.rayleigh(scale=0.125)
    exact = {
        "box": stats.truncnorm.cdf(x, -4, 4, 0.5, 0.125),
        "disc": 0.5 + 0.5 * np.sqrt(rayleigh.cdf(r) / rayleigh.cdf(0.5)) * (x - 0.5) / r,
    }
    for domain in DOMAINS:
        potential = solve_transport(density, 2, domain, CELLS).potential
        errors = x + potential.gradient(x) - exact[domain]
        yield [domain, f"{np.sqrt((errors**2).sum(axis=1).mean()):.3%}"]


def families():
    named = (pc.priors.ridge, pc.priors.isotropic, pc.priors.leptokurtic, pc.priors.hourglass)
    shapes = [(sd, angle) for sd in (0.2, 1) for angle in (10, 45, 110)]

    def bump(x, centre):
        return np.exp(-0.5 * ((x - centre) ** 2).sum(axis=-1) / 0.06**2)

    return {
        "The paper's four": [on_unit_box(make()) for make in named],
        "Six Gaussians": [
            on_unit_box(rotated_gaussian(sd, 0.1, np.radians(a))) for sd, a in shapes
        ],
        "Two modes": [lambda x: bump(x, [0.75, 0.7]) + bump(x, [0.25, 0.3])],
        "Hard-edged ring": [lambda x: 1.0 * (np.abs(np.linalg.norm(x - 0.5, axis=-1) - 0.3) < 0.1)],
    }


def accuracy():
    for name, densities in families().items():
        for domain in DOMAINS:
            rows = []
            for density in densities:
                transport, seconds = timed(solve_transport, density, 2, domain, CELLS)
                rows.append([*audit(transport, density, domain), seconds])
            variation, folded, seconds = np.max(rows, axis=0)
            yield [name, domain, f"{variation:.4f}", f"{folded:.1g}", f"{seconds:.1f} s"]


def helix(concentration, turns, peak=0.0):
    """A ridge over orientations in degrees, which winds as it climbs from −1 to 1."""
    return lambda angle, y: np.exp(
        concentration * np.cos(np.radians(2 * (angle - peak)) - np.pi * turns * y) - 2 * y**2
    )


def across_the_seam(angle, y):
    phase = np.radians(2 * angle)
    return np.exp(3 * np.cos(phase) - 0.5 * (y / 0.3 - np.sin(phase)) ** 2)


CYLINDERS = {
    "Correlated": helix(4, 0.3, peak=90),
    "Peak on the seam": across_the_seam,
    "Twisted": helix(2, 1),
    "Twisted twice": helix(3, 2),
}


def fit_over_turn(density, origin=0, period=180):
    bounds = [(origin, origin + 180), (-1, 1)]
    prior = pc.JointPrior.from_function(density, bounds, period=[period, None])
    return timed(pc.Multidimensional(100, 10, resolution=CELLS).fit, prior, progress=False)


def worst_density_error(pop, density):
    """Compare central differences of the warp with the formula, on the densest 95 % of it."""
    middles = (np.arange(AUDIT_CELLS) + 0.5) / AUDIT_CELLS
    s = mesh_points([180 * middles, 2 * middles - 1]).reshape(-1, 2)
    p = density(*s.T) / density(*s.T).mean() / 360
    bulk = p >= np.quantile(p, 0.05, weights=p, method="inverted_cdf")
    changes = [pop.warp(s[bulk] + step) - pop.warp(s[bulk] - step) for step in 1e-6 * np.eye(2)]
    jacobians = ((np.stack(changes, -1) + 0.5) % 1 - 0.5) / 2e-6
    return np.abs(np.linalg.det(jacobians) / p[bulk] - 1).max()


def information_by_trial(pop, s):
    """Every population gets the same noise, so that chance does not hide a small difference."""
    noise = np.random.default_rng(1).random((len(s), pop.n_neurons))
    return posterior_sums(pop, stats.poisson.ppf(noise, pop.tuning(s))).divergence


def cylinders():
    for name, density in CYLINDERS.items():
        (pop, seconds), (moved, _) = fit_over_turn(density), fit_over_turn(density, origin=-67)
        s = pop.prior.sample(TRIALS, rng=0)
        first, second = information_by_trial(pop, s), information_by_trial(moved, s)
        yield [
            name,
            f"{seconds / fit_over_turn(density, period=None)[1]:.2f}",
            f"{worst_density_error(pop, density):.1%}",
            f"{abs(second.mean() - first.mean()) / stats.sem(first):.2f}",
        ]


if __name__ == "__main__":
    show(["Grid", "Domain", "Fit", "Ratio to the baseline", "Residual"], growth())
    show(["Domain", "RMS error, as a share of the side"], exact_cases())
    show(["Priors", "Domain", "Worst residual", "Worst folded share", "Longest time"], accuracy())
    show(["Prior", "Time over a box's", "Density error", "Change"], cylinders())
