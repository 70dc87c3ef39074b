"""The package keeps its shape: layers, light imports, and one module to a notebook."""

import ast
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from physbounds_nb.old_paths import MOVED
from tools import NBS, ROOT, exports, notebooks
from tools.names import public_names

# A part may import those that it names, and whatever they may import.
RESTS_ON = {
    "numerics": [],
    "problems": ["numerics"],
    "files": ["problems"],
    "waves": ["files"],
    "proofs": ["problems"],
    "solvers": ["proofs"],
    "duality": ["solvers"],
    "bounds": ["solvers"],
    "designs": ["bounds", "duality"],
    "studies": ["designs", "files"],
    "examples": ["waves", "designs"],
    "interfaces": ["studies", "examples"],
}
RELEASED_NAMES = {"bounds.__init__": {"duality"}}
HEAVY = {"cvxpy", "matplotlib", "ipywidgets", "dask", "distributed", "gdstk", "nbdev"}
# A function may import these too: they are optional, or slow to load and seldom used.
DEFERRED = HEAVY | {"IPython", "PIL", "h5py", "openpyxl", "imageruler", "yaml"}
DEFERRED |= {"scs", "clarabel", "tifffile"}
PACKAGE = ROOT / "physbounds_nb"
MODULES = {f"{p.parent.name}.{p.stem}": p for p in sorted(PACKAGE.glob("*/*.py"))}


def beneath(part):
    return {part}.union(*map(beneath, RESTS_ON[part]))


def imports(module, tree=None):
    "The full name of everything that `module`, or a `tree` within it, imports."
    package = f"physbounds_nb.{module.partition('.')[0]}"
    for node in ast.walk(tree or ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def our_imports(module):
    "The first two levels below the package, for each import of ours."
    names = [name.split(".") for name in imports(module)]
    return {".".join(name[1:3]) for name in names if name[0] == "physbounds_nb"}


def run(script):
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("part", sorted({name.partition(".")[0] for name in MODULES}))
def test_a_part_imports_only_the_parts_beneath_it(part):
    for module in (name for name in MODULES if name.startswith(f"{part}.")):
        used = {name.partition(".")[0] for name in our_imports(module)}
        assert used <= beneath(part) | RELEASED_NAMES.get(module, set()), module


def test_imports_make_no_circle_and_use_no_old_path():
    graph = {module: our_imports(module) for module in MODULES}
    TopologicalSorter(graph).prepare()
    assert not set().union(*graph.values()) & MOVED.keys()


def test_a_function_imports_only_heavy_libraries():
    found = set()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                found |= {(module, name) for name in imports(module, node)}
    assert not {pair for pair in found if pair[1].partition(".")[0] not in DEFERRED}


def test_no_module_loads_a_heavy_library_until_it_is_used():
    modules = [name for name in MODULES if not name.endswith("__init__")]
    run(f"""
import importlib, sys
for module in {modules}:
    importlib.import_module("physbounds_nb." + module)
    heavy = {HEAVY} & set(sys.modules)
    assert not heavy, f"{{module}} loads {{heavy}}"
""")


def test_verifying_a_saved_study_loads_only_the_trusted_core():
    loaded = run("""
import pathlib, sys
import physbounds_nb as pb
for path in pathlib.Path("tests/data").rglob("*.npz"):
    if isinstance(result := pb.load(path), pb.Study):
        assert result.verify()
print(*(name for name in sys.modules if name.startswith("physbounds_nb.")))
""")
    modules = {name.partition(".")[2] for name in loaded.split()}
    parts = {module.partition(".")[0] for module in modules}
    assert parts <= beneath("proofs") | {"files", "studies", "designs", "old_paths"}
    assert {name for name in modules if "designs." in name} == {"designs.design"}


def test_a_notebook_has_the_name_of_its_module():
    for path in notebooks.all_notebooks():
        source = "\n".join(cell.source for cell in notebooks.read(path).cells)
        if found := re.search(r"^#\| default_exp (\w+)\.(\w+)", source, re.MULTILINE):
            assert (path.parent.name[3:], path.stem[3:]) == found.groups()


def test_every_public_name_resolves_and_has_a_docstring():
    names = public_names()
    assert {"physbounds_nb.bound", "physbounds_nb.examples.lens"} <= set(names)
    for name, thing in names.items():
        # A dataclass without a docstring is given its signature as one.
        assert thing.__doc__, name
        assert not thing.__doc__.startswith(f"{thing.__name__}("), name


def test_the_package_is_what_the_notebooks_export():
    assert not exports.differences()


def test_stale_missing_and_orphaned_modules_are_caught(tmp_path):
    shutil.copytree(NBS / "02_problems", tmp_path / "nbs/02_problems")
    copy = shutil.copytree(PACKAGE / "problems", tmp_path / "physbounds_nb/problems")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with open(copy / "metrics.py", "a") as module:
        module.write("edited = True\n")
    (copy / "layout.py").rename(copy / "orphan.py")
    faults = "\n".join(exports.differences(tmp_path))
    assert "metrics.py differs" in faults
    assert "layout.py is missing" in faults
    assert "orphan.py comes from no" in faults
    assert "physics.py" not in faults
