"""Sweeps that are killed, edited or robbed of a worker still give the right table."""

import csv
import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import cloudpickle
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import physbounds_nb as pb
from physbounds_nb.numerics.workers import Workers
from physbounds_nb.studies import sweeps

GRID = {"strength": [0.5, 1.0, 1.5, 2.0]}
QUIET = {"progress": False, "starts": 1}


def make(strength, seed=0):
    rng = np.random.default_rng(seed)
    G, b = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in [(6, 3), (6,)])
    return pb.Problem(
        pb.GreenPhysics(0.1 * strength * G, b),
        maximize=pb.mode_purity([1, 1, 1j], [3, 4, 5]),
    )


@pytest.fixture(scope="module")
def undisturbed():
    cloudpickle.register_pickle_by_value(
        sys.modules[__name__]
    )  # as a notebook's functions travel
    yield pb.sweep(make, GRID, workers=0, **QUIET)
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


def resumed(result):
    return [point.resumed for point in result.points]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_table_is_that_of_separate_studies(undisturbed, tmp_path):
    study = pb.study(make(1.5), **QUIET)
    assert (undisturbed["bound"][2], undisturbed["design"][2]) == (
        study.bound.value,
        study.design.value,
    )
    assert undisturbed.complete
    assert undisturbed["certified"].all()
    assert len(set(undisturbed["bound"])) == 4
    undisturbed.to_csv(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [float(row["bound"]) for row in rows] == undisturbed["bound"].tolist()
    assert np.array_equal(
        undisturbed.plot().axes[0].lines[0].get_ydata(), undisturbed["bound"]
    )
    printed = [float(line.split()[1]) for line in repr(undisturbed).splitlines()[2:]]
    assert (printed >= undisturbed["bound"]).all()


# It has no main guard. Its third point hangs until the script is stopped.
SCRIPT = """
import pathlib, sys, time
import cloudpickle
import physbounds_nb as pb

make, grid, options = cloudpickle.loads(pathlib.Path("make").read_bytes())

def hanging(strength):
    if strength == 1.5:
        pathlib.Path("halfway").touch()
        time.sleep(600)
    return make(strength)

result = pb.sweep(hanging, grid, "points", workers=1, **options)
print(*result["status"])
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize("stop", ["kill", "ctrl-c"])
def test_a_sweep_stopped_half_way_resumes(undisturbed, tmp_path, stop):
    (tmp_path / "make").write_bytes(cloudpickle.dumps((make, GRID, QUIET)))
    (tmp_path / "script.py").write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        + SCRIPT
    )
    command = [sys.executable, "script.py"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as script:
        try:
            until(lambda: (tmp_path / "halfway").exists() or script.poll() is not None)
            children = psutil.Process(script.pid).children(recursive=True)
            script.kill() if stop == "kill" else os.killpg(script.pid, signal.SIGINT)
            printed = script.communicate(timeout=60)[0]
        finally:
            script.kill()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    until(lambda: not any(map(alive, children)))
    assert children
    assert printed.split() == (
        [] if stop == "kill" else ["done", "done", "unfinished", "unfinished"]
    )
    again = pb.sweep(make, GRID, tmp_path / "points", workers=0, **QUIET)
    assert again.points == undisturbed.points
    assert resumed(again) == [
        True,
        True,
        False,
        False,
    ]
    assert again.study(0).verify()


def dying_once(marker):
    def unlucky(strength):
        if strength == 1.0 and not marker.exists():
            marker.touch()
            os._exit(1)
        return make(strength)

    return unlucky


def test_a_lost_dask_worker(undisturbed, tmp_path):
    from dask.distributed import Client, LocalCluster

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    settings["scheduler_kwargs"] = {
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(**settings, local_directory=str(tmp_path)) as cluster,
        Client(cluster) as client,
    ):
        result = pb.sweep(
            dying_once(tmp_path / "died"),
            GRID,
            tmp_path / "points",
            executor=client,
            **QUIET,
        )
        assert (
            client.submit(abs, -1).result() == 1
        )  # the client is still the user's to use
    assert (tmp_path / "died").exists() and result.points == undisturbed.points
    assert all(resumed(pb.sweep(make, GRID, tmp_path / "points", workers=0, **QUIET)))


def test_a_lost_local_worker(undisturbed, tmp_path):
    result = pb.sweep(dying_once(tmp_path / "died"), GRID, workers=2, **QUIET)
    assert (tmp_path / "died").exists() and result.points == undisturbed.points


def test_a_failed_point_is_tried_again(undisturbed, tmp_path):
    with (
        ThreadPoolExecutor(1) as executor,
        pytest.warns(UserWarning, match="1 of 4 points failed.*ZeroDivisionError"),
    ):
        result = pb.sweep(
            lambda strength: make(strength + 0 / (strength - 1)),
            GRID,
            tmp_path,
            executor=executor,
            **QUIET,
        )
    assert result["status"].tolist() == ["done", "failed", "done", "done"]
    assert np.isnan(result["bound"][1])
    again = pb.sweep(make, GRID, tmp_path, workers=0, **QUIET)
    assert again.points == undisturbed.points
    assert resumed(again) == [
        True,
        False,
        True,
        True,
    ]


def test_nothing_is_resumed_from_another_question(tmp_path):
    def run(change=None, **options):
        problem = replace(make(1.0), **change or {})
        return (
            pb.sweep(
                lambda k: problem, {"k": [0]}, tmp_path, workers=0, **QUIET | options
            )
            .points[0]
            .resumed
        )

    assert not run() and run() and run(relaxation="tied", seed=0)
    metric, intensity = make(1.0).metric, make(1.0).metric.denominator
    changes = [
        {"physics": make(1.0 + 1e-12).physics},
        {"physics": make(1.0).physics.shared([0, 0, 1])},
        {"maximize": pb.mode_purity([1, 1, 1j], [4, 3, 2])},
        {"maximize": None, "minimize": metric},
        {"constraints": [intensity >= 0.1]},
        {"constraints": [intensity >= 0.2]},
        {"binary": True},
    ]
    settings = [
        {"relaxation": "split"},
        {"tol": 1e-3},
        {"seed": 1},
        {"starts": 2},
        {"point_time_limit": 1e3},
    ]
    settings += [{"start": np.full(3, 0.2)}, {"start": np.full(3, 0.3)}]
    assert not any(map(run, changes))
    assert not any(run(**options) for options in settings)


def test_damaged_and_misplaced_files_are_solved_again(undisturbed, tmp_path):
    files = [
        point.source
        for point in pb.sweep(make, GRID, tmp_path, workers=0, **QUIET).points
    ]
    files[0].write_bytes(files[0].read_bytes()[:-100])
    files[1].write_bytes(files[2].read_bytes())
    again = pb.sweep(make, GRID, tmp_path, workers=0, **QUIET)
    assert again.points == undisturbed.points
    assert resumed(again) == [
        False,
        False,
        True,
        True,
    ]


def test_an_interrupted_study_is_not_saved(tmp_path, monkeypatch):
    def press_ctrl_c(step):
        raise KeyboardInterrupt

    def interrupted(problem, progress, **options):
        return pb.study(problem, progress=press_ctrl_c, **options)

    monkeypatch.setattr(sweeps, "study", interrupted)
    result = pb.sweep(make, GRID, tmp_path, workers=0, **QUIET)
    assert set(result["status"]) == {"unfinished"} and not list(tmp_path.iterdir())


def test_time_limits():
    assert set(pb.sweep(make, GRID, time_limit=0, **QUIET)["status"]) == {"unfinished"}
    assert set(
        pb.sweep(make, GRID, workers=0, point_time_limit=0, **QUIET)["status"]
    ) == {"time_limit"}


def test_a_sweep_of_a_constraint_reaches_infeasibility():
    problem = make(0.5)

    def limited(level):
        return replace(problem, constraints=[problem.metric.denominator >= level])

    result = pb.sweep(limited, [{"level": 0.1}, {"level": 1e3}], workers=0, **QUIET)
    assert result["status"].tolist() == ["done", "infeasible"]
    assert result["feasible"].tolist() == [True, False]
    assert "none found" in repr(result) and result.study(1).bound.verify()
    assert "proved infeasible" in result.plot().axes[0].get_legend_handles_labels()[1]


def test_workers_share_the_cores(monkeypatch):
    importlib.import_module(
        "scs"
    )  # its own BLAS has one thread, which must not hold the others back
    monkeypatch.setattr("loky.cpu_count", lambda only_physical_cores: 2)

    def threads():
        return {
            library["num_threads"]
            for library in threadpool_info()
            if np.ones(1) @ np.ones(1)
        }

    with threadpool_limits(2):
        assert Workers(tasks=1).threads == 2
        with Workers(tasks=2) as workers:
            workers.submit(0, cloudpickle.loads(cloudpickle.dumps(lambda: threads())))
            assert workers.next(timeout=120) == (0, {1})


@pytest.mark.parametrize(
    ("parameters", "options", "cause"),
    [
        ({"strength": 1.0}, {}, "must be a list"),
        ({"strength": []}, {}, "at least one point"),
        ([1.0, 2.0], {}, "dictionary of lists"),
        ({"size": [1]}, {}, "does not take"),
        ({"gap": [1]}, {}, "column"),
        (GRID, {"relaxation": "tight"}, "relaxation"),
        (GRID, {"method": "best"}, "method"),
        (GRID, {"strats": 3}, "strats"),
        (GRID, {"workers": -1}, "workers"),
        (GRID, {"point_time_limit": -1}, "time_limit"),
        (GRID, {"executor": "tcp://127.0.0.1:8786"}, "Dask Client"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(parameters, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        pb.sweep(make, parameters, **options)


def test_a_function_that_cannot_travel():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="workers=0"):
        pb.sweep(lambda strength: lock and make(strength), GRID, **QUIET)
