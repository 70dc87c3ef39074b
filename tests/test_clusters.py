"""The clustered route, against enumeration, sampled designs and the dense solver."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import physbounds_nb as pb
from physbounds_nb.bounds.clusters import (
    cannot_cluster,
    solve_clustered,
)
from physbounds_nb.numerics.progress import Monitor
from physbounds_nb.proofs.sparse_certificates import check_clustered

PIXELS, SIZE = 6, 10
KINDS = ["real", "complex", "general", "general complex"]


def clustered(problem, clusters=None, progress=False, time_limit=None):
    return solve_clustered(
        problem,
        tol=1e-6,
        monitor=Monitor("bound", time_limit, progress),
        clusters=clusters,
    )


def physics(kind, rng, source=1.0):
    "A chain with six design entries: on the nodes or, if general, on the links."
    wave = "complex" in kind
    diagonal = (
        rng.uniform(1.2, 1.8, SIZE) - 0.2j if wave else rng.uniform(2.1, 2.6, SIZE)
    )
    A = sp.diags_array(
        [-np.ones(SIZE - 1), diagonal, -np.ones(SIZE - 1)], offsets=[-1, 0, 1]
    )
    b = source * (rng.normal(size=SIZE) + (1j * rng.normal(size=SIZE) if wave else 0))
    if "general" in kind:
        links = sp.csr_array(np.diff(np.eye(SIZE), axis=0)[2 : 2 + PIXELS])
        return pb.DiagonalPhysics(A, b, 0, 0.8, left=links.T, right=links)
    return pb.DiagonalPhysics(A, b, 0, np.r_[0, 0, np.full(PIXELS, 0.8), 0, 0])


def quadratic(rng):
    P = rng.normal(size=(4, 4, 2)) @ [1, 1j]
    return pb.Quadratic(
        P + P.conj().T,
        rng.normal(size=(4, 2)) @ [1, 1j],
        rng.normal(),
        where=[0, 3, 4, 9],
    )


def best_design(problem):
    "The best sense * value of the feasible binary designs, and of some grey ones."
    n = problem.system.parameters
    grey = [] if problem.binary else np.random.default_rng(0).uniform(size=(30, n))
    thetas = [
        problem.physics.theta(np.array(f))
        for f in [*itertools.product([0.0, 1.0], repeat=n), *grey]
    ]
    return max(
        problem.sense * problem.value(t) for t in thetas if problem.violation(t) == 0
    )


def assert_sound(problem, outcome):
    assert check_clustered(problem, outcome.value, outcome.multipliers), outcome.message
    assert best_design(problem) <= outcome.value


def assert_equals_dense(problem, outcome, tolerance=2e-4):
    dense = (
        problem.sense
        * pb.bound(problem, solver="dense", tol=1e-7, progress=False).value
    )
    assert outcome.value == pytest.approx(dense, rel=tolerance, abs=tolerance), (
        outcome.message
    )


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_refining_tightens_down_to_the_dense_value(kind, binary):
    rng = np.random.default_rng([KINDS.index(kind), binary])
    problem = pb.Problem(
        physics(kind, rng),
        **{"minimize" if binary else "maximize": quadratic(rng)},
        binary=binary,
    )
    outcomes = [clustered(problem, labels) for labels in (1, [0, 0, 0, 1, 1, 1], None)]
    for outcome in outcomes:
        assert_sound(problem, outcome)
    assert all(
        fine.value <= coarse.value + 1e-4 * abs(coarse.value)
        for coarse, fine in itertools.pairwise(outcomes)
    )
    assert (np.diff([value for _, value in outcomes[-1].history]) < 0).all()
    assert_equals_dense(problem, outcomes[-1])


@pytest.mark.parametrize("kind", KINDS)
def test_ratios(kind):
    rng = np.random.default_rng(5)
    problem = pb.Problem(
        physics(kind, rng), maximize=pb.mode_purity(rng.normal(size=4), [1, 4, 8, 9])
    )
    assert_sound(problem, outcome := clustered(problem))
    assert_equals_dense(problem, outcome)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_constraints_and_infeasibility(kind):
    rng = np.random.default_rng(6)
    free, power = (
        pb.Problem(physics(kind, rng), maximize=quadratic(rng)),
        pb.mode_power([1, 1], [4, 5]),
    )
    level, share = (
        power(z := free.field(free.physics.theta(np.full(PIXELS, 0.5)))),
        pb.focusing_efficiency([4], [4, 5]),
    )
    problem = replace(free, constraints=[power <= 1.1 * level, share >= 0.9 * share(z)])
    assert_sound(problem, outcome := clustered(problem))
    assert_equals_dense(problem, outcome)
    equation = replace(free, constraints=[power == level])
    assert_equals_dense(equation, clustered(equation))
    impossible = replace(free, constraints=[power >= 1e4 * level])
    outcome = clustered(impossible)
    assert outcome.status == "infeasible" and check_clustered(
        impossible, -np.inf, outcome.multipliers
    )
    assert not check_clustered(
        replace(free, constraints=[power >= level]), -np.inf, outcome.multipliers
    )


@pytest.mark.parametrize("worst_case", [False, True])
def test_scenarios(worst_case):
    rng = np.random.default_rng(7)
    scenarios = [
        pb.Problem(physics(kind, rng), minimize=quadratic(rng))
        for kind in ("complex", "complex")
    ]
    problem = pb.JointProblem(scenarios, [1, 2], worst_case)
    assert_sound(problem, outcome := clustered(problem))
    separate = problem.combine([-clustered(scenario).value for scenario in scenarios])
    assert -outcome.value >= separate - 1e-4 * abs(separate)
    assert_equals_dense(problem, outcome, 1e-3)


def test_shared_values():
    rng = np.random.default_rng(8)
    problem = pb.Problem(physics("general", rng), maximize=quadratic(rng)).shared(
        [0, 0, 1, 1, 2, 2]
    )
    assert_sound(problem, outcome := clustered(problem))
    assert_equals_dense(problem, outcome, 1e-3)
    assert_sound(problem, clustered(problem, [0, 1, 1]))


@pytest.mark.parametrize("kind", ["complex", "general"])
@pytest.mark.parametrize("source, weight", [(1e8, 1), (1e-8, 1), (1, 1e8), (1, 1e-8)])
def test_units_do_not_matter(kind, source, weight):
    power = pb.mode_power([1, 2], [4, 9])
    plain = pb.Problem(physics(kind, np.random.default_rng(9)), maximize=power)
    scaled = pb.Problem(
        physics(kind, np.random.default_rng(9), source), maximize=weight * power
    )
    assert clustered(scaled).value / (weight * source**2) == pytest.approx(
        clustered(plain).value, rel=1e-4
    )


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_dense_physics(kind):
    rng = np.random.default_rng(13)
    problem = pb.Problem(physics(kind, rng), maximize=quadratic(rng)).to_green()
    assert_sound(problem, outcome := clustered(problem))
    assert_equals_dense(problem, outcome)


def test_a_damaged_proof_is_refused():
    rng = np.random.default_rng(10)
    problem = pb.Problem(physics("complex", rng), maximize=quadratic(rng))
    outcome = clustered(problem)
    value, u = outcome.value, outcome.multipliers
    for wrong in (
        u[:-1],
        u[None],
        u * np.nan,
        u * 1e300,
        -u,
        u * 0,
        u[::-1],
        u + 0j,
        u * 1.1,
        None,
        "text",
    ):
        assert check_clustered(problem, value, wrong) is False
    for lowered in (value - 1e-4 * abs(value), np.nan, -np.inf):
        assert check_clustered(problem, lowered, u) is False
    assert not check_clustered(
        replace(problem, maximize=problem.metric + 0.01), value, u
    )


def test_a_negative_multiplier_proves_nothing_for_grey_designs():
    "z = 1 / (1 + θ) is 3/4 for a grey design alone."
    binary = pb.Problem(
        pb.DiagonalPhysics(sp.eye_array(1), [1], 0, 1),
        minimize=pb.field_error(0.75, [0]),
        binary=True,
    )
    assert check_clustered(binary, -0.05, [-0.45])
    assert not check_clustered(replace(binary, binary=False), -0.05, [-0.45])


@pytest.mark.parametrize("status", ["interrupted", "time_limit"])
def test_a_stop_returns_the_best_proof(status):
    rng, seen = np.random.default_rng(11), []
    problem = pb.Problem(physics("complex", rng), maximize=quadratic(rng))

    def stop(progress):
        seen.append(progress.value)
        if len(seen) == 4 and status == "interrupted":
            raise KeyboardInterrupt
        monitor.time_limit = 0 if len(seen) == 4 else np.inf

    outcome = solve_clustered(
        problem, tol=1e-6, monitor=(monitor := Monitor("bound", progress=stop))
    )
    assert (
        outcome.status == status
        and outcome.value <= seen[-1]
        and "cluster" in outcome.message
    )
    assert_sound(problem, outcome)


def test_steering_by_the_gradient_stays_sound(monkeypatch):
    "With room for few clusters, steering beats what those clusters give alone."
    monkeypatch.setattr("physbounds_nb.bounds.clusters._MOST", 8)
    problem = pb.examples.thermal_grid(9)
    outcome = clustered(problem)
    assert (
        check_clustered(problem, outcome.value, outcome.multipliers)
        and "More clusters" in outcome.message
    )
    assert (
        -pb.bound(problem, solver="dense", progress=False).value
        < outcome.value
        < clustered(problem, 8).value
    )


def test_bad_input(monkeypatch):
    rng = np.random.default_rng(12)
    problem = pb.Problem(physics("real", rng), maximize=quadratic(rng))
    for clusters, error in (
        (0, ValueError),
        (2.5, ValueError),
        ([0, 1], ValueError),
        ([0.5] * SIZE, TypeError),
    ):
        with pytest.raises(error, match="clusters"):
            clustered(problem, clusters)
    ratio = replace(problem, maximize=pb.focusing_efficiency([4], [4, 5]))
    assert "sum of ratios" in cannot_cluster(pb.JointProblem([ratio, ratio]))
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "1e-7")
    with pytest.raises(MemoryError, match="memory"):
        clustered(problem)
