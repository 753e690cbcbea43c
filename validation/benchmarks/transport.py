"""Time and accuracy of the Monge–Ampère solver behind `Multidimensional`."""

import time

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

import popcode as pc
from popcode.stimulus import mesh_points
from popcode.theories.multidimensional._transport import solve_transport

from ..yerxa.slices import rotated_gaussian

DOMAINS = ("box", "disc")
AUDIT_CELLS = 457  # a prime, so that the audit falls on none of the solver's points


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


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
    print("| Grid | Domain | Fit, CPU s | Over one LU | Residual |\n|---|---|---|---|---|")
    for n in (100, 200, 400, 600):
        baseline = poisson_seconds(n)
        for domain in DOMAINS:
            theory = pc.Multidimensional(100, 10, domain=domain, resolution=n)
            pop, seconds = timed(lambda theory=theory: theory.fit(prior, progress=False))
            ratio = seconds / baseline
            print(f"| {n}² | {domain} | {seconds:.2f} | {ratio:.1f} | {pop.residual:.4f} |")
    normal = stats.multivariate_normal(cov=0.3**2 * (0.4 * np.eye(3) + 0.6))
    cube = pc.JointPrior.from_function(normal.pdf, [(-1, 1)] * 3)
    pop, seconds = timed(lambda: pc.Multidimensional(100, 10).fit(cube, progress=False))
    print(f"| 32³ | box | {seconds:.2f} | | {pop.residual:.4f} |")


def exact_cases():
    density = on_unit_box(pc.priors.isotropic())
    x = (pc.priors.isotropic().sample(100_000, rng=0) + 1) / 2
    x = x[np.hypot(*(x - 0.5).T) < 0.5]
    r, rayleigh = np.hypot(*(x - 0.5).T)[:, None], stats.rayleigh(scale=0.125)
    exact = {
        "box": stats.truncnorm.cdf(x, -4, 4, 0.5, 0.125),
        "disc": 0.5 + 0.5 * np.sqrt(rayleigh.cdf(r) / rayleigh.cdf(0.5)) * (x - 0.5) / r,
    }
    print("\n| Isotropic prior on a | RMS map error, % of the side |\n|---|---|")
    for domain in DOMAINS:
        errors = x + solve_transport(density, 2, domain, 200).potential.gradient(x) - exact[domain]
        print(f"| {domain} | {100 * np.sqrt((errors**2).sum(axis=1).mean()):.3f} |")


def families():
    named = (pc.priors.ridge, pc.priors.isotropic, pc.priors.leptokurtic, pc.priors.hourglass)
    shapes = [(0.1, 0)] + [(sd, angle) for sd in (0.2, 0.4, 1) for angle in (0, 10, 25, 45, 110)]

    def bump(x, centre):
        return np.exp(-0.5 * ((x - centre) ** 2).sum(axis=-1) / 0.06**2)

    return {
        "The paper's four": [on_unit_box(make()) for make in named],
        "16 Gaussians": [on_unit_box(rotated_gaussian(sd, 0.1, np.radians(a))) for sd, a in shapes],
        "Two modes": [lambda x: bump(x, [0.75, 0.7]) + bump(x, [0.25, 0.3])],
        "Hard-edged ring": [lambda x: 1.0 * (np.abs(np.linalg.norm(x - 0.5, axis=-1) - 0.3) < 0.1)],
    }


def accuracy():
    print("\n| Priors | Domain | Worst total variation | Worst folded share | Most CPU s |")
    print("|---|---|---|---|---|")
    for name, densities in families().items():
        for domain in DOMAINS:
            rows = []
            for density in densities:
                transport, seconds = timed(solve_transport, density, 2, domain, 200)
                rows.append([*audit(transport, density, domain), seconds])
            variation, folded, seconds = np.max(rows, axis=0)
            print(f"| {name} | {domain} | {variation:.4f} | {folded:.1g} | {seconds:.1f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        growth()
        exact_cases()
        accuracy()
