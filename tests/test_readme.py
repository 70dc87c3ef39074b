"""The README and the guide tell the truth: their code runs, and what they name exists."""

import os
import pkgutil
import re
import subprocess
import sys

import pytest

from tools import NBS, ROOT, notebooks

RUN = "python3 -m venv .venv && .venv/bin/pip install . && .venv/bin/physbounds run mode-converter"
TEST = 'python3 -m venv .venv && .venv/bin/pip install -e ".[dev]" && .venv/bin/pytest -n 2'
README = (ROOT / "README.md").read_text("utf-8")


def prose(name):
    return "\n".join(
        cell.source
        for cell in notebooks.read(NBS / name).cells
        if cell.cell_type == "markdown"
    )


def test_the_two_commands_are_the_same_everywhere():
    "test_install.py runs the first, and CI the second."
    for text in (README, prose("index.ipynb")):
        assert {RUN, TEST} <= set(text.splitlines())
    assert TEST in (ROOT / ".ci/run").read_text().splitlines()


@pytest.mark.long
def test_the_python_in_the_readme_runs(tmp_path):
    "The front page is a notebook, so its Python runs with the others."
    blocks = re.findall(r"^```python\n(.*?)^```", README, re.MULTILINE | re.DOTALL)
    assert blocks
    command, environment = (
        [sys.executable, "-c", "\n".join(blocks)],
        os.environ | {"MPLBACKEND": "Agg"},
    )
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_files_that_the_readme_links_to_exist():
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", README)
    assert targets and not [
        target for target in targets if not (ROOT / target).exists()
    ]


def test_the_headline_figures_are_those_that_the_benchmarks_printed():
    rows = [
        line.replace("(nbs/", "(")
        for line in README.splitlines()
        if re.match(r"\|.*12_benchmarks", line)
    ]
    assert rows and "\n".join(rows) in prose("index.ipynb")
    for row in rows:
        cells = notebooks.read(NBS / re.findall(r"\]\(([^)]+)", row)[0]).cells
        printed = "".join(
            "".join(output.get("text", ""))
            for cell in cells
            for output in cell.get("outputs", [])
        )
        figures = re.findall(r"\*\*([\d.]+)\*\*", row)
        assert figures and set(figures) <= set(re.findall(r"\d+(?:\.\d+)?", printed)), (
            row
        )


def test_each_result_of_the_papers_is_in_the_chapter_that_the_map_gives():
    rows = [
        line
        for line in prose("13_guide/01_papers.ipynb").splitlines()
        if re.match(r"\|.*\.ipynb.*\|", line)
    ]
    assert len(rows) > 30
    for row in rows:
        *_, chapters, names, _ = re.split(r"(?<!\\)\|", row)
        paths = [
            (NBS / "13_guide" / link).resolve()
            for link in re.findall(r"\]\(([^)#]+)", chapters)
        ]
        assert paths and all(path.exists() for path in paths), row
        code = "\n".join(
            cell.source for path in paths for cell in notebooks.read(path).cells
        )
        for name in re.findall(r"`([\w.]+)`", names):
            thing = pkgutil.resolve_name(f"physbounds_nb.{name.removeprefix('pb.')}")
            assert (
                re.search(rf"\b{name.rpartition('.')[2]}\b", code) and thing is not None
            ), row
