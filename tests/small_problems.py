"""Seeded small problems, brute force on them, and an independent SDP model."""

from itertools import product

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import physbounds_nb as pb

KINDS = ["green", "lossless", "real", "diagonal", "general", "groups"]
METRICS = ["purity", "focus", "power", "indefinite", "error", "ratio"]


def random(rng, *shape, real=False):
    return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))


def physics(rng, kind, n=3, scale=1.0):
    """A physics of n design entries and a field of n + 2, with no singular design."""
    m, real = n + 2, kind in ("real", "general")
    b = scale * random(rng, m, real=real)
    B = random(rng, m, m, real=True)
    symmetric, loss = (B + B.T) / 2, B @ B.T / m + 0.1 * np.eye(m)
    if kind == "real":
        return pb.GreenPhysics(0.8 * B[:, :n] / np.linalg.norm(B[:n, :n], 2), b)
    if kind in ("green", "groups"):
        return pb.GreenPhysics(
            (symmetric - 0.5j * loss)[:, :n],
            b,
            groups=np.arange(n) // 2 if kind == "groups" else None,
        )
    if kind == "lossless":  # the only loss is radiation into n - 1 channels
        return pb.GreenPhysics(
            (0.25 * symmetric - 0.3j * B[:, : n - 1] @ B[:, : n - 1].T)[:, :n], b
        )
    if kind == "diagonal":
        upper = np.r_[np.full(n, 2 + 0.2j), -1, -1]
        return pb.DiagonalPhysics(sp.csr_array(symmetric + 1j * loss), b, -1, upper)
    L = random(rng, m, n, real=True)
    return pb.DiagonalPhysics(loss, b, 0.5, 3, left=L, right=L.T)


def metric(rng, name, m, scale=1.0):
    """A metric of a field of m entries, whose natural size is `scale`."""
    c, H = random(rng, 3), random(rng, m, m)
    indefinite = pb.Quadratic(H + H.conj().T, scale * random(rng, m), scale**2)
    return {
        "purity": pb.mode_purity(c, range(m - 3, m)),
        "focus": pb.focusing_efficiency([m - 1], range(1, m)),
        "power": pb.mode_power(c[:2], [1, m - 1]),
        "indefinite": indefinite,
        "error": pb.field_error(3 * scale * c, range(m - 3, m)),
        "ratio": indefinite / (pb.field_error(0, range(m)) + scale**2),
    }[name]


def problem(seed, kind, name, sense="maximize", scale=1.0, **settings):
    rng = np.random.default_rng([seed, KINDS.index(kind), METRICS.index(name)])
    made = physics(rng, kind, 4 if kind == "groups" else 3, scale)
    return pb.Problem(made, **{sense: metric(rng, name, made.size, scale)}, **settings)


def best_design(problem, samples=60):
    """The best sense * value at the corners and, if grey, on a grid and samples."""
    n = problem.system.parameters
    fills = list(product((0.0, 1.0) if problem.binary else (0.0, 0.5, 1.0), repeat=n))
    fills += (
        [] if problem.binary else list(np.random.default_rng(0).random((samples, n)))
    )
    best = -np.inf
    for fill in fills:
        theta = problem.physics.theta(np.array(fill))
        try:
            if problem.violation(theta) == 0:
                best = np.fmax(best, problem.sense * problem.value(theta))
        except ValueError:  # a singular design has no value
            pass
    return best


def independent_bound(problem, relaxation="tied"):
    """The primal relaxation in (state, w, α). An SVD solves the linear equations."""
    s = problem.system
    A, L, R, C, D = (
        M.toarray() if sp.issparse(M) else M for M in (s.A, s.L, s.R, s.C, s.D)
    )
    size, n = L.shape
    null = np.linalg.svd(np.c_[A, L, -s.b])[2][size:].conj().T
    Q = np.linalg.qr(null[-1:].conj().T, mode="complete")[0]
    null = np.c_[
        null @ Q[:, 1:], null @ Q[:, :1] / (null[-1] @ Q[:, 0])
    ]  # α is now the last variable
    if relaxation != "tied" and not s.is_real:
        null = np.c_[null[:, :-1], 1j * null[:, :-1], null[:, -1]]
    hermitian = relaxation == "tied" and not s.is_real
    X = cp.Variable((null.shape[1],) * 2, hermitian=hermitian, symmetric=not hermitian)
    x, w, alpha = null[:size], null[size:-1], null[-1:]
    d, z = R @ x + s.r[:, None] * alpha - w, C @ x + D @ w + s.c[:, None] * alpha

    def mean(f, g):  # the matrix of the means of conj(f_i) g_j
        return (g @ X @ f.conj().T).T

    def real(expression):
        return cp.real(expression) if expression.is_complex() else expression

    def form(q, z):
        y = q.factor @ z[q.where]
        P = q.P.toarray() if sp.issparse(q.P) else q.P
        M = (
            y.conj().T @ P @ y
            + 2 * y.conj().T @ q.p[:, None] @ alpha
            + q.r * alpha.conj().T @ alpha
        )
        return real(cp.trace(M @ X))

    def parts(f, z):
        return (
            (form(f.numerator, z), form(f.denominator, z))
            if isinstance(f, pb.Ratio)
            else (form(f, z), real(X[-1, -1]))
        )

    constraints = [X >> 0]
    for group in range(s.parameters):
        wg, dg = w[s.groups == group], d[s.groups == group]
        blocks = (
            [mean(wg, dg)]
            if relaxation != "split" or s.is_real
            else [mean(wg.real, dg.real), mean(wg.imag, dg.imag)]
        )
        if relaxation == "lifted" and not s.is_real:
            turns = np.exp(0.25j * np.pi * np.arange(4))
            blocks += [
                mean((u * wg[[i]]).real, (u * dg[[i]]).real)
                for u in turns
                for i in range(len(wg))
            ]
        for block in blocks:
            if problem.binary:
                constraints.append(block == 0)
            elif block.size == 1:
                constraints += [real(block) >= 0] + (
                    [cp.imag(block) == 0] if block.is_complex() else []
                )
            else:
                constraints += [block == block.H, (block + block.H) >> 0]
    values, start = [], 0
    for scenario in problem.scenarios:
        field, start = (
            z[start : start + scenario.physics.size],
            start + scenario.physics.size,
        )
        above, below = parts(scenario.metric, field)
        values.append(problem.sense * above)
        for c in scenario.constraints:
            top, bottom = parts(c.metric, field)
            excess = top - c.level * bottom
            constraints.append(
                {">=": excess >= 0, "<=": excess <= 0, "==": excess == 0}[c.relation]
            )
    weighted = cp.multiply(getattr(problem, "weights", np.ones(1)), cp.hstack(values))
    goal = (
        cp.min(weighted) if getattr(problem, "worst_case", False) else cp.sum(weighted)
    )
    model = cp.Problem(cp.Maximize(goal), [*constraints, below == 1])
    try:
        return problem.sense * model.solve("CLARABEL")
    except cp.SolverError:  # the equations of a group repeat, which Clarabel dislikes
        return problem.sense * model.solve("SCS", eps=1e-8)
