"""The checks of a proof against rational arithmetic, at scales from 1e-300 to 1e300."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import physbounds_nb as pb
from physbounds_nb.proofs.certificates import in_cone
from physbounds_nb.proofs.plain_bounds import round_up, trivial_bound
from physbounds_nb.proofs.relaxation import Cone, hermitian_basis

PIXELS = 2
SCALES = ["equations", "source", "factor", "metric", "side factor", "side"]
# Scaled data may overflow, and the point of these tests is what happens then.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def exact(M):
    "A complex matrix as a real one of fractions, with a 2 × 2 block for each entry."
    M = np.atleast_2d(M)
    blocks = np.kron(M.real, np.eye(2)) + np.kron(M.imag, [[0, -1], [1, 0]])
    return np.vectorize(Fraction, otypes=[object])(blocks)


def solve_exactly(A, B):
    M = np.hstack([A, B])
    for i in range(len(M)):
        M[i] = M[i] / M[i, i]
        for j in set(range(len(M))) - {i}:
            M[j] = M[j] - M[j, i] * M[i]
    return M[:, len(M) :]


def least_provable(z, w, case):
    "The least t for which the case's multipliers make Z semidefinite, or None."
    alpha = exact(np.eye(1, PIXELS + 1, PIXELS))
    d = z[: len(w)] - w
    Z = -w.T @ exact(np.diag(case["lam"])) @ d
    for weight, q in [(1, case["metric"]), (Fraction(case["nu"]), case["side"])]:
        y = exact(q.rows(PIXELS + 1).toarray()) @ z
        Z -= weight * y.T @ (exact(q.P) @ y + 2 * exact(q.p[:, None]) @ alpha)
    Z = (Z + Z.T) / 2
    for _ in range(len(w)):
        if Z[0, 0] <= 0:
            return None
        Z = Z[1:, 1:] - np.outer(Z[1:, 0], Z[0, 1:]) / Z[0, 0]
    return -Z[0, 0]


def scaled_case(rng, form, real, powers):
    "A tiny problem and a proof of it, in units that are these powers of two."

    def random(*shape):
        return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))

    def unit(*names, inverse=()):
        power = sum(map(powers.get, names)) - sum(map(powers.get, inverse))
        return math.ldexp(1, power)

    m = PIXELS + 1
    w = exact(np.eye(PIXELS, m))
    span = unit("equations")
    if form == "green":
        G = (np.eye(m, PIXELS) + 0.1 * random(m, PIXELS)) / span
        b = unit("source") * random(m)
        physics = pb.GreenPhysics(G, b, upper=span)
        z = np.hstack([-exact(G) * Fraction(span), exact(b[:, None])])
    else:
        A = span * (np.eye(m) + 0.1 * random(m, m))
        b = unit("equations", "source") * random(m)
        physics = pb.DiagonalPhysics(sp.csr_array(A), b, 0, [span] * PIXELS + [0])
        sources = np.column_stack([-span * np.eye(m, PIXELS), b])
        z = solve_exactly(exact(A), exact(sources))
    metric = pb.Quadratic(
        [[-unit("metric")]],
        unit("metric", "factor", "source") * random(1),
        factor=unit("factor") * random(1, m),
    )
    side = pb.Quadratic([[unit("side")]], factor=unit("side factor") * random(1, m))
    objective = ("metric", "factor", "factor")
    lam = unit(*objective) * (3 + 0.1 * random(PIXELS))
    nu = 0.3 * unit(*objective, inverse=("side", "side factor", "side factor"))
    case = {"metric": metric, "side": side, "lam": lam, "nu": nu}
    case["problem"] = pb.Problem(physics, metric, constraints=[side >= 0])
    case["least"] = least_provable(z, w, case)
    return case


def accepts(case, solver, value):
    "A refusal counts as a no."
    lam = case["lam"]
    parts = [lam.real]
    if not case["problem"].system.is_real:
        parts.append(-lam.imag if solver == "clusters" else lam.imag)
    multipliers = np.concatenate([*parts, [case["nu"]]])
    claim = pb.Bound(
        case["problem"], value, True, "optimal", multipliers=multipliers, solver=solver
    )
    try:
        return claim.verify()
    except ValueError:
        return False


def cases(form, real, count, draw):
    rng = np.random.default_rng(0)
    while count:
        powers = {name: int(power) for name, power in zip(SCALES, draw(rng))}
        try:
            case = scaled_case(rng, form, real, powers)
        except (OverflowError, ValueError, ZeroDivisionError):  # no such doubles
            continue
        if case["least"] is not None and 1e-320 < abs(case["least"]) < 1e307:
            count -= 1
            yield case


def extreme(rng):
    "Anything from 1e-300 to 1e300, or a faint source under a faint constraint."
    powers = rng.integers(-997, 998, len(SCALES))
    if rng.random() < 0.5:
        return powers * (rng.random(len(SCALES)) < 0.4)
    faint = np.zeros(len(SCALES))
    faint[SCALES.index("source")] = rng.integers(-240, -80)
    faint[SCALES.index("side")] = rng.integers(-997, -900)
    return faint


ROUTES = [("green", "dense"), ("diagonal", "dense"), ("diagonal", "clusters")]


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("form, solver", ROUTES)
def test_no_scale_makes_a_check_accept_a_false_proof(form, solver, real):
    for case in cases(form, real, 16, extreme):
        assert not accepts(case, solver, -round_up(-case["least"]))


@pytest.mark.parametrize("form, solver", ROUTES)
def test_true_proofs_pass_in_any_physical_units(form, solver):
    def physical(rng):  # 1e-18 to 1e18, for each number that a user types
        return rng.choice([-60, 0, 60], len(SCALES)) * [1, 1, 0, 1, 0, 1]

    for case in cases(form, False, 6, physical):
        least = float(case["least"])
        assert accepts(case, solver, least + 1e-6 * abs(least))


@pytest.mark.parametrize("solver", ["dense", "clusters"])
def test_a_constraint_that_underflows_proves_nothing_false(solver):
    physics = pb.DiagonalPhysics(sp.eye_array(1), [1e-30], 0, 1)
    faint = pb.Quadratic([[1e-300]]) >= 0
    problem = pb.Problem(physics, minimize=pb.Quadratic([[1]]), constraints=[faint])
    proof = np.array([1, 2e300])
    claim = pb.Bound(problem, 5e-61, True, "optimal", multipliers=proof, solver=solver)
    assert not claim.verify()
    assert pb.bound(problem, solver=solver).value <= problem.value(1) < 2.6e-61


@pytest.mark.parametrize("solver", ["dense", "clusters"])
def test_evanescent_tails_do_no_harm(solver):
    def bound(tail):
        A = sp.csr_array([[1 + 0.5j, 0.3, tail], [0.3, 2 + 0.5j, 0], [tail, 0, 1]])
        physics = pb.DiagonalPhysics(A, [1, tail, tail], [0.1, 0.1, 0], [0.7, 0.7, 0])
        metric = 0.3 * pb.mode_power([tail, 1, tail], range(3))
        return pb.bound(pb.Problem(physics, metric), solver=solver)

    for tail in (1e-200, 1e-320):
        result = bound(tail)
        assert result.verify() and result.value == pytest.approx(bound(0).value, 1e-4)


@pytest.mark.parametrize("power", [-1074, -600, 0, 1020])
def test_a_block_of_multipliers_is_judged_at_any_scale(power):
    cone = Cone(np.array([[0, 1, 2]]), hermitian_basis(2, real=True))
    assert in_cone(cone, np.ldexp([2.0, 3.0, 1.0], power))
    assert not in_cone(cone, np.ldexp([0.0, 7.0, 1.0], power))
    assert not in_cone(cone, np.ldexp([7.0, 5.0, 6.0], power))


def test_the_floor_of_a_sum_of_squares_holds_at_any_scale():
    rng = np.random.default_rng(0)
    physics = pb.GreenPhysics([[1]], [1])
    for P, p, r in 10.0 ** rng.uniform(-300, 300, (150, 3)):
        floor = trivial_bound(pb.Problem(physics, minimize=pb.Quadratic([[P]], [p], r)))
        assert floor <= Fraction(r) - Fraction(p) ** 2 / Fraction(P)


def test_a_ratio_above_one_is_no_efficiency_at_any_scale():
    rng = np.random.default_rng(0)
    for F, G, P in 10.0 ** rng.uniform(-300, 300, (100, 3)):
        ratio = pb.Quadratic([[P]], factor=[[F]]) / pb.Quadratic([[1]], factor=[[G]])
        if pb.is_efficiency(ratio):
            assert Fraction(P) * Fraction(F) ** 2 <= Fraction(G) ** 2


@pytest.mark.parametrize(
    "make",
    [
        lambda: pb.GreenPhysics([[1e-200]], [1], upper=1e-200),
        lambda: pb.GreenPhysics([[1e200]], [1], upper=1e200),
        lambda: pb.GreenPhysics([[1e200]], [1], lower=1e200, upper=2e200),
        lambda: pb.DiagonalPhysics(
            [[1e-100]], [1], 1e-200, 1, left=[[1e300]], right=[[1e-200]]
        ),
        lambda: pb.Quadratic([[1e-200]]) / 1e200,
        lambda: pb.Quadratic(p=[1e200]) * 1e200,
        lambda: pb.field_error(1e-200, [0]),
    ],
)
def test_a_product_that_leaves_the_doubles_is_refused(make):
    with pytest.raises(ValueError, match="(under|over)flows"):
        make()


NEARLY_SINGULAR = [
    [1.757828042202836, 2.129625654233201],
    [2.5094460497594224, 3.040218131225756],
]


def first_entry(A, b):
    return solve_exactly(A, exact(np.array(b)[:, None]))[0, 0]


def bounds_of(converted, tmp_path):
    "The bounds of a converted problem, and of what can be made from it."
    pb.save(converted, tmp_path / "converted.npz")
    labels = np.arange(converted.physics.free.size)
    for problem in (
        converted,
        pb.load(tmp_path / "converted.npz"),
        converted.shared(labels),
        pb.JointProblem([converted, converted], worst_case=True),
    ):
        yield pb.bound(problem)
    yield pb.bound(converted, solver="clusters")


def test_a_bound_in_the_greens_form_covers_the_original(tmp_path):
    physics = pb.DiagonalPhysics(NEARLY_SINGULAR, [1, 0], 0, [1e-13, 0])
    problem = pb.Problem(physics, pb.Quadratic(p=[0.5], where=[0]))
    reached = first_entry(exact(np.array(NEARLY_SINGULAR)), [1, 0])
    for bound in bounds_of(problem.to_green(), tmp_path):
        assert bound.value >= reached > 1.00003e13


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_in_the_differential_form_covers_the_original(seed, tmp_path):
    rng = np.random.default_rng(seed)
    u = rng.uniform(0.5, 1, 2)
    G = np.outer(u, u) + 1e-12 * np.eye(2)
    corners = [np.array([s, t]) for s in (0, 1) for t in (0, 1)]
    values = [first_entry(exact(np.eye(2)) + exact(G * t), [1, 0.3]) for t in corners]
    problem = pb.Problem(pb.GreenPhysics(G, [1, 0.3]), pb.Quadratic(p=[0.5, 0]))
    for bound in bounds_of(problem.to_diagonal(), tmp_path):
        assert bound.value >= max(values)


def test_a_well_conditioned_conversion_costs_nothing():
    physics = pb.DiagonalPhysics(sp.csr_array([[2, 1], [1, 3j]]), [1, 0], 0, [1, 0])
    problem = pb.Problem(physics, pb.field_error(0, [1]))
    twice = pb.bound(problem.to_green().to_diagonal())
    assert twice.verify() and twice.value == pytest.approx(
        pb.bound(problem).value, 2e-5
    )
