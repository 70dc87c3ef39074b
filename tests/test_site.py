"""The site, built by its own command and read in Chromium with no network."""

import json
import re
import subprocess
import sys
import threading
from urllib.parse import unquote, urldefrag

import pytest
from nbdev.config import nbpath2html

from tools import NBS, PACKAGE, ROOT, book, names, notebooks, site

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("site")]

WINDOW = {"width": 1400, "height": 900}
# What a reader sees of one page.
SURVEY = """async () => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const texts = nodes => nodes.map(node => node.textContent);
  await Promise.allSettled(all("img").map(image => image.decode()));
  const prose = document.querySelector("main").cloneNode(true);
  all("pre, code, math, style", prose).forEach(node => node.remove());
  const scrolls = node => node.scrollWidth > node.clientWidth + 1;
  const longest = text => text.split("\\n").sort((a, b) => b.length - a.length)[0];
  return {
    prose: prose.textContent,
    code: texts(all("main pre")).join("\\n"),
    exported: all(".exported pre").length,
    links: all("a[href]").map(link => link.href),
    name_links: all("main a[href*='#code-']").map(link => link.href),
    sidebar: all("#quarto-sidebar a[href]").filter(link => link.offsetWidth)
      .map(link => link.href),
    ids: all("[id]").map(node => node.id),
    formulas: all("main math").filter(node => node.getClientRects().length).length,
    figures: all(".cell-output-display img, .map svg").length,
    broken_images: all("img").filter(image => !image.naturalWidth).map(i => i.src),
    scrolling: texts(all("main pre, main div.sourceCode, .cell-output").filter(scrolls))
      .map(longest),
    too_wide: document.documentElement.scrollWidth > innerWidth,
  };
}"""


@pytest.fixture(scope="module")
def built(quarto):
    command = [sys.executable, "-m", "tools.site"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.fixture(scope="module")
def address(built):
    with site.server(site.SITE) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def pages(browser, address):
    "A survey of every page, by its path."
    tab = browser.new_page(viewport=WINDOW)
    faults = []

    def note_request(request):
        if not request.url.startswith(address):
            faults.append(request.url)

    def note_response(response):
        if response.status >= 400:
            faults.append(response.url)

    tab.on("request", note_request)
    tab.on("response", note_response)
    tab.on("pageerror", lambda error: faults.append(str(error)))
    surveys = {}
    for file in sorted(site.SITE.rglob("*.html")):
        path = file.relative_to(site.SITE).as_posix()
        tab.goto(address + path)
        surveys[path] = tab.evaluate(SURVEY) | {"faults": faults.copy()}
        faults.clear()
    tab.close()
    return surveys


def page_of(path):
    return nbpath2html(path.relative_to(NBS)).as_posix()


def shown_cells(path):
    cells = notebooks.read(path).cells
    return [cell for cell in cells if not re.search(r"(?m)^#\| hide$", cell.source)]


def failing(pages, check):
    return {path: found for path, page in pages.items() if (found := check(page))}


def test_without_quarto_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "argv", ["site"])
    with pytest.raises(SystemExit, match="needs Quarto"):
        site.main()


def test_the_sidebar_lists_the_parts_and_the_chapters_of_this_part(pages, address):
    for path in notebooks.all_notebooks():
        expected = [NBS / "index.ipynb"]
        for part in book.parts():
            expected.append(part / book.OVERVIEW)
            if part == path.parent:
                expected.extend(book.chapters(part))
        links = [link.removeprefix(address) for link in pages[page_of(path)]["sidebar"]]
        listed = dict.fromkeys(link or "index.html" for link in links)
        assert list(listed) == list(map(page_of, expected)), path.name


def test_pages_load_with_no_network_and_no_error(pages):
    assert not failing(pages, lambda page: page["faults"])


def test_no_link_is_broken(pages, address):
    def is_broken(link):
        if not link.startswith(address):
            return False
        path, anchor = urldefrag(unquote(link.removeprefix(address)))
        target = pages.get(path or "index.html")
        return target is None or anchor not in ["", *target["ids"]]

    assert not failing(pages, lambda page: list(filter(is_broken, page["links"])))


def test_formulas_are_typeset(pages):
    raw_tex = re.compile(r".{0,30}(?:\$|\\[a-zA-Z(\[]).{0,30}")
    assert sum(page["formulas"] for page in pages.values()) > 1000
    assert not failing(pages, lambda page: raw_tex.findall(page["prose"]))


def test_no_directive_or_markup_is_left(pages):
    markup = re.compile(r"#\| |:::|```|\]\(\S+\.ipynb|\| ?---")
    assert not failing(pages, lambda page: re.findall(r"(?m)^# ?\|.*", page["code"]))
    assert not failing(pages, lambda page: markup.findall(page["prose"]))


def test_every_figure_and_every_exported_cell_shows(pages):
    assert not failing(pages, lambda page: page["broken_images"])
    for path in notebooks.all_notebooks():
        page = pages[page_of(path)]
        cells = shown_cells(path)
        code = [cell.source for cell in cells if cell.cell_type == "code"]
        assert page["figures"] == sum(map(notebooks.figures_in, cells)), path.name
        assert page["exported"] == sum(map(book.is_exported, code)), path.name


def test_nothing_scrolls_sideways(pages):
    assert not failing(pages, lambda page: page["scrolling"])
    assert not failing(pages, lambda page: page["too_wide"])


def test_every_public_name_has_a_reference_entry(pages):
    entries = set()
    for path, page in pages.items():
        if path.startswith("reference/"):
            entries.update(name.replace("pb", PACKAGE, 1) for name in page["ids"])
    public = names.public_names()
    shown = [thing for name, thing in public.items() if name in entries]
    assert not [name for name, thing in public.items() if thing not in shown]


def test_names_lead_to_their_chapters(pages, address):
    chapter = page_of(names.homes()["bounds.bounding.bound"].notebook)
    for path in ("reference/pb.html", page_of(next(NBS.glob("*/*_papers.ipynb")))):
        assert f"{address}{chapter}#code-bound" in pages[path]["name_links"]


def test_every_page_is_in_the_search_index(pages):
    entries = json.loads((site.SITE / "search.json").read_text("utf-8"))
    assert {urldefrag(entry["href"]).url for entry in entries} == set(pages)


@pytest.mark.parametrize(
    ("words", "found"), [("bound", "bound"), ("mode_purity", "reference/")]
)
def test_search_finds_prose_and_names(browser, address, words, found):
    tab = browser.new_page(viewport=WINDOW)
    tab.goto(address + "index.html")
    tab.locator("#quarto-search input").fill(words)
    hit = tab.locator(f".search-result-link[href*='{found}']").first
    hit.click(timeout=120_000)
    tab.wait_for_url(re.compile(found))
    assert words in tab.locator("main").inner_text()
    tab.close()
