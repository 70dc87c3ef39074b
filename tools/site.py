"""Build the site into _site/ with nbdev-docs and Quarto: python -m tools.site [--serve]

It shows the notebooks' stored outputs. No chapter is run, and nothing is fetched.
"""

import argparse
import contextlib
import shutil
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tools import ROOT

SITE = ROOT / "_site"
NO_QUARTO = (
    "The site needs Quarto on the PATH. Install it from quarto.org, or with\n"
    "    micromamba create -n quarto -c conda-forge quarto\n"
    "and activate that environment."
)


def build() -> None:
    "Run nbdev-docs afresh."
    # nbdev keeps a page until its own source changes. But our pages also hold links
    # and docstrings that come from other chapters.
    shutil.rmtree(ROOT / "_proc", ignore_errors=True)
    command = Path(sys.executable).with_name("nbdev-docs")
    # Several workers would each read the whole project again, for every page.
    subprocess.run([command, "--n-workers", "1"], cwd=ROOT, check=True)


def server(folder: Path, port: int = 0) -> ThreadingHTTPServer:
    "A server for the files in `folder`, to this machine alone."
    handler = partial(SimpleHTTPRequestHandler, directory=str(folder))
    return ThreadingHTTPServer(("127.0.0.1", port), handler)


def serve(port: int) -> None:
    "Serve the site until Ctrl-C."
    with server(SITE, port) as running, contextlib.suppress(KeyboardInterrupt):
        print(f"Open http://127.0.0.1:{running.server_port}/ (Ctrl-C stops the server)")
        running.serve_forever()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--serve",
        nargs="?",
        type=int,
        const=8000,
        metavar="PORT",
        help="then serve it on 127.0.0.1; its search box needs a server",
    )
    port = parser.parse_args().serve
    if not shutil.which("quarto"):  # nbdev would download it, and ask for root
        sys.exit(NO_QUARTO)
    build()
    print(f"The site is in {SITE}")
    if port is not None:
        serve(port)


if __name__ == "__main__":
    main()
