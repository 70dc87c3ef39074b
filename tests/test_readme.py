"""The README and the guide tell the truth: what they name and quote exists."""

import pkgutil
import re

import pytest

from tools import NBS, PACKAGE, ROOT, book, notebooks, readme

VENV = "python3 -m venv .venv"
RUN = f"{VENV} && .venv/bin/pip install . && .venv/bin/physbounds run mode-converter"
TEST = f'{VENV} && .venv/bin/pip install -e ".[dev]" && .venv/bin/pytest -n 2'
SITE = ".venv/bin/python -m tools.site --serve"
README = (ROOT / "README.md").read_text("utf-8")
PAPERS = next(NBS.glob("*_guide/*_papers.ipynb"))


def table_rows(markdown, pattern):
    return [line for line in markdown.splitlines() if re.match(rf"\|.*{pattern}", line)]


def test_the_readme_is_the_front_page():
    "The front page is a notebook, so the README's Python runs with the chapters."
    for name, content in readme.files().items():
        is_current = (ROOT / name).read_bytes() == content
        assert is_current, f"Write {name} again: python -m tools.readme"


def test_the_commands_are_those_that_the_tests_run():
    "test_install.py runs the first, CI the second, and test_site.py the third."
    assert {RUN, TEST, SITE} <= set(README.splitlines())
    assert TEST in (ROOT / ".ci/run").read_text().splitlines()


def test_the_files_that_the_readme_links_to_exist():
    targets = [link.partition("#")[0] for link in book.links(README)]
    assert targets
    assert not [target for target in targets if not (ROOT / target).exists()]


def test_the_headline_figures_are_those_that_the_benchmarks_printed():
    "A row links to its notebook, and sets in bold what it quotes from there."
    rows = table_rows(README, r"\*\*\d")
    assert rows
    for row in rows:
        cells = notebooks.read(ROOT / next(book.links(row))).cells
        printed = "\n".join(map(notebooks.text_of, cells))
        figures = re.findall(r"\*\*([\d.]+)\*\*", row)
        assert set(figures) <= set(re.findall(r"\d+(?:\.\d+)?", printed)), row


@pytest.mark.parametrize("work", re.findall(r"(?m)^## (.*)", book.prose(PAPERS)))
def test_the_readme_names_the_four_works(work):
    assert work in README


def test_each_result_of_the_papers_is_in_the_chapter_that_the_map_gives():
    rows = table_rows(book.prose(PAPERS), r"\.ipynb")
    assert len(rows) > 30
    misplaced = []
    for row in rows:
        *_, chapters, names, _ = re.split(r"(?<!\\)\|", row)
        paths = [PAPERS.parent / link for link in book.links(chapters)]
        code = "\n".join(
            source for path in paths for source in book.cells(path, "code")
        )
        for name in re.findall(r"`([\w.]+)`", names):
            pkgutil.resolve_name(f"{PACKAGE}.{name.removeprefix('pb.')}")
            if not re.search(rf"\b{name.rpartition('.')[2]}\b", code):
                misplaced.append((name, chapters))
    assert not misplaced
