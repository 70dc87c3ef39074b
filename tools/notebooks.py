"""Run notebooks in a fresh kernel and store their outputs: python -m tools.notebooks NOTEBOOK..."""

import argparse
import copy
import os
import re
import sys
from decimal import Decimal
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from tools import NBS

ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"
)
WIDGET = "application/vnd.jupyter.widget-view+json"
RELATIVE, ROUND_OFF = 1e-3, 1e-9
NUMBER = re.compile(r"([-+]?(?:\d+\.\d*|\.\d+|\d+)(?:e[-+]?\d+)?)")
DEBRIS = {
    "a local path": re.compile(
        r"(?<![\w.])/(?:home|Users|root|tmp|work|var|opt|usr)/\w|\b[A-Z]:\\\w|site-packages"
    ),
    "a progress bar": re.compile(r"\r|\x1b\[|\d+%\||(?:it|steps)/s[\],]"),
    "a memory address": re.compile(r" at 0x[0-9a-f]+"),
}


def all_notebooks() -> list[Path]:
    "Every notebook of the book."
    return sorted(
        path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts
    )


def is_benchmark(path: Path) -> bool:
    "Benchmarks need a quiet machine, all its threads and much time, so the tests do not run them."
    return path.parent.name.endswith("benchmarks")


def read(path: Path) -> NotebookNode:
    "The notebook as it is stored."
    return nbformat.read(path, as_version=4)


def title(path: Path) -> str:
    "The heading with which the notebook starts."
    return read(path).cells[0].source.partition("\n")[0].removeprefix("# ")


def execute(path: Path) -> NotebookNode:
    "The notebook after a run from top to bottom in a fresh kernel, less all that changes from run to run."
    notebook = read(path)
    commands = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    )
    environment = (
        os.environ
        | {"TQDM_DISABLE": "1", "PATH": commands}
        | ({} if is_benchmark(path) else ONE_THREAD)
    )
    NotebookClient(
        notebook,
        timeout=None if is_benchmark(path) else 1200,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": str(path.parent)}},
    ).execute(env=environment)
    return cleaned(notebook)


def cleaned(notebook: NotebookNode) -> NotebookNode:
    "A copy with no execution counts, no kernel details and no links to live widgets, whose still pictures remain."
    notebook = copy.deepcopy(notebook)
    notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}
    for cell in notebook.cells:
        if cell.cell_type == "code":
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
            texts += [
                output.get("text", ""),
                *(str(shown) for _, shown in sorted(output.get("data", {}).items())),
            ]
    return "\n".join(texts)


def figures_in(cell: NotebookNode) -> int:
    "The number of figures that a cell shows."
    return sum(map(_is_figure, cell.get("outputs", [])))


def _same_number(stored: str, fresh: str) -> bool:
    "Rounding may move the last digit shown, unless the number is a count."
    last_digit = (
        0.0
        if stored.lstrip("+-").isdigit()
        else float(f"1.01e{Decimal(stored).as_tuple().exponent}")
    )
    a, b = float(stored), float(fresh)
    return a == b or abs(a - b) <= max(RELATIVE * abs(a), last_digit, ROUND_OFF)


def same_text(stored: str, fresh: str) -> bool:
    "Whether two outputs have the same words, and numbers that agree to `RELATIVE` or to their last digit."
    old, new = NUMBER.split(stored), NUMBER.split(fresh)
    return (
        len(old) == len(new)
        and all(
            "".join(a.split()) == "".join(b.split()) for a, b in zip(old[::2], new[::2])
        )
        and all(map(_same_number, old[1::2], new[1::2]))
    )


def differences(stored: NotebookNode, fresh: NotebookNode) -> list[str]:
    "How the stored outputs differ from fresh ones. The text of a cell marked `#| varies: true` may differ."
    faults = []
    for number, (old, new) in enumerate(zip(stored.cells, fresh.cells, strict=True), 1):
        if figures_in(old) != figures_in(new):
            faults.append(
                f"Cell {number} stores {figures_in(old)} figure(s), but draws {figures_in(new)}."
            )
        varies = re.search(r"^# ?\| *varies: *true", old.source, re.MULTILINE)
        if not varies and not same_text(text_of(old), text_of(new)):
            faults.append(
                f"Cell {number} stores\n{text_of(old)}\nbut prints\n{text_of(new)}"
            )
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
    for path in parser.parse_args().notebooks or [
        path for path in all_notebooks() if not is_benchmark(path)
    ]:
        print(path, flush=True)
        nbformat.write(execute(path.resolve()), path)


if __name__ == "__main__":
    main()
