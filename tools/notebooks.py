"""Run notebooks, each in a fresh kernel, and store their outputs.

python -m tools.notebooks [NOTEBOOK ...]
"""

import argparse
import copy
import re
from decimal import Decimal
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from tools import NBS, kernels
from tools.kernels import ONE_THREAD

WIDGET = "application/vnd.jupyter.widget-view+json"
CELL_SECONDS = 1200  # a chapter's cell that takes longer has hung
RELATIVE = 1e-3  # how far a printed number may move from machine to machine
ROUND_OFF = 1e-9  # a number below this is noise
NUMBER = re.compile(r"([-+]?(?:\d+\.\d*|\.\d+|\d+)(?:e[-+]?\d+)?)")
VARIES = re.compile(r"^# ?\| *varies: *true", re.MULTILINE)
DEBRIS = {
    "a local path": re.compile(
        r"(?<![\w.])/(?:home|Users|root|tmp|work|var|opt|usr)/\w"
        r"|\b[A-Z]:\\\w|site-packages"
    ),
    "a progress bar": re.compile(r"\r|\x1b\[|\d+%\||(?:it|steps)/s[\],]"),
    "a memory address": re.compile(r" at 0x[0-9a-f]+"),
}


def all_notebooks() -> list[Path]:
    "Every notebook of the book."
    found = NBS.rglob("*.ipynb")
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def is_benchmark(path: Path) -> bool:
    "Benchmarks need a quiet machine and much time, so the tests do not run them."
    return path.parent.name.endswith("benchmarks") and path.stem != "00_overview"


def read(path: Path) -> NotebookNode:
    "The notebook as it is stored."
    return nbformat.read(path, as_version=4)


def execute(path: Path) -> NotebookNode:
    "The notebook after a run from top to bottom in a fresh kernel, cleaned."
    client = NotebookClient(
        read(path),
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": str(path.parent)}},
    )
    environment = kernels.environment()
    if not is_benchmark(path):
        environment |= ONE_THREAD
        client.timeout = CELL_SECONDS
        if kernels.CAN_FORK:
            client.kernel_manager_class = kernels.ForkingManager
    return cleaned(client.execute(env=environment))


def cleaned(notebook: NotebookNode) -> NotebookNode:
    "A copy with no execution counts, kernel details or links to live widgets."
    notebook = copy.deepcopy(notebook)
    notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.execution_count = None
        for output in cell.outputs:
            output.get("data", {}).pop(WIDGET, None)
            if "execution_count" in output:
                output.execution_count = None
    return notebook


def _is_figure(output: NotebookNode) -> bool:
    return any(kind.startswith("image/") for kind in output.get("data", {}))


def text_of(cell: NotebookNode) -> str:
    "All that a cell shows, but for its figures."
    texts = []
    for output in cell.get("outputs", []):
        if not _is_figure(output):
            data = output.get("data", {})
            texts.append(output.get("text", ""))
            texts.extend(str(data[kind]) for kind in sorted(data))
    return "\n".join(texts)


def figures_in(cell: NotebookNode) -> int:
    "The number of figures that a cell shows."
    return sum(map(_is_figure, cell.get("outputs", [])))


def _last_digit(number: str) -> float:
    "How far rounding may move a number as it is printed. A count may not move."
    if number.lstrip("+-").isdigit():
        return 0.0
    exponent = Decimal(number).as_tuple().exponent
    return float(f"1.01e{exponent}")


def _same_number(stored: str, fresh: str) -> bool:
    old, new = float(stored), float(fresh)
    allowed = max(RELATIVE * abs(old), _last_digit(stored), ROUND_OFF)
    return old == new or abs(old - new) <= allowed


def _words(text: str) -> list[str]:
    "What stands between the numbers, less the white space."
    return ["".join(piece.split()) for piece in NUMBER.split(text)[::2]]


def same_text(stored: str, fresh: str) -> bool:
    "Whether two outputs have the same words, and nearly the same numbers."
    if _words(stored) != _words(fresh):
        return False
    return all(map(_same_number, NUMBER.findall(stored), NUMBER.findall(fresh)))


def differences(stored: NotebookNode, fresh: NotebookNode) -> list[str]:
    "How stored outputs differ from fresh ones, but for the text of cells that vary."
    faults = []
    for number, (old, new) in enumerate(zip(stored.cells, fresh.cells, strict=True), 1):
        kept, drawn = figures_in(old), figures_in(new)
        if kept != drawn:
            faults.append(f"Cell {number} stores {kept} figure(s), but draws {drawn}.")
        was, now = text_of(old), text_of(new)
        if not VARIES.search(old.source) and not same_text(was, now):
            faults.append(f"Cell {number} stores\n{was}\nbut prints\n{now}")
    return faults


def debris(notebook: NotebookNode) -> list[str]:
    "What the stored outputs hold that a reader should not see."
    faults = []
    for number, cell in enumerate(notebook.cells, 1):
        if any(output.output_type == "error" for output in cell.get("outputs", [])):
            faults.append(f"Cell {number} stores an error.")
        for name, pattern in DEBRIS.items():
            if found := pattern.search(text_of(cell)):
                faults.append(f"Cell {number} stores {name}: {found.group()!r}.")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "notebooks", nargs="*", type=Path, help="by default, all but the benchmarks"
    )
    chapters = [path for path in all_notebooks() if not is_benchmark(path)]
    for path in parser.parse_args().notebooks or chapters:
        print(path, flush=True)
        nbformat.write(execute(path.resolve()), path)


if __name__ == "__main__":
    main()
