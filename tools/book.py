"""The book as plain data: its parts, their chapters, and the links between them."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from tools import NBS

OVERVIEW = "00_overview.ipynb"
CODE = re.compile(r"(?ms:^```.*?^```)|`[^`\n]*`|\$\$(?s:.*?)\$\$|\$[^$\n]*\$")


def parts() -> list[Path]:
    "The folder of each part, in reading order."
    return sorted(NBS.glob("[0-9][0-9]_*/"))


def chapters(part: Path) -> list[Path]:
    "The notebooks of a part in reading order, less its opening page."
    return sorted(path for path in part.glob("*.ipynb") if path.name != OVERVIEW)


def cells(path: Path, kind: str) -> list[str]:
    "The source of each cell of one kind, 'code' or 'markdown'."
    found = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in found if cell["cell_type"] == kind]


def prose(path: Path) -> str:
    "All the Markdown of a notebook."
    return "\n\n".join(cells(path, "markdown"))


def title(path: Path) -> str:
    "The heading with which a notebook starts."
    return prose(path).partition("\n")[0].removeprefix("# ")


def is_exported(source: str) -> bool:
    "Whether a code cell goes into the package."
    return re.search(r"(?m)^#\| export", source) is not None


def links(markdown: str) -> Iterator[str]:
    "The target of each link that stays within the project."
    text = CODE.sub("code", markdown)
    yield from re.findall(r"\]\((?!https?:|mailto:)([^)\s]+)\)", text)


def headings(path: Path) -> set[str]:
    "The anchors that the site gives to a notebook's headings."
    anchors = set()
    for heading in re.findall(r"(?m)^#+ (.*)", prose(path)):
        kept = re.sub(r"[^\w\s.-]", "", heading.lower())
        anchors.add("-".join(kept.split()))
    return anchors
