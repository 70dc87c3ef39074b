"""An executor that closes, or an error that cannot travel, never costs the table."""

import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import cloudpickle
import pytest

import physbounds_nb as pb
from physbounds_nb.numerics.workers import Workers
from physbounds_nb.studies import sweeps

GRID = {"g": [0.5, 1.0, 1.5]}


@pytest.fixture(autouse=True)
def by_value():
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


def pixel(g):
    return pb.Problem(pb.GreenPhysics([[g]], [1.0]), minimize=pb.Quadratic([[1.0]]))


class TwoArguments(Exception):
    def __init__(self, cells, limit):
        super().__init__(f"{cells} cells of {limit}")


class Reworded(Exception):
    def __init__(self, cells):
        super().__init__(f"{cells} cells")


class Unloadable:
    def __reduce__(self):
        return int, ("not a number",)


def fail(kind, *arguments):
    raise kind(*arguments)


def test_an_outcome_that_cannot_travel_names_its_own_cause():
    calls = {
        "TwoArguments: 9 cells of 4": lambda: fail(TwoArguments, 9, 4),
        "Reworded: 9 cells$": lambda: fail(Reworded, 9),
        "ValueError.*lock": lambda: fail(ValueError, threading.Lock()),
        "cannot pickle": lambda: threading.Lock(),
        "result cannot be unpickled": Unloadable,
        "^3$": lambda: sys.exit(3),
    }
    with Workers(len(calls), workers=1) as workers:
        for label, (cause, call) in enumerate(calls.items()):
            workers.submit(label, call)
            _, outcome = workers.next(timeout=120)
            with pytest.raises(BaseException, match=cause):
                raise outcome


class ShutsDown:
    "Runs its first task, cancels the second as a shutdown does, refuses the third."

    submitted = 0

    def submit(self, function, *arguments):
        self.submitted += 1
        future = Future()
        if self.submitted == 1:
            future.set_result(function(*arguments))
        elif self.submitted == 2:
            future.cancel()
        else:
            raise RuntimeError("cannot schedule new futures after shutdown")
        return future


def test_an_executor_that_shuts_down():
    with pytest.warns(UserWarning, match="2 of 3 points failed.*shut down"):
        table = pb.sweep(pixel, GRID, executor=ShutsDown(), time_limit=120)
    assert table["status"].tolist() == ["done", "failed", "failed"]


def test_a_dask_client_that_closes(tmp_path):
    from dask.distributed import Client, LocalCluster

    def hang_after_one(g):
        while g > 0.5 and not (tmp_path / "closed").exists():
            time.sleep(0.05)
        return pixel(g)

    def close(step):
        if client.status == "running":
            client.close()
            (tmp_path / "closed").touch()

    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1,
        threads_per_worker=3,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=settings,
        local_directory=str(tmp_path),
    ) as cluster:
        client = Client(cluster)
        with pytest.warns(UserWarning, match="2 of 3 points failed"):
            table = pb.sweep(hang_after_one, GRID, executor=client, progress=close)
        with pytest.warns(UserWarning, match="3 of 3 points failed"):
            pb.sweep(pixel, GRID, executor=client)
    assert table["status"].tolist() == ["done", "failed", "failed"]
    assert table.study(0).verify()


def test_ctrl_c_on_a_worker_stops_the_sweep(tmp_path):
    def interrupted(g):
        return fail(KeyboardInterrupt) if g == 1.0 else pixel(g)

    with ThreadPoolExecutor(1) as executor:
        table = pb.sweep(interrupted, GRID, tmp_path, executor=executor)
    assert table["status"].tolist() == ["done", "unfinished", "unfinished"]
    assert len(list(tmp_path.iterdir())) == 1


def test_a_new_keyword_renames_results_only_when_it_is_used(tmp_path, monkeypatch):
    def resumed(**options):
        table = pb.sweep(pixel, {"g": [1.0]}, tmp_path, workers=0, **options)
        return table.points[0].resumed

    def study(problem, effort=1, **options):
        efforts.append(effort)
        return pb.study(problem, **options)

    efforts = []
    assert not resumed()
    monkeypatch.setitem(sweeps._DEFAULTS, "effort", 1)
    monkeypatch.setattr(sweeps, "study", study)
    assert resumed() and resumed(effort=1)
    assert not resumed(effort=2)
    assert efforts == [2]
