"""Scraping returns true designs of every kind that it accepts, and stops when told."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import physbounds_nb as pb


def lossy(seed, n=6, **options):
    rng = np.random.default_rng(seed)
    K = rng.normal(size=(n, n))
    return pb.GreenPhysics(
        (K + K.T) / 3 - 0.3j * np.eye(n), rng.normal(size=n), **options
    )


def scrape(problem, **options):
    return pb.design(problem, "scrape", **{"progress": False, "restarts": 4, **options})


POWER = pb.mode_power([1, 2j, -1], [0, 1, 2])
PURITY = pb.mode_purity([1, 2j, -1], [0, 1, 2])
PATH = np.eye(4) - np.eye(4, k=1)
KINDS = {
    "power": lambda: pb.Problem(lossy(0), maximize=POWER),
    "least error": lambda: pb.Problem(lossy(1), minimize=pb.field_error(0.5, [0, 3])),
    "ratio": lambda: pb.Problem(lossy(2), maximize=PURITY),
    "least ratio": lambda: pb.Problem(lossy(2), minimize=PURITY),
    "groups": lambda: pb.Problem(lossy(3, groups=[0, 0, 1, 2, 2, 2]), maximize=POWER),
    "joint": lambda: pb.JointProblem(
        [pb.Problem(lossy(k, 4), maximize=POWER) for k in (4, 5)], [1, 3]
    ),
    "real": lambda: pb.Problem(
        pb.DiagonalPhysics(np.eye(4), [1, -2, 0.5, 1], 1, 4, left=PATH.T, right=PATH),
        maximize=POWER,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_it_beats_most_binary_designs_and_never_the_bound(kind):
    problem = KINDS[kind]()
    found, sense = scrape(problem), problem.sense
    fills = product([0, 1], repeat=problem.system.parameters)
    values = [
        sense * problem.value(problem.physics.theta(np.array(fill))) for fill in fills
    ]
    assert found.verify() and found.status == "converged"
    assert (
        np.quantile(values, 0.85) - 1e-9
        <= sense * found.value
        <= sense * pb.bound(problem, progress=False).value
    )


def test_a_binary_problem_gets_a_binary_design_and_one_seed_one_result():
    problem = replace(KINDS["power"](), binary=True)
    first, second = scrape(problem, seed=3), scrape(problem, seed=3)
    assert set(first.theta) <= {0, 1} and np.array_equal(first.history, second.history)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_units_do_not_matter(scale):
    problem = KINDS["power"]()
    scaled = pb.Problem(
        pb.GreenPhysics(problem.physics.G, scale * problem.physics.b),
        maximize=POWER / scale,
    )
    assert scrape(scaled).value == pytest.approx(
        scale * scrape(problem).value, rel=1e-3
    )


def test_constraints_are_met_or_reported():
    problem, other = KINDS["power"](), pb.field_error(0, [0, 1, 2])
    limit = 0.5 * other(problem.field(scrape(problem).theta))
    limited = replace(problem, constraints=[other <= limit])
    plain, polished = (
        scrape(limited, solves=15),
        scrape(limited, solves=15, polish=True),
    )
    assert plain.feasible and polished.feasible and polished.value >= plain.value
    assert f"alone reached {plain.value:.6g}" in polished.message
    impossible = scrape(replace(problem, constraints=[other <= -1]))
    assert impossible.status == "infeasible" and not impossible.feasible


def test_limits_and_interrupts_return_the_best_so_far():
    def interrupt(progress):
        if progress.step == 3:
            raise KeyboardInterrupt

    problem = KINDS["ratio"]()
    for options, status in [
        ({"time_limit": 0}, "time_limit"),
        ({"solves": 2}, "step_limit"),
        ({"progress": interrupt}, "interrupted"),
    ]:
        found = scrape(problem, **options)
        assert (
            found.status == status
            and found.verify()
            and found.value == found.history.max()
        )


def test_refusals_name_the_way_out(monkeypatch):
    ratio = KINDS["ratio"]()
    convex = replace(ratio, constraints=[pb.ConvexConstraint(lambda z: z == 0, [0])])
    for problem in (convex, pb.JointProblem([ratio, ratio])):
        with pytest.raises(ValueError, match='method="gradient"'):
            scrape(problem)
    for options in ({"delta": 0}, {"solves": 0}, {"rounds": 1.5}, {"growth": 0.5}):
        with pytest.raises(ValueError, match=next(iter(options))):
            scrape(ratio, **options)
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "1e-6")
    with pytest.raises(MemoryError, match="Scraping 6 design entries"):
        scrape(ratio)
