"""The dense solver on hard data: ill-scaled, nearly lossless, unbounded, or stopped."""

import numpy as np
import pytest
import small_problems as small
from pytest import approx

import physbounds_nb as pb
from physbounds_nb.numerics.progress import Monitor
from physbounds_nb.proofs.certificates import holds
from physbounds_nb.proofs.homogenization import homogenize
from physbounds_nb.proofs.plain_bounds import trivial_bound
from physbounds_nb.proofs.relaxation import relax
from physbounds_nb.solvers import interior_point
from physbounds_nb.solvers.best_proof import Outcome
from physbounds_nb.solvers.dense import solve


def hard_problem(seed):
    "Odd seeds scale the data over six decades. Even ones have a loss of 1e-9 to 1e-3."
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    m = n + 3
    ill_scaled = seed % 2 == 1
    B = rng.normal(size=(m, m))
    C = rng.normal(size=(m, int(rng.integers(1, n + 1))))
    decades = (-2, 0) if ill_scaled else (-9, -3)
    loss = C @ C.T / m + 10 ** rng.uniform(*decades) * np.eye(m)
    G = ((B + B.T) / 2 - 1j * loss)[:, :n]
    b = small.random(rng, m)
    if ill_scaled:
        G = G * 10 ** rng.uniform(-3, 3, n)
        b = b * 10 ** rng.uniform(-3, 3, m)
    sense = "maximize" if rng.random() < 0.6 else "minimize"
    metric = small.metric(rng, small.METRICS[seed // 2 % 6], m)
    return pb.Problem(pb.GreenPhysics(G, b), **{sense: metric})


def solved(problem, name="tied", outcome=None, tol=1e-5):
    "The outcome, and the number of steps."
    relaxation = relax(homogenize(problem), name)
    outcome = outcome or Outcome(value=problem.sense * trivial_bound(problem))
    monitor = Monitor("bound", progress=False)
    solve(relaxation, outcome, monitor, tol)
    if outcome.multipliers is not None:
        assert holds(relaxation, outcome.value, outcome.multipliers)
    assert not outcome.estimate > outcome.value
    return outcome, monitor.steps


@pytest.mark.parametrize("seed", [0, 8, 25, 32, 37, 61, 64, 76, 85, 96, 100])
def test_hard_data_reach_the_tolerance(seed):
    problem = hard_problem(seed)
    outcome, _ = solved(problem)
    assert outcome.status == "optimal"
    assert small.best_design(problem, samples=0) <= outcome.value + 1e-14


def test_a_resonance_too_sharp_to_converge_still_has_a_bound():
    outcome, _ = solved(hard_problem(44))
    assert 1e12 < outcome.value < np.inf


def test_a_bound_that_is_tiny_beside_the_fields():
    bound = pb.bound(pb.examples.field_shield(15), solver="dense", progress=False)
    assert bound.status == "optimal" and bound.verify()
    assert bound.value == approx(3.76853e-4, rel=2e-5)


def test_an_unreachable_tolerance_leaves_an_estimate_within_the_bound():
    outcome, _ = solved(small.problem(0, "green", "purity"), tol=1e-16)
    assert outcome.status == "stalled"
    assert outcome.estimate == approx(outcome.value, rel=1e-8)


def test_an_unbounded_relaxation_is_found_out():
    resonant = pb.Problem(pb.GreenPhysics([[-2]], [1]), pb.field_error(0, [0]))
    outcome, steps = solved(resonant)
    assert outcome.status == "unbounded" and steps < 10
    converter = pb.examples.mode_converter(small=True, metric="power", size=7)
    assert solved(converter, "split")[0].status == "unbounded"


def test_a_proof_that_is_handed_in_stands_until_it_is_beaten():
    problem = small.problem(0, "green", "power")
    rough, _ = solved(problem, tol=0.1)
    first = rough.value
    assert solved(problem, outcome=rough, tol=0.5)[0].value <= first
    tight, _ = solved(problem, outcome=rough)
    assert tight.value == approx(solved(problem)[0].value, rel=2e-5)
    assert tight.value < first


def test_single_precision_changes_no_bound(monkeypatch):
    problem = pb.examples.mode_converter(small=True, size=7)
    double, _ = solved(problem)
    monkeypatch.setattr(interior_point, "_LEAST_SIZE", 0)
    monkeypatch.setattr(interior_point, "_MOST_CANCELLATION", np.inf)
    single, _ = solved(problem)
    assert single.status == "optimal"
    assert single.value == approx(double.value, rel=1e-5)
