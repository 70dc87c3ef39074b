"""The book holds together: links, opening pages, and what tutorials import."""

import ast
import re
from itertools import combinations, product
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from fastcore.nbio import mk_cell, read_nb

from tools import NBS, PACKAGE, ROOT, book, diagram, maps, names, notebooks, pages

TUTORIALS = book.chapters(book.parts()[0])


def broken_links(path):
    for link in book.links(book.prose(path)):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        if not target.is_file() or (anchor and anchor not in book.headings(target)):
            yield link


def test_every_link_between_notebooks_resolves():
    found = {path: list(broken_links(path)) for path in notebooks.all_notebooks()}
    assert not {path.name: links for path, links in found.items() if links}


def test_broken_links_are_caught(tmp_path):
    notebook = notebooks.read(NBS / "index.ipynb")
    del notebook.cells[1:]
    notebook.cells[0].source = (
        "# Here\n\n## Is it so?\n\n[a](a.ipynb#is-it-so), [`b`](b.ipynb), [c](#gone), "
        "`x[0](code)`, $[0, 1](t)$, [d](https://example.invalid)"
    )
    notebooks.nbformat.write(notebook, tmp_path / "a.ipynb")
    assert list(broken_links(tmp_path / "a.ipynb")) == ["b.ipynb", "#gone"]


def test_every_chapter_starts_with_a_title_and_a_summary():
    start = re.compile(r"# .+\n\n> .+(\n\n|$)")
    paths = notebooks.all_notebooks()
    assert not [path.name for path in paths if not start.match(book.prose(path))]


def test_the_site_lists_every_part_and_every_reference_page():
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text("utf-8"))
    front, *parts, reference = settings["website"]["sidebar"][0]["contents"]
    assert front["href"] == "index.ipynb"
    overviews = [part / book.OVERVIEW for part in book.parts()]
    assert [NBS / part["href"] for part in parts] == overviews
    stubs = (ROOT / PACKAGE).glob("*/__init__.pyi")
    expected = {"pb", *(stub.parent.name for stub in stubs)}
    assert set(reference["contents"]) == {f"reference/{name}.qmd" for name in expected}
    assert all((NBS / f"{page}.py").is_file() for page in reference["contents"])


@pytest.mark.parametrize("part", book.parts(), ids=lambda part: part.name)
def test_a_part_opens_with_a_map_of_its_present_chapters(part):
    cells = notebooks.read(part / book.OVERVIEW).cells
    (stored,) = [output for cell in cells for output in cell.get("outputs", [])]
    is_current = stored.data["image/svg+xml"] == maps.part_map(part).data
    assert is_current, (
        "Draw it again: python -m tools.notebooks nbs/*/00_overview.ipynb"
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_diagram_has_each_box_once_and_none_overlap(seed):
    rng = np.random.default_rng(seed)
    boxes = [diagram.Box(f"{k}.ipynb", f"<{k}> & co") for k in rng.permutation(20)]
    graph = {
        box: {other for other in boxes[:k] if rng.random() < 0.12}
        for k, box in enumerate(boxes)
    }
    picture = ElementTree.fromstring(diagram.svg(graph))
    corners = {
        frame[0].get("href"): (float(frame.get("x")), float(frame.get("y")))
        for frame in picture.findall("{*}foreignObject")
    }
    assert len(corners) == len(picture.findall("{*}rect")) == len(boxes)
    for (x, y), (other_x, other_y) in combinations(corners.values(), 2):
        assert y != other_y or abs(x - other_x) > diagram.BOX_WIDTH
    for box, other in product(boxes, boxes):
        if other in graph[box]:
            assert corners[other.link][1] < corners[box.link][1]


@pytest.mark.parametrize(
    ("text", "is_linked"),
    [
        ("call `pb.bound(problem)`", True),
        ("a `Scene`", True),
        ("`Bound.verify`", True),
        ("the `design` is", False),
        ("[a `Scene` here](there.ipynb)", False),
        ("## A `Scene`", False),
        ("```python\n`Scene`\n```", False),
    ],
)
def test_a_name_is_linked_only_in_running_prose(text, is_linked):
    cell = mk_cell(text, "markdown")
    pages.LinkNames(read_nb(NBS / "index.ipynb")).cell(cell)
    assert ("#code-" in cell.source) == is_linked


def names_used(source):
    "The full name of each thing of ours that a cell imports, or reaches through `pb`."
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            owner = re.sub(r"^pb\b", PACKAGE, ast.unparse(node.value))
            if owner in names.packages():
                yield f"{owner}.{node.attr}"


def test_tutorials_use_only_public_names():
    "An exported cell is part of the package, and may import from within it."
    public = {*names.public_names(), *names.packages()}
    private = set()
    for path in [NBS / "index.ipynb", *TUTORIALS]:
        for source in book.cells(path, "code"):
            if not book.is_exported(source):
                ours = {name for name in names_used(source) if name.startswith(PACKAGE)}
                private |= {(path.name, name) for name in ours - public}
    assert not private


def test_the_first_tutorial_opens_with_a_study_of_fifteen_lines():
    script = book.cells(TUTORIALS[0], "code")[0]
    assert "Scene(" in script and "pb.study(" in script
    assert len([line for line in script.splitlines() if line]) <= 15
