"""Every notebook runs in a fresh kernel, and shows what it stores."""

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook, new_output

from tools import NBS, notebooks


def name(path):
    return path.relative_to(NBS).with_suffix("").as_posix()


CHAPTERS = [p for p in notebooks.all_notebooks() if not notebooks.is_benchmark(p)]


@pytest.mark.long
@pytest.mark.parametrize("path", CHAPTERS, ids=name)
def test_runs_and_matches_its_stored_outputs(path):
    stored = notebooks.cleaned(notebooks.read(path))
    faults = notebooks.differences(stored, notebooks.execute(path))
    if faults:
        command = f"python -m tools.notebooks nbs/{name(path)}.ipynb"
        advice = f"If the new outputs are right, store them: {command}"
        pytest.fail("\n".join([*faults, advice]), pytrace=False)


@pytest.mark.parametrize("path", notebooks.all_notebooks(), ids=name)
def test_is_stored_clean_and_small(path):
    notebook = notebooks.read(path)
    nbformat.validate(notebook)
    assert not notebooks.debris(notebook)
    assert path.stat().st_size < 1_000_000


@pytest.mark.parametrize(
    ("stored", "fresh", "same"),
    [
        ("bound 0.977781", "bound 0.977779", True),
        ("gap 0.012", "gap 0.013", True),
        ("[ 0.000  1.5]", "[-0.000 1.5]", True),
        ("error 3e-15", "error 1.2e-14", True),
        ("bound 0.977781", "bound 0.975002", False),
        ("gap 0.012", "gap 0.014", False),
        ("7 steps", "8 steps", False),
        ("value 1.5", "value -1.5", False),
        ("value 1.5", "value nan", False),
        ("certified True", "certified False", False),
        ("", "a warning", False),
    ],
)
def test_text_is_compared_to_a_tolerance(stored, fresh, same):
    assert notebooks.same_text(stored, fresh) == same


def storing(source, *outputs):
    kernel = {"name": "python3", "display_name": "python3", "language": "python"}
    return new_notebook(
        cells=[new_code_cell(source, outputs=list(outputs))],
        metadata={"kernelspec": kernel},
    )


def test_stale_outputs_and_failing_cells_are_caught(tmp_path):
    path = tmp_path / "sum.ipynb"
    five = new_output("stream", text="5\n")
    nbformat.write(storing("print(2 + 2)", five), path)
    fresh = notebooks.execute(path)
    assert notebooks.differences(notebooks.read(path), fresh)
    assert not notebooks.differences(
        storing("#| varies: true\nprint(2 + 2)", five), fresh
    )
    assert notebooks.differences(
        storing("#| varies: true", new_output("display_data", {"image/png": ""})), fresh
    )
    nbformat.write(storing("assert 2 + 2 == 5"), path)
    with pytest.raises(CellExecutionError):
        notebooks.execute(path)


def test_each_kernel_starts_afresh_and_shows_figures(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    source = """
import os, sys, matplotlib.pyplot as plt, numpy
assert "physbounds_nb" not in sys.modules and not hasattr(numpy, "touched")
import physbounds_nb
numpy.touched = True
assert os.listdir() == ["twice.ipynb"]
plt.plot([1, 2]);
"""
    nbformat.write(storing(source), tmp_path / "twice.ipynb")
    for _ in range(2):
        (cell,) = notebooks.execute(tmp_path / "twice.ipynb").cells
        assert notebooks.figures_in(cell) == 1


def test_a_kernel_that_dies_is_reported(tmp_path):
    nbformat.write(storing("import os; os._exit(1)"), tmp_path / "dies.ipynb")
    with pytest.raises(DeadKernelError):
        notebooks.execute(tmp_path / "dies.ipynb")


@pytest.mark.parametrize(
    "text",
    ["Saved /home/me/a.npz", "bound: 12 steps [00:01, 9.1 steps/s]", "<Foo at 0x7f3a>"],
)
def test_debris_is_caught(text):
    assert notebooks.debris(storing("", new_output("stream", text=text)))
