"""On small random problems no design beats a bound, and another model agrees."""

from dataclasses import replace

import numpy as np
import pytest
import small_problems as small
from pytest import approx

import physbounds_nb as pb

pytestmark = pytest.mark.filterwarnings("ignore:.*(inaccurate|nested list)")


def assert_sound(problem, relaxation="tied", compare=True, **settings):
    bound = pb.bound(problem, relaxation, progress=False, **settings)
    assert bound.certified and bound.verify(), bound
    assert small.best_design(problem) <= problem.sense * bound.value + 1e-14
    if compare:
        assert bound.value == approx(
            small.independent_bound(problem, relaxation), rel=3e-5, abs=2e-6
        ), bound
    return bound


@pytest.mark.parametrize("name", small.METRICS)
@pytest.mark.parametrize("kind", small.KINDS)
def test_tied(kind, name):
    assert_sound(small.problem(0, kind, name, "maximize"))
    assert_sound(small.problem(1, kind, name, "minimize"))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["green", "diagonal", "groups", "real"])
def test_relaxations_are_ordered(kind, binary):
    problem = small.problem(2, kind, "purity", binary=binary)
    tied, split, lifted = (
        assert_sound(problem, name).value for name in ("tied", "split", "lifted")
    )
    assert lifted <= min(tied, split) * (1 + 2e-5)


@pytest.mark.parametrize("relation", [">=", "<=", "=="])
@pytest.mark.parametrize("side", ["indefinite", "focus"])
@pytest.mark.parametrize("kind", ["green", "general"])
def test_constraints(kind, side, relation):
    free = small.problem(3, kind, "purity")
    limited = small.metric(np.random.default_rng(3), side, free.physics.size)
    theta = free.physics.theta(np.full(3, 0.4))
    level = limited(free.field(theta))
    constraint = {
        ">=": limited >= level,
        "<=": limited <= level,
        "==": limited == level,
    }[relation]
    assert assert_sound(replace(free, constraints=[constraint])).value >= free.value(
        theta
    )


@pytest.mark.parametrize("kind", ["green", "lossless", "real", "general"])
@pytest.mark.parametrize("name", ["purity", "indefinite"])
def test_infeasible_constraints_are_proved_so(kind, name):
    free = small.problem(4, kind, name, "minimize")
    power = pb.field_error(0, [0, 4])
    most = pb.bound(pb.Problem(free.physics, power)).value
    bound = pb.bound(replace(free, constraints=[power >= 1.01 * most]))
    assert (bound.status, bound.value, bound.certified) == (
        "infeasible",
        np.inf,
        True,
    ) and bound.verify()
    assert not replace(
        bound, problem=replace(free, constraints=[power >= 0.9 * most])
    ).verify()


@pytest.mark.parametrize("worst_case", [False, True])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    "kinds", [("green", "green"), ("real", "real"), ("real", "green", "lossless")]
)
def test_joint_problems(kinds, binary, worst_case):
    sense = "minimize" if binary else "maximize"
    scenarios = [
        small.problem(seed, kind, "power", sense, binary=binary)
        for seed, kind in enumerate(kinds)
    ]
    joint = pb.JointProblem(scenarios, np.arange(len(kinds)) + 1, worst_case)
    separate = joint.combine([pb.bound(scenario).value for scenario in scenarios])
    assert joint.sense * (assert_sound(joint).value - separate) <= 2e-5 * abs(separate)


def test_worst_case_of_ratios():
    scenarios = [small.problem(seed, "green", "purity") for seed in (5, 6)]
    bound = assert_sound(pb.JointProblem(scenarios, worst_case=True), compare=False)
    assert bound.status == "optimal"
    for factor, status in [(1.001, "infeasible"), (0.999, "optimal")]:
        demands = [
            pb.Problem(
                s.physics,
                pb.Quadratic(r=1),
                constraints=[s.metric >= factor * bound.value],
            )
            for s in scenarios
        ]
        assert pb.bound(pb.JointProblem(demands)).status == status


@pytest.mark.parametrize("kind", ["green", "real"])
def test_blocks(kind):
    rng = np.random.default_rng(7)
    pixels = pb.Problem(
        small.physics(rng, kind, 8),
        small.metric(rng, "indefinite", 10),
        layout=pb.Layout(np.arange(8).reshape(2, 4)),
    )
    assert assert_sound(pixels.in_blocks(2)).value < pb.bound(pixels).value


def test_a_singular_background():
    path = np.eye(4, 3) - np.eye(
        4, 3, -1
    )  # a chain whose conductances may vanish, with a leak at one end
    physics = pb.DiagonalPhysics(
        np.diag([1.0, 0, 0, 0]), [0, 0, 0, 1], 0, 2, left=path, right=path.T
    )
    assert (
        pb.bound(pb.Problem(physics, minimize=pb.field_error(0, [3]))).value <= 2.5**2
    )
    A = np.array([[1, 1j], [1j, -1]])
    problem = pb.Problem(
        pb.DiagonalPhysics(A, [1, 0], 0, 1j),
        maximize=pb.focusing_efficiency([1], [0, 1]),
    )
    assert_sound(problem)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize("name", ["purity", "indefinite", "ratio"])
@pytest.mark.parametrize("kind", ["green", "lossless", "diagonal", "general"])
def test_scaling(kind, name, factor):
    plain = small.problem(8, kind, name)
    value, quadratic = pb.bound(plain).value, name == "indefinite"
    louder = pb.bound(small.problem(8, kind, name, scale=factor))
    assert louder.verify() and louder.value == approx(
        value * factor ** (2 * quadratic), rel=2e-5, abs=0
    )
    metric = (
        factor * plain.metric
        if quadratic
        else pb.Ratio(factor * plain.metric.numerator, plain.metric.denominator)
    )
    scaled = pb.bound(replace(plain, maximize=metric))
    assert scaled.verify() and scaled.value == approx(value * factor, rel=2e-5, abs=0)


@pytest.mark.parametrize("kind", ["green", "diagonal", "general"])
def test_both_forms_give_one_bound(kind):
    problem = small.problem(9, kind, "indefinite")
    other = problem.to_diagonal() if kind == "green" else problem.to_green()
    assert pb.bound(other).value == approx(pb.bound(problem).value, rel=2e-5)


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
@pytest.mark.parametrize("kind", ["green", "diagonal", "groups", "general"])
def test_general_solvers_end_in_proofs(kind, solver):
    assert_sound(small.problem(10, kind, "ratio"), solver=solver)
    assert_sound(
        small.problem(10, kind, "purity", binary=True), "lifted", solver=solver
    )
