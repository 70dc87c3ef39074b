"""Installed in a clean environment, away from the checkout, the package works."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from tools import PACKAGE, ROOT

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(os.name == "nt", reason="It uses the paths of a POSIX venv."),
]

# pip finds its index as it always does, but Python must not find the checkout.
CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
CLEAN["PIP_COMPILE"] = "0"  # byte-compiling only takes time
INSTALLED = """
import importlib.util, sys, physbounds_nb as pb
assert pb.__file__.startswith(sys.prefix), pb.__file__
assert not any(map(importlib.util.find_spec, ["nbdev", "tools", "dask", "gdstk"]))
for package in (pb, pb.designs, pb.duality, pb.examples, pb.waves):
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


def clone_into(folder):
    "The working tree as a fresh clone would hold it."
    ignored = (ROOT / ".gitignore").read_text().split()
    patterns = [line.strip("/").rpartition("/")[2] for line in ignored]
    ignore = shutil.ignore_patterns(".git", *patterns)
    return shutil.copytree(ROOT, folder / "clone", ignore=ignore)


@pytest.fixture(scope="module")
def distributions(tmp_path_factory):
    "The source distribution, and the wheel that is built from it."
    clone = clone_into(tmp_path_factory.mktemp("build"))
    run(sys.executable, "-m", "build", cwd=clone)
    (source,) = clone.glob("dist/*.tar.gz")
    (wheel,) = clone.glob("dist/*.whl")
    return source, wheel


@pytest.fixture
def wheel(distributions):
    return distributions[1]


@pytest.fixture
def git_url(tmp_path):
    clone = clone_into(tmp_path)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init", cwd=clone)
    run(*git, "add", ".", cwd=clone)
    run(*git, "commit", "--no-gpg-sign", "-m", "Install from here", cwd=clone)
    return f"git+{clone.as_uri()}"


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    "The bin folder of an environment that starts empty."
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder)
    yield folder / "bin"
    shutil.rmtree(folder)  # it takes half a gigabyte


def check_the_main_job(printed, folder, commands):
    (saved,) = folder.glob("results/*.npz")
    (figure,) = folder.glob("results/*.png")
    assert "0.9777" in printed
    assert figure.stat().st_size > 10_000
    run(commands / "physbounds", "verify", saved, cwd=folder)
    values = run(commands / "python", "-I", "-c", INSTALLED, saved, cwd=folder)
    bound, design = map(float, values.split())
    assert bound == pytest.approx(0.977781, abs=2e-5)
    assert 0.9657 <= design < bound


@pytest.mark.xdist_group("install")
def test_the_stubs_ship_in_the_wheel_and_the_source_distribution(distributions):
    "The stubs state the public names, so without them the package would not import."
    stubs = [*(ROOT / PACKAGE).rglob("*.pyi"), ROOT / PACKAGE / "py.typed"]
    wanted = {path.relative_to(ROOT).as_posix() for path in stubs}
    assert f"{PACKAGE}/waves/__init__.pyi" in wanted
    source, wheel = distributions
    with tarfile.open(source) as archive:
        assert wanted <= {name.partition("/")[2] for name in archive.getnames()}
    with zipfile.ZipFile(wheel) as archive:
        assert wanted <= set(archive.namelist())


@pytest.mark.xdist_group("install")
@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_installs_and_runs_the_main_job(source, commands, request, tmp_path):
    "The second source finds the dependencies in place, which saves installing them."
    pip = [sys.executable, "-m", "pip", "--python", commands / "python"]
    run(*pip, "uninstall", "--yes", PACKAGE, cwd=tmp_path)
    run(*pip, "install", request.getfixturevalue(source), cwd=tmp_path)
    printed = run(commands / "physbounds", "run", "mode-converter", cwd=tmp_path)
    check_the_main_job(printed, tmp_path, commands)


def test_the_first_command_of_the_readme_works_in_a_fresh_clone(tmp_path):
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    command = next(line for line in lines if "-m venv" in line)
    clone = clone_into(tmp_path)
    printed = run("bash", "-c", command, cwd=clone)
    check_the_main_job(printed, clone, clone / ".venv/bin")
    shutil.rmtree(clone)
