"""Properties of the design methods, on seeded small problems."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, product
from multiprocessing import get_context

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import physbounds_nb as pb
from physbounds_nb.designs import ConvexDesign, FieldObjective, extremal, feature_sizes
from physbounds_nb.designs.brushes import Brush, repaint
from physbounds_nb.designs.fabrication import fill_index
from physbounds_nb.designs.restrictions import descent
from physbounds_nb.designs.signs import _model, _signs
from physbounds_nb.numerics.progress import Monitor

QUICK = {
    "gradient": {"starts": 3},
    "filtered": {"starts": 1, "steps": 30},
    "shape": {"starts": 1, "steps": 18},
    "sign_flip": {},
    "exhaustive": {},
    "adjoint": {"steps": 40},
    "alternating": {"starts": 1, "steps": 25},
    "admm": {"starts": 1, "steps": 25},
}
JOINT = ["gradient", "filtered", "shape", "adjoint", "alternating", "admm"]


def run(problem, method="gradient", **options):
    return pb.design(problem, method, **{"progress": False, **QUICK[method], **options})


def real_problem(seed, n=4, source=1.0, unit=1.0, **options):
    rng = np.random.default_rng(seed)
    physics = pb.DiagonalPhysics(
        rng.normal(size=(n, n)) + 4 * np.eye(n), source * 4 * rng.normal(size=n), -1, 1
    )
    metric = unit * pb.field_error(source * rng.normal(size=n), np.arange(n))
    return pb.Problem(
        physics, minimize=metric, layout=pb.Layout(np.arange(n)), **options
    )


def complex_problem(seed, n=4, metric=pb.mode_purity, **options):
    rng = np.random.default_rng(seed)
    G, b, c = (
        rng.normal(size=shape) + 1j * rng.normal(size=shape)
        for shape in [(n + 3, n), n + 3, 3]
    )
    objective = metric(c, n + np.arange(3))
    return pb.Problem(
        pb.GreenPhysics(G / 4, b),
        maximize=objective,
        layout=pb.Layout(np.arange(n)),
        **options,
    )


def corners(problem):
    return [
        problem.physics.theta(np.array(fill))
        for fill in product((0.0, 1.0), repeat=problem.system.parameters)
    ]


@pytest.mark.parametrize("seed", range(4))
def test_exhaustive_equals_brute_force_and_sign_flips_never_rise(seed):
    problem = real_problem(seed, n=3)
    grid = np.array(list(product(np.linspace(-1, 1, 41), repeat=3)))
    fields = np.linalg.solve(
        problem.physics.A + grid[:, :, None] * np.eye(3), problem.physics.b
    )
    brute = run(
        problem,
        start=grid[((fields + problem.metric.p) ** 2).sum(axis=1).argmin()],
        starts=1,
    ).value
    best = run(problem, "exhaustive")
    assert best.status == "optimal" and best.value == pytest.approx(
        brute, rel=1e-6, abs=1e-7
    )
    for rule in ("field", "greedy"):
        found = run(problem, "sign_flip", rule=rule)
        assert (np.diff(found.history) <= 0).all() and found.value >= best.value - 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_binary_designs_against_enumeration(seed):
    problem = complex_problem(seed, n=5, binary=True)
    power = pb.mode_power([1], [5])
    level = np.median([power(problem.field(theta)) for theta in corners(problem)])
    for case in (problem, replace(problem, constraints=[power >= level])):
        brute = max(
            case.value(theta) for theta in corners(case) if case.violation(theta) == 0
        )
        assert run(case, "exhaustive").value == brute
        found = run(case, steps=100)
        assert (
            found.feasible
            and np.isin(found.theta, (0, 1)).all()
            and 0.9 * brute <= found.value <= brute
        )


@pytest.mark.parametrize("make", [real_problem, complex_problem])
@pytest.mark.parametrize("seed", range(2))
def test_no_method_beats_a_proved_bound(make, seed):
    problem = make(seed)
    bound = pb.bound(problem, progress=False)
    assert bound.certified
    for method in QUICK if make is real_problem else JOINT:
        found = run(problem, method)
        assert found.verify() and problem.sense * (bound.value - found.value) >= 0
        assert (
            found.history[-1] == found.value
            and (found.snapshots[-1] == found.theta).all()
        )
        assert [problem.value(theta) for theta in found.snapshots] == pytest.approx(
            found.history[found.snapshot_steps]
        )


@pytest.mark.parametrize("seed", range(2))
def test_active_constraints_are_met_strictly_and_at_the_optimum(seed):
    problem, size = real_problem(seed), pb.Quadratic(np.eye(4))
    free, least = run(problem), run(replace(problem, minimize=size))
    level = (size(problem.field(free.theta)) + least.value) / 2
    for constraint in (
        size <= level,
        pb.ConvexConstraint(lambda z: cp.norm(z) <= level**0.5, np.arange(4)),
    ):
        case = replace(problem, constraints=[constraint])
        best = run(case, "exhaustive")
        assert best.status == "optimal" and best.value > free.value
        for method in ("gradient", "sign_flip"):
            found = run(case, method)
            assert case.violation(found.theta) == 0 and found.value == pytest.approx(
                best.value, rel=2e-3
            )
    for method in ("alternating", "admm"):
        found = run(replace(problem, constraints=[size <= level]), method, steps=100)
        assert found.feasible and found.value == pytest.approx(best.value, rel=0.02)


@pytest.mark.parametrize("method", QUICK)
def test_an_impossible_constraint_is_reported(method):
    found = run(real_problem(0, constraints=[pb.Quadratic(np.eye(4)) <= 1e-3]), method)
    assert (
        found.status == "infeasible"
        and not found.feasible
        and "No feasible design" in found.message
    )


@pytest.mark.parametrize("method", QUICK)
def test_units_do_not_matter_and_one_seed_gives_one_result(method):
    found = run(real_problem(1), method)
    assert (run(real_problem(1), method).theta == found.theta).all()
    for source, unit in [(1e8, 1), (1e-8, 1), (1, 1e8), (1, 1e-8)]:
        scaled = run(real_problem(1, source=source, unit=unit), method)
        assert scaled.value / (source**2 * unit) == pytest.approx(found.value, rel=1e-4)


@pytest.mark.parametrize("method", QUICK)
@pytest.mark.parametrize("binary", [False, True])
def test_a_stopped_search_returns_a_true_design(method, binary):
    def press_ctrl_c(progress):
        if progress.step == 2:
            raise KeyboardInterrupt

    problem = real_problem(2, binary=binary)
    if binary and method == "sign_flip":
        problem = replace(problem, minimize=pb.Quadratic(p=np.ones(4)))
    for status, options in [
        ("interrupted", {"progress": press_ctrl_c}),
        ("time_limit", {"time_limit": 0}),
    ]:
        found = run(problem, method, **options)
        assert found.status == status and found.feasible and found.verify()


@pytest.mark.parametrize("worst_case", [False, True])
def test_scenarios_share_a_design_on_any_executor(worst_case):
    joint = pb.JointProblem(
        [complex_problem(k, n=2, metric=pb.mode_power) for k in (0, 1)],
        [1, 3],
        worst_case,
    )
    values = [joint.value(theta) for theta in product(np.linspace(0, 1, 15), repeat=2)]
    assert run(joint).value >= max(values) * (1 - 1e-6)
    with ThreadPoolExecutor(2) as pool:
        for method in JOINT:
            found = run(joint, method)
            assert found.verify() and found.value > np.median(values)
            assert run(joint, method, executor=pool).value == found.value


def test_scenarios_run_in_other_processes():
    joint = pb.JointProblem([complex_problem(k) for k in (0, 1)])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for method in ("gradient", "admm"):
            assert run(joint, method, executor=pool).value == pytest.approx(
                run(joint, method).value
            )


@pytest.mark.parametrize("method", [*JOINT, "scrape", "relaxation"])
@pytest.mark.parametrize("level", [0.0, 1.0])
def test_no_method_loses_to_a_block_of_one_material(method, level):
    problem = complex_problem(5, n=6)
    target = pb.field_error(problem.field(level), np.arange(9))
    problem = replace(problem, maximize=-target)
    found = pb.design(problem, method, time_limit=0, progress=False)
    assert found.value >= problem.value(level)


def test_a_start_is_never_made_worse():
    problem = complex_problem(3, n=6)
    good = run(problem)
    for start in (
        good.theta,
        list(good.theta),
        [0.5, good],
        [np.zeros(6), good.theta],
        np.array([good.theta] * 2),
    ):
        assert run(problem, start=start, starts=None, steps=1).value >= good.value


@pytest.mark.parametrize("seed", range(3))
def test_an_extremal_design_is_at_least_as_good(seed):
    problem = pb.examples.thermal_grid(5)
    theta = np.random.default_rng(seed).uniform(1, 10, 40)
    found = extremal(problem, theta)
    assert np.isin(found.theta, (1, 10)).all() and found.value <= problem.value(theta)


def test_the_general_form_with_a_matrix_of_limits_and_a_maximum():
    u, v, upper = (
        cp.Variable((2, 2)),
        cp.Variable((2, 2)),
        np.array([[1.0, 2.0], [3.0, 4.0]]),
    )
    model = ConvexDesign(
        cp.Maximize(cp.sum(u)), [v == np.array([[1, -1], [2, 1]])], u, v, 0.5, upper
    )
    for found in (model.sign_flip(progress=False), model.exhaustive(progress=False)):
        assert found.theta == pytest.approx(np.array([[1, 0.5], [3, 4]]), abs=1e-6)
        assert found.value == pytest.approx(10.5) == u.value.sum()


@pytest.mark.parametrize("seed", range(6))
def test_repainting_keeps_the_feature_size_on_any_layout(seed):
    rng, width = np.random.default_rng(seed), 2 + seed % 3
    cells = np.arange(120).reshape(10, 12)
    disc = np.hypot(*(np.indices((10, 12)) - 5.0)) < 5.5
    index = [
        cells,
        np.where(disc, cells, -1),
        np.minimum(cells, cells[::-1]),
        cells // 2,
        np.stack([cells] * 2),
    ]
    index = [*index, cells.reshape(4, 5, 6)][seed]
    index = np.where(
        index >= 0, np.searchsorted(np.unique(index[index >= 0]), index), -1
    )
    n = index.max() + 1
    physics = pb.DiagonalPhysics(sp.eye_array(n), np.ones(n), 0, 1)
    problem = pb.Problem(physics, pb.mode_power([1], [0]), layout=pb.Layout(index))
    sizes = feature_sizes(
        problem, repaint(Brush(fill_index(problem), width), rng.random(n))
    )
    assert min(sizes.solid, sizes.void) >= width


@pytest.mark.parametrize(
    ("method", "options", "error", "words"),
    [
        ("gradient", {"steps": 0}, ValueError, "steps"),
        ("gradient", {"start": np.zeros(3)}, ValueError, "start"),
        ("gradient", {"executor": 2}, TypeError, "executor"),
        ("gradient", {"feature_size": 2}, TypeError, "filtered"),
        ("filtered", {"symmetry": "y"}, ValueError, "symmetry"),
        ("filtered", {"periodic": "q"}, ValueError, "periodic"),
        ("filtered", {"checkpoint": "run.npz"}, TypeError, "shape"),
        ("shape", {"coarse": 25}, TypeError, "coarse"),
        ("shape", {"checkpoint": 3}, TypeError, "checkpoint"),
        ("sign_flip", {"rule": "best"}, ValueError, "rule"),
        ("exhaustive", {"limit": 3}, ValueError, "sign_flip"),
        ("admm", {"penalty": 0}, ValueError, "penalty"),
        ("admm", {"objective": FieldObjective([9], linear=[1])}, ValueError, "where"),
        ("adjoint", {"manufacturability": np.sum}, TypeError, "manufacturability"),
    ],
)
def test_a_bad_option_is_named(method, options, error, words):
    with pytest.raises(error, match=words):
        run(real_problem(0), method, **options)


def test_a_design_does_not_profit_from_the_tolerance_of_a_constraint():
    "The constraint is |z - 1| <= 0.001. A miss of 1e-6 of its terms would double that."
    narrow = pb.field_error(1, [0]) - 1e-6 <= 0
    problem = pb.Problem(
        pb.GreenPhysics([[1]], [1.5]),
        maximize=pb.Quadratic(p=[0.5]),
        constraints=[narrow],
    )
    found = run(problem)
    assert found.feasible and 0.999 <= found.value <= 1.001


def test_the_field_rule_finds_the_tips_of_widened_wedges():
    problem = pb.examples.field_shield(
        31
    )  # its first restriction shrinks the field, so the widening counts for more
    model, signs = _model(problem, 0.0)[0], _signs(problem, np.full(31**2, 0.5))
    exact = model.sign_flip(signs, steps=3, progress=False).history
    steps = descent(
        model, signs, "field", 1e-5, Monitor("sign flips", progress=False), slack=1e-6
    )
    widened = np.array([found.value for found in islice(steps, 3)])
    assert widened.size == 3 and np.allclose(widened, exact, rtol=1e-2)
