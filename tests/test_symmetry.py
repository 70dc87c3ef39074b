"""A proof found in even and odd halves covers every design, symmetric or not."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import small_problems as small
from pytest import approx

import physbounds_nb as pb
from physbounds_nb.bounds import symmetry
from physbounds_nb.bounds.mirrors import Mirror, find_mirror
from physbounds_nb.numerics.progress import Monitor
from physbounds_nb.proofs.certificates import holds
from physbounds_nb.proofs.homogenization import homogenize
from physbounds_nb.proofs.relaxation import relax
from physbounds_nb.solvers.best_proof import Outcome
from physbounds_nb.solvers.dense import solve

# Five design entries, of which the middle one stays in place, and two outputs.
IMAGE = np.array([4, 3, 2, 1, 0, 6, 5])


def mirrored(seed, real=False, flaw=0.0, groups=None, metric="power", **settings):
    "A problem with random signs and parities, whose data are off by `flaw`."
    rng = np.random.default_rng(seed)
    signs = rng.choice([-1.0, 1.0], 7)[np.minimum(IMAGE, np.arange(7))]
    J = Mirror(IMAGE, signs)

    def of_either_parity():
        v = small.random(rng, 7, real=real)
        return v + rng.choice([-1, 1]) * J(v)

    B = rng.normal(size=(7, 7))
    G = (B + B.T) / 20 if real else (B + B.T) / 4 - 0.3j * (B @ B.T / 7 + np.eye(7))
    G = G + J(J(G).T).T + flaw * rng.normal(size=(7, 7))
    b = of_either_parity() + flaw * rng.normal(size=7)
    power = pb.mode_power(of_either_parity(), range(7))
    total = pb.field_error(0, range(7))
    physics = pb.GreenPhysics(G[:, :5], b, groups=groups)
    return pb.Problem(
        physics, power if metric == "power" else power / total, **settings
    )


def solved(relaxation, mirror=None):
    outcome = Outcome()
    halves = {"make_program": partial(symmetry.Halves, mirror=mirror)} if mirror else {}
    solve(relaxation, outcome, Monitor("bound", progress=False), **halves)
    assert outcome.status == "optimal"
    assert holds(relaxation, outcome.value, outcome.multipliers)
    return outcome.value


def assert_halves_suffice(problem, name, monkeypatch):
    relaxation = relax(homogenize(problem), name, problem.binary)
    whole = solved(relaxation)
    mirror = find_mirror(relaxation)
    assert mirror is not None
    monkeypatch.setattr("physbounds_nb.solvers.dense.Program", None)  # no second try
    value = solved(relaxation, mirror)
    assert value == approx(whole, rel=2e-5)
    assert small.best_design(problem, samples=10) <= value


@pytest.mark.parametrize(
    ("seed", "name", "settings"),
    [
        (0, "tied", {}),
        (1, "tied", {"metric": "share"}),
        (2, "tied", {"real": True}),
        (3, "tied", {"binary": True}),
        (4, "lifted", {}),
        (5, "split", {"metric": "share"}),
        (6, "tied", {"groups": [0, 0, 1, 2, 2]}),
        (7, "tied", {"groups": [0, 1, 1, 1, 2]}),
        (8, "lifted", {"groups": [0, 1, 2, 1, 0]}),
        (9, "tied", {"groups": [0, 1, 1, 1, 2], "binary": True}),
    ],
)
def test_the_halves_give_the_whole_bound(seed, name, settings, monkeypatch):
    assert_halves_suffice(mirrored(seed, **settings), name, monkeypatch)


def test_a_constraint(monkeypatch):
    free = mirrored(10, groups=[0, 0, 1, 2, 2])
    total = pb.field_error(0, range(7))
    limit = total <= 1.1 * total(free.field(np.full(3, 0.5)))
    assert_halves_suffice(replace(free, constraints=[limit]), "tied", monkeypatch)


@pytest.mark.parametrize("metric", ["power", "share"])
def test_a_worst_case(metric, monkeypatch):
    groups = [0, 0, 1, 2, 2]
    scenarios = [mirrored(seed, groups=groups, metric=metric) for seed in (11, 12)]
    joint = pb.JointProblem(scenarios, worst_case=True)
    assert_halves_suffice(joint, "tied", monkeypatch)


@pytest.mark.parametrize("flaw", [1e-13, 1e-11, 1e-8, 1e-4, 1e-1])
def test_even_a_wrong_mirror_gives_the_right_bound(flaw):
    mirror = find_mirror(relax(homogenize(mirrored(13))))
    problem = mirrored(13, flaw=flaw)
    relaxation = relax(homogenize(problem))
    value = solved(relaxation, mirror)
    assert value == approx(solved(relaxation), rel=2e-5)
    assert small.best_design(problem, samples=10) <= value
    if flaw > 1e-9:
        assert find_mirror(relaxation) is None


def test_bound_uses_the_mirror_unless_told_not_to(monkeypatch):
    found = []

    def spy(relaxation):
        found.append(find_mirror(relaxation))
        return found[-1]

    monkeypatch.setattr(symmetry, "find_mirror", spy)
    problem = pb.examples.mode_converter(small=True, size=9)
    plain = pb.bound(problem, mirrors=False)
    assert not found
    halved = pb.bound(problem)
    assert found[0] is not None and halved.verify()
    assert halved.value == approx(plain.value, rel=2e-5)
