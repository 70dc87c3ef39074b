"""The processors that turn a notebook into a page. pyproject.toml names them to nbdev.

nbdev would hide exported code and document each function in its place. A chapter here
shows the code under its derivation, and the reference has the docstrings.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastcore.nbio import NbCell, mk_cell
from nbdev.process import Processor

from tools import book, names

HEADING = re.compile(r"(# .*\n*(?:> .*)?)\s*((?s:.*))")
# Code blocks and links are matched first, so that no name within them is linked.
CODE_IN_PROSE = re.compile(
    r"(?s:^```.*?^```)|\[(?:`[^`]*`|[^\]`])*\]\(|^#+ .*|`(?P<code>[^`\n]+)`",
    re.MULTILINE,
)


class SplitTitle(Processor):
    "Give the title and the summary a cell to themselves, since nbdev consumes it."

    def begin(self) -> None:
        if found := HEADING.match(self.nb.cells[0].source):
            self.nb.cells[:1] = [mk_cell(text, "markdown") for text in found.groups()]


class ChooseSidebar(Processor):
    "Give a page the sidebar of its part."

    def begin(self) -> None:
        folder = Path(self.nb.path_).resolve().parent
        if folder in book.parts():
            self.nb.frontmatter_ = {"sidebar": folder.name}


class LinkNames(Processor):
    "Link each name of ours in the prose to the code in its chapter."

    def cell(self, cell: NbCell) -> None:
        if cell.cell_type == "markdown":
            cell.source = CODE_IN_PROSE.sub(self._link, cell.source)

    def _link(self, found: re.Match[str]) -> str:
        name = (found["code"] or "").partition("(")[0]
        home = names.spellings().get(name)
        if home is None or home.notebook == Path(self.nb.path_).resolve():
            return found[0]
        return f"[{found[0]}]({home.address})"


def _defined(source: str) -> Iterator[str]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name


def _become_prose(cell: Any, text: str) -> None:
    cell.cell_type = "markdown"
    cell.source = text
    for key in ("outputs", "execution_count"):
        cell.pop(key, None)


def show_exports(cell: NbCell) -> None:
    "Set exported code apart, with an anchor for each name that it defines."
    if cell.cell_type != "code":
        return
    code = re.sub(r"(?m)^#\|.*\n?", "", cell.source)
    if "default_exp" in cell.directives_ and not code.strip():
        cell.source = None
    elif cell.directives_.keys() & {"export", "exporti", "exports"}:
        defined = dict.fromkeys(_defined(code))
        anchors = "".join(f"[]{{#{names.anchor(name)}}}" for name in defined)
        block = f"````python\n{code}\n````"
        _become_prose(cell, f"::: exported\n{anchors}\n\n{block}\n:::")


def inline_tables(cell: NbCell) -> None:
    "Hand HTML outputs to Quarto as Markdown, or it would fetch scripts for them."
    for output in cell.get("outputs", []):
        if html := output.get("data", {}).pop("text/html", None):
            output["data"]["text/markdown"] = [f"```{{=html}}\n{''.join(html)}\n```"]


def inline_maps(cell: NbCell) -> None:
    "Put a map of chapters into the page itself, where its boxes can be clicked."
    if cell.cell_type == "code" and "from tools.maps import" in cell.source:
        (output,) = cell.outputs
        picture = "".join(output["data"]["image/svg+xml"])
        _become_prose(cell, f"```{{=html}}\n<div class='map'>{picture}</div>\n```")
