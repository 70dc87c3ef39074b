"""Proofs under second-order cones and for sums of ratios, against designs and fraud."""

import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
import small_problems as small

import physbounds_nb as pb
from physbounds_nb.proofs.sums import term_problems

WHERE = [0, 3, 4]
# Each size of a field, in cvxpy and in NumPy.
SIZES = {
    "sum": (lambda y: cp.norm(y, 1), lambda y: abs(y).sum()),
    "peak": (lambda y: cp.max(cp.abs(y)), lambda y: abs(y).max()),
    "squares": (lambda y: cp.sum_squares(cp.abs(y)), lambda y: (abs(y) ** 2).sum()),
}


def fills(problem):
    n = problem.system.parameters
    corners = list(product((0.0, 1.0), repeat=n))
    grey = [] if problem.binary else list(np.random.default_rng(0).random((60, n)))
    return [np.array(fill) for fill in corners + grey]


def limited(problem, size):
    "The problem with its field kept near that of a poor design, and the best left."
    in_cvxpy, in_numpy = SIZES[size]
    fields = [problem.system.solve(fill).z for fill in fills(problem)]
    centre = min(fields, key=problem.metric)[WHERE]
    sizes = [in_numpy(z[WHERE] - centre) for z in fields]
    level = np.quantile(sizes, 0.3)
    limit = pb.ConvexConstraint(lambda y: in_cvxpy(y - centre) <= level, WHERE)
    best = max(problem.metric(z) for z, found in zip(fields, sizes) if found <= level)
    return replace(problem, constraints=[limit]), best


@pytest.mark.parametrize(
    "kind, metric, size, settings",
    [
        ("green", "purity", "sum", {}),
        ("green", "error", "peak", {"binary": True}),
        ("real", "indefinite", "squares", {}),
        ("diagonal", "error", "sum", {"scale": 1e-9}),
        ("groups", "ratio", "peak", {}),
    ],
)
def test_a_bound_under_cones_is_proved_and_unbeaten(kind, metric, size, settings):
    free = small.problem(0, kind, metric, **settings)
    problem, best = limited(free, size)
    bound = pb.bound(problem)
    assert bound.certified and bound.verify() and bound.solver == "cones"
    assert best <= bound.value < pb.bound(free).value - 1e-3 * abs(bound.value)
    assert not replace(bound, value=bound.value - 1e-3 * abs(bound.value)).verify()
    assert not replace(bound, problem=free).verify()
    assert not replace(bound, multipliers=bound.multipliers[1:]).verify()


def test_the_proof_reaches_the_value_of_the_general_solver():
    problem, _ = limited(small.problem(0, "green", "purity"), "sum")
    idle = pb.ConvexConstraint(lambda y: cp.exp(cp.real(y)) <= 1e3, [0])
    with_idle = pb.bound(replace(problem, constraints=[*problem.constraints, idle]))
    assert with_idle.certified  # the solver's word was no better than the proof
    assert with_idle.value == pytest.approx(pb.bound(problem).value, rel=3e-5)


def rivals(seed, count=2, sense="maximize", binary=True):
    rng = np.random.default_rng(seed)
    G = small.physics(rng, "green").G
    scenarios = []
    for _ in range(count):
        physics = pb.GreenPhysics(G, small.random(rng, 5))
        goal = {sense: pb.mode_purity(small.random(rng, 2), [3, 4])}
        scenarios.append(pb.Problem(physics, **goal, binary=binary))
    return pb.JointProblem(scenarios, weights=rng.uniform(0.5, 2, count))


def separately(joint):
    return joint.combine([pb.bound(s, tol=0.03).value for s in term_problems(joint)])


@pytest.mark.parametrize(
    "seed, count, sense, binary",
    [(0, 2, "maximize", True), (1, 2, "minimize", False), (2, 3, "maximize", True)],
)
def test_a_sum_lies_between_the_designs_and_the_separate_bounds(
    seed, count, sense, binary
):
    joint = rivals(seed, count, sense, binary)
    bound = pb.bound(joint, tol=0.03)
    best = max(joint.sense * joint.value(fill) for fill in fills(joint))
    assert bound.certified and bound.verify()
    assert best <= joint.sense * bound.value <= joint.sense * separately(joint) + 1e-15


@pytest.fixture(scope="module")
def sum_bound():
    physics = pb.GreenPhysics([[1], [0]], [1, 1])
    shares = [pb.Problem(physics, pb.focusing_efficiency([k], [0, 1])) for k in (0, 1)]
    return pb.bound(pb.JointProblem(shares), tol=0.1)


def test_a_spoiled_proof_of_a_sum_fails(sum_bound):
    proof = sum_bound.sum_proof
    assert sum_bound.value < 0.95 * separately(sum_bound.problem)
    lowered = replace(proof.terms[0], limit=0.9 * proof.terms[0].limit)
    for spoiled in [
        replace(proof, corners=proof.corners[:0], multipliers=proof.multipliers[:0]),
        replace(proof, corners=proof.corners - 0.05),
        replace(proof, corners=proof.corners * np.nan),
        replace(proof, multipliers=proof.multipliers[::-1]),
        replace(proof, terms=(lowered, proof.terms[1])),
        replace(proof, terms=proof.terms[:1]),
    ]:
        assert not replace(sum_bound, sum_proof=spoiled).verify()
    assert not replace(sum_bound, value=sum_bound.value * (1 - 1e-12)).verify()


def test_a_sum_with_an_impossible_demand_is_infeasible():
    first, second = rivals(0).scenarios
    first = replace(first, constraints=[pb.field_error(0, [3]) >= 1e4])
    bound = pb.bound(pb.JointProblem([first, second]))
    assert bound.status == "infeasible" and bound.verify()


@pytest.mark.parametrize("note", ["scenario 1", "corner 2"])
def test_a_sum_that_is_interrupted_keeps_its_proof(note):
    def stop(progress):
        if progress.note.startswith(note):
            raise KeyboardInterrupt

    bound = pb.bound(rivals(0), progress=stop)
    assert bound.status == "interrupted" and bound.verify()


def test_saved_proofs_are_checked_with_no_solver(sum_bound, tmp_path):
    problem, _ = limited(small.problem(0, "green", "purity"), "sum")
    pb.save(pb.bound(problem), tmp_path / "cones.npz")
    pb.save(sum_bound, tmp_path / "sum.npz")
    script = """
import sys, physbounds_nb as pb
for path, solver in zip(sys.argv[1:], ["cones", "sum"]):
    bound = pb.load(path)
    assert bound.verify() and bound.solver == solver
assert not {"cvxpy", "scs", "clarabel", "physbounds_nb.solvers"} & set(sys.modules)
"""
    paths = [tmp_path / "cones.npz", tmp_path / "sum.npz"]
    subprocess.run([sys.executable, "-c", script, *paths], check=True)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_inside_scs_is_an_interruption(monkeypatch):
    import scs

    finished = threading.Event()

    def press_ctrl_c():
        while not finished.wait(0.02):
            os.kill(os.getpid(), signal.SIGINT)

    def solve_until_stopped(data, cones, **settings):
        endless = settings | {"eps_abs": 0, "eps_rel": 0, "max_iters": 10**7}
        solver = scs.SCS(data, cones, **endless)
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # only SCS hears it
        presser = threading.Thread(target=press_ctrl_c)
        presser.start()
        try:
            return solver.solve()
        finally:
            finished.set()
            presser.join()
            signal.signal(signal.SIGINT, handler)

    monkeypatch.setattr(scs, "solve", solve_until_stopped)
    bound = pb.bound(small.problem(0, "green", "power"), solver="scs")
    assert bound.status == "interrupted"
