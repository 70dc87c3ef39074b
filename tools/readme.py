"""Write README.md and its figure from the site's front page: python -m tools.readme"""

import base64
import re

from nbformat import NotebookNode

from tools import NBS, ROOT, notebooks

FRONT_PAGE = NBS / "index.ipynb"
FIGURE = "docs/mode-converter.png"
CAPTION = "The converter's design, field and output, and its purity below the bound"
NOTICE = (
    "<!-- Do not edit: python -m tools.readme writes this from nbs/index.ipynb. -->"
)


def _blocks(cell: NotebookNode) -> list[str]:
    if cell.cell_type == "markdown":
        return [re.sub(r"\]\((?!https?:|#)", "](nbs/", cell.source)]
    blocks = [f"```python\n{cell.source}\n```"]
    if printed := notebooks.text_of(cell).rstrip():
        blocks.append(f"```text\n{printed}\n```")
    if notebooks.figures_in(cell):
        blocks.append(f"![{CAPTION}]({FIGURE})")
    return blocks


def files() -> dict[str, bytes]:
    "What the README and its figure should hold, by their paths."
    cells = notebooks.read(FRONT_PAGE).cells
    blocks = [block for cell in cells for block in _blocks(cell)]
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
    (figure,) = [data["image/png"] for data in shown if "image/png" in data]
    return {
        "README.md": "\n\n".join([*blocks, NOTICE]).encode() + b"\n",
        FIGURE: base64.b64decode(figure),
    }


if __name__ == "__main__":
    for name, content in files().items():
        (ROOT / name).write_bytes(content)
