"""Programs written against a release still run, and the files that it saved still open.

tests/data/release_1 was written by commit 0fd0845. Never write it again.
"""

import json
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import interface
import pytest

import physbounds_nb as pb

RELEASE = Path(__file__).parent / "data/release_1"
NAMES, FLAGS, SAVED = (
    json.loads((RELEASE / f"{name}.json").read_text("utf-8"))
    for name in ("names", "flags", "saved")
)


def assert_takes_the_same_calls(old, new, where):
    "Positions, names and defaults stay, and each new parameter is optional."
    by_name = {name: (kind, default) for name, kind, default in new}
    for position, (name, kind, default) in enumerate(old):
        assert name in by_name, f"{where} lost {name}"
        if kind == "POSITIONAL_OR_KEYWORD":
            assert new[position][:2] == [name, kind], f"{where} moved {name}"
        if default is not None:
            assert by_name[name][1] == default, f"{where} changed {name}"
    for name in by_name.keys() - {name for name, _, _ in old}:
        kind, default = by_name[name]
        assert default is not None or kind.startswith("VAR"), f"{where} needs {name}"


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_takes_the_same_calls(name):
    module, _, attribute = name.rpartition(".")
    thing, old = getattr(import_module(module), attribute), NAMES[name]
    if not old:
        return
    new = interface.describe(thing)
    assert_takes_the_same_calls(old["parameters"], new["parameters"], name)
    for member, parameters in old.get("members", {}).items():
        assert member in new["members"], f"{name} lost {member}"
        if parameters is not None:
            assert_takes_the_same_calls(parameters, new["members"][member], member)


@pytest.mark.parametrize("command", FLAGS)
def test_a_released_command_takes_the_same_flags(command):
    old = FLAGS[command]
    new = interface.flags(import_module("physbounds_nb.studies.cli").main)[command]
    for flag, was in old.items():
        assert new[flag]["default"] == was["default"], flag
        assert set(new[flag]["choices"]) >= set(was["choices"]), flag
        assert was["required"] or not new[flag]["required"], flag
    assert not [flag for flag in new.keys() - old.keys() if new[flag]["required"]]


def test_the_script_of_a_released_install_still_starts():
    script = "from physbounds_nb.studies.cli import main; raise SystemExit(main())"
    command = [sys.executable, "-c", script, "verify", RELEASE / "study.npz"]
    assert "proof   holds" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize("name", SAVED)
def test_a_released_file_opens_and_verifies(name, tmp_path):
    loaded = pb.load(RELEASE / name)
    pb.save(loaded, tmp_path / name)
    for result in (loaded, pb.load(tmp_path / name)):
        assert type(result).__name__ == SAVED[name]["kind"]
        if isinstance(result, pb.Problem):
            continue
        is_study = isinstance(result, pb.Study)
        parts = [result.bound, result.design] if is_study else [result]
        assert [part.value for part in parts] == SAVED[name]["values"]
        assert result.verify()


def test_a_released_sweep_is_resumed(tmp_path):
    def make(g):
        physics = pb.GreenPhysics([[g, 0.25], [0.25, g]], [1.0, 0.5])
        return pb.Problem(physics, pb.Quadratic([[1.0, 0], [0, -1.0]]))

    folder = shutil.copytree(RELEASE / "sweep", tmp_path / "sweep")
    table = pb.sweep(make, {"g": [0.5, 1.0]}, folder, workers=0, starts=1)
    assert [point.resumed for point in table.points] == [True, True]
