"""Time and accuracy of the Monge–Ampère solver behind `Multidimensional`."""

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import splu

import popcode as pc
from popcode.stimulus import mesh_points
from popcode.theories.multidimensional._transport import solve_transport

from ..yerxa.slices import rotated_gaussian
from . import QUICK, show, timed

DOMAINS = ("box", "disc")
CELLS = 48 if QUICK else 200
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


if __name__ == "__main__":
    show(["Grid", "Domain", "Fit", "Ratio to the baseline", "Residual"], growth())
    show(["Domain", "RMS error, as a share of the side"], exact_cases())
    show(["Priors", "Domain", "Worst residual", "Worst folded share", "Longest time"], accuracy())
