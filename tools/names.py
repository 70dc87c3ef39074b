"""The package's names: which are public, and in which chapter each is defined."""

import ast
import inspect
import pkgutil
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from tools import NBS, PACKAGE, ROOT


def packages() -> list[str]:
    "The package and its parts, by their full names."
    parts = pkgutil.iter_modules([str(ROOT / PACKAGE)])
    return [PACKAGE, *(f"{PACKAGE}.{part.name}" for part in parts if part.ispkg)]


def public_names() -> dict[str, Any]:
    "What the package and its parts promise, by full name."
    names = {}
    for package in map(import_module, packages()):
        for name in getattr(package, "__all__", []):
            thing = getattr(package, name)
            if not inspect.ismodule(thing):
                names[f"{package.__name__}.{name}"] = thing
    return names


def anchor(name: str) -> str:
    "The id, in its chapter's page, of the cell that defines a function or a class."
    return f"code-{name}"


@dataclass(frozen=True)
class Home:
    "Where a function or a class is defined."

    notebook: Path
    name: str

    @property
    def address(self) -> str:
        "A link to it from any page of the site."
        return f"/{self.notebook.relative_to(NBS).as_posix()}#{anchor(self.name)}"


@cache
def homes() -> dict[str, Home]:
    "The home of each function and class, by a name such as `proofs.bound.Bound`."
    found = {}
    for module in (ROOT / PACKAGE).glob("*/[!_]*.py"):
        source = module.read_text("utf-8")
        header = re.search(r"File to edit: \S*?nbs/(\S+\.ipynb)", source)
        assert header, f"{module} comes from no notebook."
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                name = f"{module.parent.name}.{module.stem}.{node.name}"
                found[name] = Home(notebook=NBS / header[1], name=node.name)
    return found


def home_of(thing: Any) -> Home | None:
    "The home of a function or a class."
    module = getattr(thing, "__module__", "").removeprefix(f"{PACKAGE}.")
    return homes().get(f"{module}.{getattr(thing, '__name__', '')}")


def _is_plain_word(name: str) -> bool:
    "A word such as `design` is as often a variable as a function."
    return name.isalpha() and name.islower()


@cache
def spellings() -> dict[str, Home]:
    "Each way in which prose may write a name and leave no doubt of what it means."
    found = dict(homes())
    counts = Counter(home.name for home in homes().values())
    for home in homes().values():
        is_private = home.name.startswith("_")
        if counts[home.name] == 1 and not is_private and not _is_plain_word(home.name):
            found[home.name] = home
    for full_name, thing in public_names().items():
        public_home = home_of(thing)
        if public_home is None:
            continue
        name = full_name.replace(PACKAGE, "pb")
        found[name] = public_home
        if inspect.isclass(thing):
            for member in dir(thing):
                found[f"{name}.{member}"] = public_home
                found[f"{thing.__name__}.{member}"] = public_home
    return found
