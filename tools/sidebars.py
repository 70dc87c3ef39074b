"""One sidebar for each part: that of _quarto.yml, with the part's chapters opened out.

Quarto passes a page's whole sidebar through Pandoc. With every chapter in it, the time
to build the site would grow as the square of the number of pages.
"""

from copy import deepcopy
from typing import Any

import yaml

from tools import NBS, ROOT, book


def _opened(entry: dict[str, Any], part: str) -> dict[str, Any]:
    if entry.get("href") != f"{part}/{book.OVERVIEW}":
        return deepcopy(entry)  # or YAML would write an alias, which Quarto cannot read
    chapters = [f"{part}/{path.name}" for path in book.chapters(NBS / part)]
    return {"section": entry["text"], "href": entry["href"], "contents": chapters}


def configuration() -> str:
    "The sidebars as YAML for Quarto. Each has its part's folder as its id."
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text("utf-8"))
    (closed,) = settings["website"]["sidebar"]
    sidebars = []
    for part in book.parts():
        contents = [_opened(entry, part.name) for entry in closed["contents"]]
        sidebars.append(closed | {"id": part.name, "contents": contents})
    return yaml.safe_dump({"website": {"sidebar": sidebars}})
