"""Installed away from the checkout, into a clean environment, the package does its main job."""

import os
import shutil
import subprocess
import sys

import pytest

from tools import ROOT

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(os.name == "nt", reason="It uses the paths of a POSIX venv."),
]

# pip finds its index as it always does, but Python must not find the checkout. Byte-compiling only takes time.
CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
    "PIP_COMPILE": "0"
}
INSTALLED = """
import importlib.resources, importlib.util, sys, physbounds_nb as pb
assert pb.__file__.startswith(sys.prefix), pb.__file__
assert importlib.resources.files(pb).joinpath("py.typed").is_file()
assert not any(map(importlib.util.find_spec, ["nbdev", "tools", "dask", "gdstk"]))
for package in (pb, pb.examples, pb.waves):
    [getattr(package, name) for name in package.__all__]
result = pb.load(sys.argv[1])
print(result.bound.value, result.design.value)
"""


def run(*command, cwd):
    result = subprocess.run(
        command,
        cwd=cwd,
        env=CLEAN,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def clone(tmp_path):
    "The working tree as a fresh clone would hold it."
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    yield shutil.copytree(
        ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".git", *ignored)
    )
    shutil.rmtree(tmp_path)  # an environment takes half a gigabyte


def as_wheel(clone):
    run(
        sys.executable, "-m", "build", cwd=clone
    )  # by way of the source distribution, which is thus tested too
    (wheel,) = (clone / "dist").glob("*.whl")
    return str(wheel)


def as_git_url(clone):
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "-m", "Install from here"]):
        run(*git, *step, cwd=clone)
    return f"git+{clone.as_uri()}"


def check_the_main_job(printed, folder, commands):
    (saved,), (figure,) = (
        list(folder.glob("results/*.npz")),
        list(folder.glob("results/*.png")),
    )
    assert "0.9777" in printed and figure.stat().st_size > 10_000
    run(commands / "physbounds", "verify", saved, cwd=folder)
    bound, design = map(
        float,
        run(commands / "python", "-I", "-c", INSTALLED, saved, cwd=folder).split(),
    )
    assert bound == pytest.approx(0.977781, abs=2e-5) and 0.9657 <= design < bound


@pytest.mark.parametrize("source", [as_wheel, as_git_url])
def test_installs_and_runs_the_main_job(source, clone, tmp_path):
    requirement, commands = source(clone), tmp_path / "venv/bin"
    run(sys.executable, "-m", "venv", "--without-pip", commands.parent, cwd=tmp_path)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        commands / "python",
        "install",
        requirement,
        cwd=tmp_path,
    )
    shutil.rmtree(clone)
    check_the_main_job(
        run(commands / "physbounds", "run", "mode-converter", cwd=tmp_path),
        tmp_path,
        commands,
    )


def test_the_first_command_of_the_readme_works_in_a_fresh_clone(clone):
    command = next(
        line
        for line in (ROOT / "README.md").read_text("utf-8").splitlines()
        if "-m venv" in line
    )
    check_the_main_job(
        run("bash", "-c", command, cwd=clone), clone, clone / ".venv/bin"
    )
