"""The site, built by its own command and read in Chromium."""

import re
import subprocess
import sys
import threading
from urllib.parse import unquote, urldefrag

import pytest
import yaml

from tools import NBS, ROOT, notebooks, site
from tools.reference import public_names

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("site")]

# What a reader sees of one page, once its mathematics is typeset and its pictures have loaded.
SURVEY = """async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  await Promise.allSettled(all("img").map(image => image.decode()));
  const prose = document.querySelector("article").cloneNode(true);
  all("pre, code, mjx-container, .sig", prose).forEach(node => node.remove());
  return {
    prose: prose.textContent,
    code: all("article pre").map(node => node.textContent).join("\\n"),
    links: all("a[href]").map(link => link.href),
    ids: all("[id]").map(node => node.id),
    formulas: all("article mjx-container").length,
    // MathJax marks a syntax error as such, and sets an unknown command in red.
    bad_formulas: all("mjx-merror, mjx-assistive-mml [mathcolor=red]").map(node => node.textContent),
    figures: all(".cell_output img").length,
    broken_images: all("img").filter(image => !image.naturalWidth).map(image => image.src),
    too_wide: document.documentElement.scrollWidth > innerWidth,
    next: document.querySelector("a.next-page")?.href,
  };
}"""


@pytest.fixture(scope="module")
def built():
    "The finished build, whose warnings have a test of their own."
    return subprocess.run(
        [sys.executable, "-m", "tools.site"], cwd=ROOT, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def address(built):
    assert (ROOT / "_site/index.html").exists(), built.stderr
    with site.server(ROOT / "_site") as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def pages(browser, address):
    "A survey of every page, by path, in the order in which the links to the next page lead from the front."
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    surveys, url, faults = {}, address + "index.html", []
    page.on(
        "requestfailed",
        lambda request: request.url.startswith(address) or faults.append(request.url),
    )
    page.on(
        "response",
        lambda response: (
            response.ok or response.status == 304 or faults.append(response.url)
        ),
    )
    page.on("pageerror", lambda error: faults.append(str(error)))
    while url:
        page.goto(url)
        survey = surveys[url.removeprefix(address)] = page.evaluate(SURVEY) | {
            "faults": faults.copy()
        }
        faults.clear()
        url = survey["next"]
    page.close()
    return surveys


def page_of(path):
    return path.relative_to(NBS).with_suffix(".html").as_posix()


def failing(pages, check):
    return {path: found for path, page in pages.items() if (found := check(page))}


def test_builds_without_a_warning(built):
    assert built.returncode == 0, built.stderr


def test_quarto_in_nbs_defers_to_the_top():
    (target,) = yaml.safe_load((NBS / "_quarto.yml").read_text())["metadata-files"]
    assert (NBS / target).resolve() == ROOT / "_quarto.yml"


def test_every_notebook_is_a_page_in_order(pages):
    chapters = [
        path
        for path in pages
        if not path.endswith("index.html") and not path.startswith("reference/")
    ]
    assert chapters == [
        page_of(path)
        for path in notebooks.all_notebooks()
        if path.name != "index.ipynb"
    ]


def test_pages_load_with_no_network_and_no_error(pages):
    assert not failing(pages, lambda page: page["faults"])


def test_no_link_is_broken(pages, address):
    def broken(link):
        path, anchor = urldefrag(unquote(link.removeprefix(address)))
        return not (ROOT / "_site" / path).is_file() or (
            anchor and anchor not in pages[path]["ids"]
        )

    assert not failing(
        pages,
        lambda page: [a for a in page["links"] if a.startswith(address) and broken(a)],
    )


def test_mathematics_is_typeset(pages):
    assert sum(page["formulas"] for page in pages.values()) > 100
    assert not failing(pages, lambda page: page["bad_formulas"])
    assert not failing(
        pages,
        lambda page: re.findall(r".{0,30}(?:\$|\\[a-zA-Z(\[]).{0,30}", page["prose"]),
    )


def test_no_directive_or_markup_is_left(pages):
    assert not failing(pages, lambda page: re.findall(r"(?m)^# ?\|.*", page["code"]))
    assert not failing(
        pages,
        lambda page: re.findall(r"#\| |:::|```|\]\(\S+\.ipynb|\| ?---", page["prose"]),
    )


def test_every_stored_figure_shows(pages):
    assert not failing(pages, lambda page: page["broken_images"])
    for path in notebooks.all_notebooks():
        shown = [
            cell
            for cell in notebooks.read(path).cells
            if not re.search(r"(?m)^#\| hide$", cell.source)
        ]
        assert pages[page_of(path)]["figures"] == sum(
            map(notebooks.figures_in, shown)
        ), path.name


def test_no_page_is_wider_than_the_window(pages):
    assert not failing(pages, lambda page: page["too_wide"])


def test_every_public_name_has_a_reference_entry(pages):
    entries = {
        anchor
        for path, page in pages.items()
        if path.startswith("reference/")
        for anchor in page["ids"]
    }
    assert not set(public_names()) - entries


@pytest.mark.parametrize(
    ("words", "found"),
    [("mode_purity", "reference/"), ("adjoint", "02_problems/02_system")],
)
def test_search_finds_names_and_prose(browser, address, words, found):
    page = browser.new_page()
    page.goto(address + "index.html")
    page.locator("input.sidebar-search").fill(words)
    page.keyboard.press("Enter")
    page.locator(f"#search-results a[href*='{found}']").first.wait_for()
    page.close()
