"""Every rung against enumeration, and what a capped bound may and may not claim."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
import small_problems as small

import physbounds_nb as pb
from physbounds_nb.bounds import ladder
from physbounds_nb.bounds.bounding import choose_solver
from physbounds_nb.numerics.progress import Monitor
from physbounds_nb.proofs.lagrangian import linear_forms
from physbounds_nb.proofs.sparse_certificates import check_clustered
from physbounds_nb.solvers.power import PowerBound, conserve_power


def from_power(problem):
    result = PowerBound()
    silent = Monitor("bound", progress=False)
    conserve_power(linear_forms(problem), result, silent, silent.check)
    return result


def best_under(problem, cap):
    "The best sense * value on a grid of designs, among those that respect the cap."
    best = -np.inf
    for fill in product((0.0, 0.5, 1.0), repeat=problem.system.parameters):
        v = problem.system.solve(np.array(fill)).v
        theta = problem.physics.theta(np.array(fill))
        if np.vdot(v, v).real <= cap and problem.violation(theta) == 0:
            best = max(best, problem.sense * problem.value(theta))
    return best


def assert_power_holds(problem):
    result = from_power(problem)
    value, multipliers = result.outcome.value, result.outcome.multipliers
    assert check_clustered(problem, value, multipliers, cap=result.cap)
    assert -np.inf < best_under(problem, result.cap) <= value
    return result


def open_chain(pixels, links=False, wave=1.0):
    "A lossless line whose two ends let waves out, lit from the left."
    size = pixels + 4
    diagonal = np.full(size, 2 * np.cos(wave), complex)
    diagonal[[0, -1]] -= np.exp(1j * wave)
    A = sp.diags_array([-1, diagonal, -1], offsets=[-1, 0, 1], shape=(size, size))
    b = 2 * np.sin(wave) * np.eye(size)[0]
    if links:
        R = sp.csr_array(np.diff(np.eye(size), axis=0)[1 : 1 + pixels])
        return pb.DiagonalPhysics(A, b, 0, -0.8, left=R.T, right=R)
    return pb.DiagonalPhysics(A, b, 0, np.pad(np.full(pixels, -2.0), 2))


def transmission(physics):
    return pb.Problem(physics, maximize=pb.field_error(0, [physics.size - 1]))


def stop_at_once(progress):
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", ["power", "indefinite", "error", "ratio"])
@pytest.mark.parametrize("kind", small.KINDS)
def test_enumeration_never_beats_power_alone(kind, name):
    assert_power_holds(small.problem(3, kind, name, "maximize"))


@pytest.mark.parametrize("kind", ["green", "lossless", "groups"])
def test_enumeration_never_beats_the_clusters(kind):
    problem = small.problem(4, kind, "indefinite", "minimize")
    result = pb.bound(problem, clusters=2, tol=1e-2, progress=False)
    assert result.verify()
    assert best_under(problem, result.cap) <= problem.sense * result.value


@pytest.mark.parametrize("links", [False, True])
@pytest.mark.parametrize("dense", [False, True])
def test_a_lossless_line_transmits_no_more_than_it_receives(links, dense):
    problem = transmission(open_chain(4, links))
    result = assert_power_holds(problem.to_green() if dense else problem)
    assert result.cap < np.inf and 0.999 < result.outcome.value < 1.001


@pytest.mark.parametrize("worst_case, limit", [(True, 1), (False, 3)])
def test_each_scenario_conserves_its_own_power(worst_case, limit):
    scenarios = [transmission(open_chain(3, wave=wave)) for wave in (0.9, 1.3)]
    result = assert_power_holds(pb.JointProblem(scenarios, [1, 2], worst_case))
    assert result.outcome.value == pytest.approx(limit, rel=1e-3)


def test_a_side_constraint_enters_the_first_rung():
    problem = transmission(open_chain(4))
    result = assert_power_holds(replace(problem, constraints=[problem.metric <= 0.5]))
    assert result.outcome.value == pytest.approx(0.5, rel=1e-3)


@pytest.fixture(scope="module")
def capped():
    return pb.bound(transmission(open_chain(3000)), progress=False)


def test_a_large_lossless_device_stops_at_the_limit_of_energy(capped):
    assert capped.status == "energy_limit" and 0.999 < capped.value < 1.001
    assert "size is not what limits" in capped.message
    assert capped.assumes in repr(capped) and "certified" not in repr(capped)
    assert not capped.certified and capped.verify()


def test_a_capped_proof_holds_for_no_wider_claim(capped, tmp_path):
    for change in (
        {"certified": True},
        {"certified": True, "cap": np.inf},
        {"cap": 1e4 * capped.cap},
        {"cap": np.nan},
        {"cap": -1.0},
        {"value": 0.999},
    ):
        assert not replace(capped, **change).verify(), change
    pb.save(capped, tmp_path / "capped.npz")
    loaded = pb.load(tmp_path / "capped.npz")
    assert loaded.assumes == capped.assumes and loaded.verify()


def test_a_later_rung_drops_the_cap():
    problem = transmission(open_chain(4))
    early = pb.bound(problem, time_limit=5, progress=stop_at_once)
    assert early.assumes and early.status == "interrupted" and early.verify()
    final = pb.bound(problem, solver="clusters", progress=False)
    assert final.certified and not final.assumes and final.verify()
    assert early.value not in final.history[:, 1]


@pytest.mark.parametrize("joint", [False, True])
def test_the_rungs_only_improve_and_end_at_the_dense_value(joint, monkeypatch):
    problem = small.problem(5, "diagonal", "power")
    if joint:
        other = small.problem(6, "diagonal", "power")
        problem = pb.JointProblem([problem, other], worst_case=True)
    exact = pb.bound(problem, solver="dense", progress=False)
    monkeypatch.setattr(ladder, "dense_seconds", lambda p, *_: 1e6 * (p is problem))
    steps = []
    result = pb.bound(problem, progress=steps.append)
    assert steps[0].note == "power alone" and any("clusters" in s.note for s in steps)
    assert result.verify() and result.value == pytest.approx(exact.value, rel=1e-4)
    assert (np.diff(result.history[:, 1]) < 0).all()
    assert result.history[0, 1] == steps[0].value


def test_auto_chooses_by_time_and_memory(monkeypatch):
    def route(pixels, time_limit=None):
        problem = transmission(open_chain(pixels))
        return choose_solver(problem, "tied", "auto", 1e-5, None, time_limit)

    assert route(1600) == route(300, 1) == "dense"
    assert route(1600, 5) == route(4000) == "clusters"
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "0.5")
    assert route(1600) == "clusters"


def test_the_metagrating_is_bounded_by_its_first_rung():
    result = pb.bound(pb.examples.metagrating(), progress=stop_at_once)
    assert 0.99 < result.value <= 1.001 and result.verify()
