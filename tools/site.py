"""Build the site into _site/ from the notebooks and their stored outputs: python -m tools.site [--serve]

nbdev prepares the pages, and Sphinx renders them. No cell is run, and nothing is fetched.
"""

import argparse
import contextlib
import re
import shutil
import tempfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import nbformat
import yaml
from docutils import nodes
from nbdev.serve import proc_nbs
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from tools import NBS, ROOT, notebooks, reference

DIRECTIVE = re.compile(r"^# ?\| *([\w-]+).*\n?", re.MULTILINE)
SPHINX = {
    "extensions": [
        "myst_nb",
        "sphinx_copybutton",
        "sphinx.ext.mathjax",
        "sphinx-mathjax-offline",
    ],
    "nb_execution_mode": "off",
    "myst_enable_extensions": ["dollarmath", "amsmath", "colon_fence"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 3,
    "highlight_language": "python",
    "smartquotes_action": "qe",  # leave the dashes of command-line options alone
    "add_module_names": False,
    "maximum_signature_line_length": 120,
    "toc_object_entries_show_parents": "hide",
    "html_theme": "furo",
    "html_static_path": [str(Path(__file__).with_name("static"))],
    "html_css_files": ["book.css"],
    "html_favicon": str(Path(__file__).with_name("static") / "icon.svg"),
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_theme_options": {
        "top_of_page_buttons": [],
        "light_css_variables": {
            "color-brand-primary": "#0b5d8a",
            "color-brand-content": "#0b6aa2",
        },
        "dark_css_variables": {
            "color-brand-primary": "#7cc4ee",
            "color-brand-content": "#7cc4ee",
        },
    },
    "pygments_style": "friendly",
}


def website() -> dict[str, Any]:
    "The title and the contents of the site."
    return yaml.safe_load((ROOT / "_quarto.yml").read_text("utf-8"))["website"]


def parts() -> dict[str, list[Path]]:
    "The chapters of each part, in order."
    sections = [
        entry for entry in website()["sidebar"]["contents"] if isinstance(entry, dict)
    ]
    return {
        part["section"]: found
        for part in sections
        if (found := sorted(NBS.glob(part["contents"])))
    }


def _page(processed: Path) -> nbformat.NotebookNode:
    "A notebook that nbdev has processed, with its directives turned into styles or dropped."
    notebook = notebooks.cleaned(notebooks.read(processed))
    notebook.metadata["language_info"] = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exported = any(
                name.startswith("export") for name in DIRECTIVE.findall(cell.source)
            )
            tags = ["exported"] * exported + ["remove-input"] * bool(
                re.search(r"\| *echo: false", cell.source)
            )
            cell.source, cell.metadata = (
                DIRECTIVE.sub("", cell.source).strip(),
                {"tags": tags},
            )
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    return notebook


def _toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["```{toctree}", ":hidden:", *options, "", *entries, "```", ""])


def _contents_page(title: str, pages: dict[str, str]) -> str:
    "The page that opens a part. `pages` gives the Markdown with which each of its files starts."
    rows = []
    for file, start in pages.items():
        heading, _, rest = start.removeprefix("# ").partition("\n")
        summary = re.match(r"\s*> (.*)", rest)
        rows.append(f"- [{heading}]({file}) {summary[1] if summary else ''}")
    return "\n".join(
        [
            f"# {title}",
            "",
            ":::{container} chapters",
            *rows,
            ":::",
            "",
            _toctree(list(pages)),
        ]
    )


def _stage(source: Path) -> None:
    "Write what Sphinx reads: the chapters, a page for each part, the reference, and the front page that lists them."
    with contextlib.chdir(
        ROOT
    ):  # nbdev passes over a path with a hidden folder in it, so give it a relative one
        shutil.copytree(
            proc_nbs(NBS.name, n_workers=0, force=True), source, dirs_exist_ok=True
        )
    for path in source.rglob("*.ipynb"):
        nbformat.write(_page(path), path)
    folders = []
    for title, chapters in parts().items():
        starts = {path.name: notebooks.read(path).cells[0].source for path in chapters}
        folders.append(chapters[0].parent.name)
        (source / folders[-1] / "index.md").write_text(
            _contents_page(title, starts), "utf-8"
        )
    pages = {f"{package}.md": text for package, text in reference.pages().items()}
    (source / "reference").mkdir()
    for file, text in (
        pages | {"index.md": _contents_page("Reference", pages)}
    ).items():
        (source / "reference" / file).write_text(text, "utf-8")
    front = notebooks.read(source / "index.ipynb")
    contents = _toctree(
        [f"{folder}/index" for folder in folders], ":numbered: 2"
    ) + _toctree(["reference/index"])
    front.cells[0].source += "\n\n" + contents
    nbformat.write(front, source / "index.ipynb")


def _link_names(targets: dict[str, str], app: Sphinx, doctree: nodes.document) -> None:
    "Link each public name that is set as code to its reference entry."
    for node in list(doctree.findall(nodes.literal)):
        target = targets.get(node.astext().partition("(")[0])
        if target and isinstance(node.parent, nodes.paragraph):
            link = pending_xref(
                "", node.deepcopy(), refdomain="py", reftype="obj", reftarget=target
            )
            node.replace_self(link)


def build(out: Path) -> int:
    "Build the site in the folder `out`, and return the number of warnings, such as links that lead nowhere."
    targets: dict[str, str] = {}
    for name in reference.public_names():
        short = name.rpartition(".")[2]
        # A plain word, such as `design`, is as often a variable as a function.
        spellings = [
            name.replace(reference.PACKAGE, "pb"),
            *([] if short.isalpha() and short.islower() else [short]),
        ]
        targets |= dict.fromkeys(spellings, name)
    title = website()["title"]
    with tempfile.TemporaryDirectory() as folder, docutils_namespace():
        _stage(source := Path(folder) / "source")
        settings = SPHINX | {"project": title, "html_title": title}
        (source / "conf.py").write_text(
            "".join(f"{key} = {value!r}\n" for key, value in settings.items()), "utf-8"
        )
        app = Sphinx(
            source,
            source,
            Path(folder) / "html",
            Path(folder) / "doctrees",
            "html",
            status=None,
        )
        app.connect("doctree-read", partial(_link_names, targets))
        app.build()
        shutil.copytree(app.outdir, out, dirs_exist_ok=True)
    return app._warncount


def server(folder: Path, port: int = 0) -> ThreadingHTTPServer:
    "A server for the files in `folder`, to this machine alone."
    return ThreadingHTTPServer(
        ("127.0.0.1", port), partial(SimpleHTTPRequestHandler, directory=str(folder))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--serve",
        nargs="?",
        type=int,
        const=8000,
        metavar="PORT",
        help="then serve it on 127.0.0.1",
    )
    port, out = parser.parse_args().serve, ROOT / "_site"
    shutil.rmtree(out, ignore_errors=True)
    if warnings := build(out):
        parser.exit(
            1, f"The site is in {out}, but mend the {warnings} warning(s) above.\n"
        )
    print(f"Open {out / 'index.html'}")
    if port is not None:
        with server(out, port) as running, contextlib.suppress(KeyboardInterrupt):
            print(
                f"or http://127.0.0.1:{running.server_port}/ (Ctrl-C stops the server)"
            )
            running.serve_forever()


if __name__ == "__main__":
    main()
