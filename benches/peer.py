"""The paper's scheme in scikit-fem and SciPy, and stage one in PyProximal: what a user would write instead.

    pip install numpy scipy scikit-fem pyproximal
    python peer.py table    # the figures that src/recovery/tests.rs holds Backdrift to
    python peer.py time     # seconds for Case I, set-up and stage one, on the last line; `time 62` stops after 62 iterations
"""
import sys
import time

import numpy as np
import pylops
import pyproximal
import scipy.sparse.linalg as sla
from skfem import Basis, BilinearForm, ElementTriP1, MeshTri
from skfem.helpers import dot, grad

MEDIA = {
    "I": lambda x: (0.05, 2.0, -2.0),
    "II": lambda x: (np.where(x < 1, 0.08, 0.05), 1.0, 2.0),
    "III": lambda x: (0.05, 0.0, np.where(x < 1, 0.0, -3.0)),
}
SOURCES = [(1.5, 0.5, 100), (1, 0.75, 85), (0.5, 0.5, 60), (0.75, 0.25, 90)]


def problem(case, h=0.02, dt=0.05):
    nx, ny, steps = round(2 / h), round(1 / h), round(0.1 / dt)
    x, y = np.meshgrid(np.linspace(0, 2, nx + 1), np.linspace(0, 1, ny + 1))
    n = np.arange(x.size).reshape(x.shape)
    a, b, c, d = (k.ravel() for k in (n[:-1, :-1], n[:-1, 1:], n[1:, 1:], n[1:, :-1]))
    basis = Basis(MeshTri(np.vstack([x.ravel(), y.ravel()]), np.hstack([[a, b, c], [a, c, d]])), ElementTriP1())

    def transport(u, v, w):
        diffusivity, vx, vy = MEDIA[case](w.x[0])
        return diffusivity * dot(grad(u), grad(v)) + (vx * grad(u)[0] + vy * grad(u)[1]) * v

    free = n[1:-1, 1:-1].ravel()
    mass, stiff = (BilinearForm(f).assemble(basis)[free][:, free] for f in (lambda u, v, w: u * v, transport))
    lu = sla.splu((mass + 0.1 / steps * stiff).tocsc(), permc_spec="MMD_AT_PLUS_A")

    def forward(u):
        for _ in range(steps):
            u = lu.solve(mass @ u)
        return u

    def adjoint(p):
        for _ in range(steps):
            p = mass @ lu.solve(p, "T")
        return p

    def cubic(p, count):
        w, i = np.zeros(count + 1), int(np.floor(p / h + 1e-9)) - 1
        for k in range(4):
            w[i + k] = np.prod([(p / h - i - m) / (k - m) for m in range(4) if m != k])
        return w[1:-1]

    start = sum(m * np.outer(cubic(py, ny), cubic(px, nx)) for px, py, m in SOURCES).ravel() / h**2
    operator = pylops.FunctionOperator(forward, adjoint, len(free), len(free))
    return operator, forward(start), h


def primal_dual(op, target, beta, rho, tau=1e-2, tol=1e-5, r=6, s=0.193):
    u, p, norm = np.zeros(op.shape[1]), np.zeros(op.shape[0]), np.linalg.norm
    for k in range(1, 1001):
        a = (u - r * op.rmatvec(p)) / (tau * r + 1)
        sparse = np.sign(a) * np.maximum(abs(a) - beta * r / (tau * r + 1), 0)
        dual = (p + s * (op.matvec(2 * sparse - u) - target)) / (s + 1)
        du, dp = rho * (sparse - u), rho * (dual - p)
        u, p = u + du, p + dp
        if max(norm(du) / max(norm(u), 1e-300), norm(dp) / norm(p)) <= tol:
            break
    return sparse, k


def with_pyproximal(op, target, beta, iterations):
    penalty = pyproximal.L1(sigma=beta)
    prox = penalty.prox
    penalty.prox = lambda u, r: prox(u / (1 + 1e-2 * r), r / (1 + 1e-2 * r))
    solve = pyproximal.optimization.primaldual.PrimalDual
    return solve(penalty, pyproximal.L2(b=target), op, np.zeros(op.shape[1]), 6.0, 0.193, niter=iterations, gfirst=False)


def objective(op, target, h, beta, u):
    return h**2 * (0.5 * np.sum((op.matvec(u) - target) ** 2) + 0.005 * u @ u + beta * abs(u).sum())


def table():
    for case in MEDIA:
        op, target, h = problem(case)
        top = sla.svds(sla.LinearOperator(op.shape, op.matvec, op.rmatvec), 1, return_singular_vectors=False)[0]
        beta0 = abs(op.rmatvec(target)).max()
        counts = [primal_dual(op, target, h**2, rho, tau, tol)[1] for tau, tol in ((1e-2, 1e-5), (1e-2, 1e-3), (0, 1e-3)) for rho in (1, 1.9)]
        print(case, f"|L*L| {top**2:.4f} beta0 {beta0:.2f}", counts)
        for beta in (h**2, 0.1 * beta0):
            u = primal_dual(op, target, beta, 1.9)[0]
            peer = with_pyproximal(op, target, beta, 300)
            print(f"  beta {beta:.4g} J {objective(op, target, h, beta, u):.2f} PyProximal {objective(op, target, h, beta, peer):.2f} support {np.mean(u != 0):.3f}")
    for dt, h in ((0.1, 0.05), (0.05, 0.02), (0.025, 0.0125), (1 / 64, 1 / 128)):
        op, target, _ = problem("I", h, dt)
        print(h, [primal_dual(op, target, h**2, rho, tol=tol)[1] for tol in (1e-5, 1e-3) for rho in (1, 1.9)])


def seconds(iterations=109):
    runs = []
    for _ in range(5):
        start = time.perf_counter()
        op, target, h = problem("I")
        with_pyproximal(op, target, h**2, int(iterations))
        runs.append(time.perf_counter() - start)
    print(np.median(runs))


if __name__ == "__main__":
    {"table": table, "time": seconds}[sys.argv[1]](*sys.argv[2:])
