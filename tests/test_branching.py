"""Branching ends at the optimum, never passes it, and its proof resists tampering."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import small_problems as small
from pytest import approx, raises

import physbounds_nb as pb
from physbounds_nb.interfaces.command_line import main
from physbounds_nb.proofs.regions import Kind, whole_space
from physbounds_nb.proofs.trees import pack, unpack

QUICK = {"starts": 1, "steps": 30, "workers": 0}


def random_problem(seed, kind, name, n, sense="maximize", **settings):
    rng = np.random.default_rng([seed, small.KINDS.index(kind), n])
    physics = small.physics(rng, kind, n)
    metric = small.metric(rng, name, physics.size)
    return pb.Problem(physics, **{sense: metric}, **settings)


def enumerated(problem):
    "The best sense * value among the feasible binary designs."
    fills = product((0.0, 1.0), repeat=problem.system.parameters)
    thetas = [problem.physics.theta(np.array(fill)) for fill in fills]
    feasible = [theta for theta in thetas if problem.violation(theta) == 0]
    return max(problem.sense * problem.value(theta) for theta in feasible)


def from_a_poor_design(problem, gap):
    poor = pb.Design.at(
        problem, problem.physics.theta(np.zeros(problem.system.parameters))
    )
    first = pb.Study(problem, pb.bound(problem), poor)
    return pb.tighten(first, gap=gap, workers=0)


def assert_ends_at_the_optimum(problem):
    result, best = from_a_poor_design(problem, 1e-4), enumerated(problem)
    assert result.bound.status == "closed" and result.verify()
    assert problem.sense * result.design.value == approx(best, rel=1e-4)
    assert best <= problem.sense * result.bound.value <= best + 1.001e-4 * abs(best)


@pytest.mark.parametrize(
    ("kind", "name", "n", "sense"),
    [
        ("green", "power", 12, "maximize"),
        ("green", "purity", 7, "maximize"),
        ("lossless", "focus", 6, "maximize"),
        ("lossless", "error", 6, "minimize"),
        ("real", "indefinite", 9, "maximize"),
        ("diagonal", "ratio", 6, "minimize"),
        ("general", "power", 8, "maximize"),
        ("groups", "indefinite", 10, "minimize"),
    ],
)
def test_a_binary_problem_ends_at_its_optimum(kind, name, n, sense):
    assert_ends_at_the_optimum(random_problem(0, kind, name, n, sense, binary=True))


@pytest.mark.parametrize(
    ("name", "worst_case"), [("power", False), ("power", True), ("purity", True)]
)
def test_several_scenarios_end_at_their_optimum(name, worst_case):
    scenarios = [random_problem(k, "green", name, 5, binary=True) for k in (0, 1)]
    assert_ends_at_the_optimum(pb.JointProblem(scenarios, [1, 2], worst_case))


def test_a_side_constraint_ends_at_its_optimum():
    free = random_problem(1, "green", "purity", 7, binary=True)
    power = pb.field_error(0, [7, 8])
    level = 1.2 * power(free.field(pb.design(free).theta))
    assert_ends_at_the_optimum(replace(free, constraints=[power >= level]))


def test_a_binary_problem_with_a_pole_between_its_limits_gets_a_finite_bound():
    physics = pb.GreenPhysics([[-2, 0.1], [0.1, -3]], [1, 1])
    problem = pb.Problem(physics, pb.field_error(0, [0, 1]), binary=True)
    assert_ends_at_the_optimum(problem)


def test_infeasibility_that_the_relaxation_misses_is_proved():
    z = pb.Quadratic(p=[0.5])  # 1 or 1/2, but the relaxation allows any mean between
    physics = pb.GreenPhysics([[1]], [1])
    problem = pb.Problem(physics, z, constraints=[z >= 0.6, z <= 0.9], binary=True)
    assert pb.bound(problem).status != "infeasible"
    result = pb.study(problem, gap=0.01, **QUICK)
    assert result.bound.status == "infeasible" and result.bound.verify()


@pytest.mark.parametrize(
    ("kind", "name"), [*zip(small.KINDS, small.METRICS), ("real", "ratio")]
)
@pytest.mark.parametrize("sense", ["maximize", "minimize"])
def test_no_grey_design_beats_any_bound_on_the_way(kind, name, sense):
    problem = random_problem(2, kind, name, 4, sense)
    optimised = problem.sense * pb.design(problem, starts=4).value
    best = max(small.best_design(problem), optimised)
    result = from_a_poor_design(problem, 1e-3)
    assert (problem.sense * result.closing[:, 1] >= best).all() and result.verify()
    assert (np.diff(problem.sense * result.closing[:, 1]) <= 0).all()
    assert result.gap <= max(1e-3 * abs(result.bound.value), 1e-7)


@pytest.fixture(scope="module")
def converter():
    problem = pb.examples.mode_converter(True, "transmission", size=5)
    return pb.study(problem, gap=0.02, **QUICK)


def test_the_converter_closes_and_its_proof_survives_a_file(converter, tmp_path):
    assert converter.gap <= 0.02 * converter.bound.value
    assert converter.bound.value < pb.bound(converter.problem).value
    converter.save(tmp_path / "study.npz")
    loaded = pb.load(tmp_path / "study.npz")
    assert loaded.verify() and repr(loaded) == repr(converter)
    assert np.array_equal(loaded.closing, converter.closing)
    assert "time (s)" in [ax.get_xlabel() for ax in loaded.plot().axes]


def leaves_of(bound):
    space = whole_space(bound.problem, bound.clique)
    return unpack(space, bound.tree, bound.multipliers)


def with_leaves(bound, leaves):
    tree, multipliers = pack(leaves)
    return replace(bound, tree=tree, multipliers=multipliers)


def test_verify_fails_without_any_one_leaf(converter):
    bound, leaves = converter.bound, leaves_of(converter.bound)
    assert len(leaves) > 5 and with_leaves(bound, leaves).verify()
    for gone in leaves:
        assert not with_leaves(bound, [x for x in leaves if x is not gone]).verify()


def test_verify_fails_when_a_leaf_has_the_proof_of_another(converter):
    bound, leaves = converter.bound, leaves_of(converter.bound)
    for k, leaf in enumerate(leaves):
        stolen = replace(leaves[k - 1], path=leaf.path)
        assert not with_leaves(bound, [*leaves[:k], stolen, *leaves[k + 1 :]]).verify()


def test_verify_fails_when_a_split_is_moved_or_a_range_is_narrowed(converter):
    bound, normals = converter.bound, converter.bound.tree.normals
    # The first two planes are the low and the high end of one range.
    assert np.array_equal(normals[0, :-1], normals[1, :-1])
    width = normals[0, -1] - normals[1, -1]
    for plane, shift in [(0, -0.2 * width), (1, 0.2 * width), (4, 0.3 * width)]:
        moved = normals.copy()
        moved[plane, -1] += shift
        assert not replace(bound, tree=replace(bound.tree, normals=moved)).verify()


def test_verify_fails_for_a_lower_value_or_a_damaged_tree(converter):
    bound, tree = converter.bound, converter.bound.tree
    assert not replace(bound, value=0.999 * bound.value).verify()
    lowered = replace(tree, values=0.9 * tree.values)
    assert not replace(bound, value=0.9 * bound.value, tree=lowered).verify()
    for name, array in vars(tree).items():
        for damaged in (array[:-1], array[:0], -array, array * np.nan, array[None]):
            if not np.array_equal(damaged, array) and array.size:
                changed = replace(tree, **{name: damaged})
                assert not replace(bound, tree=changed).verify(), name
    with raises(ValueError, match="fails its check"):
        pb.tighten(replace(bound, tree=lowered), target=0.1)


def test_a_binary_proof_does_not_cover_grey_designs():
    problem = random_problem(0, "green", "power", 7, binary=True)
    bound = from_a_poor_design(problem, 1e-4).bound
    assert Kind.LIMIT in bound.tree.kinds and bound.verify()
    assert not replace(bound, problem=replace(problem, binary=False)).verify()


def interrupt_after(nodes):
    def progress(report):
        if "open nodes" in report.note and report.step >= nodes:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_search_is_proved_and_can_be_taken_up(tmp_path):
    problem = pb.examples.thermal_grid(5)
    first = pb.study(problem, gap=0.05, progress=interrupt_after(9), workers=0)
    assert first.bound.status == "interrupted" and first.verify()
    assert pb.bound(problem).value < first.bound.value < first.design.value / 1.05
    first.save(tmp_path / "first.npz")
    second = pb.tighten(pb.load(tmp_path / "first.npz"), gap=0.05, workers=0)
    assert second.gap <= 0.05 * second.bound.value and second.verify()
    assert np.array_equal(second.closing[: len(first.closing)], first.closing)


def test_a_closed_search_can_be_taken_further(converter):
    further = pb.tighten(converter, gap=0.01, workers=0)
    assert further.gap <= 0.01 * further.bound.value and further.verify()
    assert pb.tighten(converter, gap=0.01, time_limit=0).verify()


def test_a_target_is_ruled_out_strictly_when_minimising():
    problem = pb.examples.thermal_grid(5)
    bound = pb.bound(problem, target=0.056, workers=0)
    assert bound.status == "closed" and bound.value > 0.056 and bound.verify()
    assert pb.tighten(bound, target=0.07, workers=0).status == "reached"


class Flaky(ThreadPoolExecutor):
    "It loses every third task, and then shuts down."

    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        if self.tasks == 10:
            self.shutdown(wait=False, cancel_futures=True)
        return super().submit(*task) if self.tasks % 3 else super().submit(os.stat, "")


def test_lost_workers_cost_only_their_nodes():
    with Flaky(2) as flaky:
        bound = pb.bound(pb.examples.thermal_grid(5), target=0.056, executor=flaky)
    assert flaky.tasks > 10 and bound.status == "closed" and bound.verify()


@pytest.mark.long
def test_nodes_run_in_local_processes_and_on_dask():
    distributed = pytest.importorskip("distributed")
    problem = pb.examples.thermal_grid(5)
    bounds = [pb.bound(problem, target=0.054, workers=2)]
    settings = {"n_workers": 2, "processes": False, "dashboard_address": None}
    with distributed.Client(protocol="tcp", host="127.0.0.1", **settings) as client:
        bounds.append(pb.bound(problem, target=0.054, executor=client))
    assert all(bound.status == "closed" and bound.verify() for bound in bounds)


@pytest.mark.long
def test_a_killed_command_leaves_a_study_to_take_up(tmp_path):
    pb.save(pb.examples.thermal_grid(7), tmp_path / "grid.npz")
    saved = tmp_path / "grid-study.npz"
    arguments = ["run", tmp_path / "grid.npz", "--gap", "1e-9", "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "physbounds_nb", *arguments]) as run:
        while run.poll() is None and not (saved.exists() and pb.load(saved).bound.tree):
            time.sleep(0.1)
        run.send_signal(signal.SIGKILL)
    assert pb.load(saved).bound.tree and main(["verify", str(saved)]) == 0
    assert main(["tighten", str(saved), "--gap", "0.25", "--out", str(tmp_path)]) == 0
    result = pb.load(saved)
    assert result.gap <= 0.25 * result.bound.value and result.verify()


def test_a_sweep_takes_a_gap():
    def make(seed):
        return random_problem(seed, "green", "power", 6, binary=True)

    table = pb.sweep(make, {"seed": [0, 1]}, workers=0, gap=1e-3, starts=1)
    assert all(point.gap <= 1e-3 * point.bound for point in table.points)


def test_a_design_made_under_rules_is_kept():
    problem = pb.examples.mode_converter(True, "transmission", size=5)
    ruled = replace(pb.Design.at(problem, 1.0), method="filtered")
    first = pb.Study(problem, pb.bound(problem), ruled)
    result = pb.tighten(first, gap=0.2, workers=0)
    assert result.design is ruled and "rules of fabrication" in result.bound.message


def test_what_cannot_branch_keeps_its_plain_bound(monkeypatch):
    problem = pb.examples.mode_converter(True, "transmission", size=5)
    plain = pb.bound(problem)
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "0.001")
    refused = pb.tighten(plain, target=0.01)
    assert refused.value == plain.value and "one node would need" in refused.message


@pytest.mark.parametrize("gap", [0, 1, 5, -0.1, np.nan, "1%"])
def test_a_bad_gap_is_refused(gap):
    with raises((ValueError, TypeError), match="gap"):
        pb.study(pb.examples.thermal_grid(5), gap=gap)
