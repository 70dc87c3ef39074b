"""The picture that opens each part, drawn from its chapters' titles and imports."""

import re
from pathlib import Path

from IPython.display import SVG

from tools import PACKAGE, book, names
from tools.diagram import Box, Graph, svg

IMPORT = re.compile(rf"(?m)^(?:from|import) {PACKAGE}\.(\w+)(?:\.(\w+))?")
EXAMPLE = re.compile(r"\bexamples\.(\w+)")


def _name(path: Path) -> str:
    "The name of a part's package, or of a chapter's module."
    return path.stem.partition("_")[2]


def _imports(chapter: Path) -> set[tuple[str, str]]:
    "The part and the module of each import in a chapter's exported code."
    exported = filter(book.is_exported, book.cells(chapter, "code"))
    return set(IMPORT.findall("\n".join(exported)))


def _rests_on(chapter: Path) -> set[Path]:
    "The chapters of its part that it imports, or else those whose examples it uses."
    imports = _imports(chapter)
    if imports:
        part = _name(chapter.parent)
        siblings = book.chapters(chapter.parent)
        return {other for other in siblings if (part, _name(other)) in imports}
    if _name(chapter.parent) not in ("examples", "benchmarks"):
        return set()
    used = EXAMPLE.findall("\n".join(book.cells(chapter, "code")))
    return {
        home.notebook
        for name, home in names.homes().items()
        if name.startswith("examples.") and home.name in used
    }


def _chapter_graph(part: Path) -> Graph:
    def box(chapter: Path) -> Box:
        link = f"../{chapter.parent.name}/{chapter.name}"
        return Box(link, book.title(chapter), faint=chapter.parent != part)

    return {
        box(chapter): set(map(box, _rests_on(chapter)))
        for chapter in book.chapters(part)
    }


def _part_graph() -> Graph:
    boxes = {
        _name(part): Box(f"../{part.name}/{book.OVERVIEW}", _name(part))
        for part in book.parts()
        if f"{PACKAGE}.{_name(part)}" in names.packages()
    }
    graph: Graph = {box: set() for box in boxes.values()}
    for part in book.parts():
        for chapter in book.chapters(part):
            used = {name for name, _ in _imports(chapter)} - {_name(part)}
            if _name(part) in boxes:
                graph[boxes[_name(part)]] |= {boxes[name] for name in used}
    return graph


def part_map(part: Path | None = None) -> SVG:
    """How the chapters of a part fit: by default, the part in the current folder.

    The guide is about the whole package, so its picture is of the parts.
    """
    part = part or Path.cwd()
    graph = _part_graph() if _name(part) == "guide" else _chapter_graph(part)
    return SVG(svg(graph))
