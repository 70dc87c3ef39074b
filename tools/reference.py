"""The reference pages: an entry for every public name, from its signature and its docstring."""

import dataclasses
import inspect
import pkgutil
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import physbounds_nb
from tools import NBS, notebooks

PACKAGE = physbounds_nb.__name__


def public_names() -> dict[str, Any]:
    "What the `__all__` of the package and of its parts promise, by full name."
    parts = [
        f"{PACKAGE}.{part.name}"
        for part in pkgutil.iter_modules(physbounds_nb.__path__)
        if part.ispkg
    ]
    names = {}
    for package in map(import_module, [PACKAGE, *parts]):
        for name in getattr(package, "__all__", []):
            if not inspect.ismodule(thing := getattr(package, name)):
                names[f"{package.__name__}.{name}"] = thing
    return names


def _chapter(thing: Any) -> Path | None:
    "The notebook that exports `thing`, as the header of its module gives it."
    source = inspect.getsource(import_module(thing.__module__))
    found = re.search(r"File to edit: \S*?nbs/(\S+\.ipynb)", source)
    return Path(found[1]) if found else None


def _signature(thing: Any) -> str:
    "The parameters and their defaults. The annotations, which are long once aliases are expanded, are left out."
    try:
        signature = inspect.signature(thing)
    except ValueError:  # an exception class has none
        return ""
    shown = [
        p.replace(annotation=p.empty)
        for name, p in signature.parameters.items()
        if name not in ("self", "cls")
    ]
    result = getattr(
        signature.return_annotation, "__name__", signature.return_annotation
    )
    named = (
        isinstance(result, str)
        and result not in ("_empty", "ndarray", "Any", "Union")
        and not inspect.isclass(thing)
    )
    text = re.sub(
        r"<(?:function|class) '?([\w.]+)[^>]*>", r"\1", str(inspect.Signature(shown))
    )
    return text + (f" -> {result}" if named else "")


def _prose(thing: Any) -> str:
    "The docstring as Markdown. Outside code, a star is a conjugate transpose and starts no emphasis."
    paragraphs = []
    for paragraph in inspect.cleandoc(thing.__doc__ or "").split("\n\n"):
        pieces = re.split(r"(`[^`]*`)", paragraph)
        pieces[::2] = [re.sub(r"([*_<\[$\\])", r"\\\1", piece) for piece in pieces[::2]]
        paragraphs.append(
            paragraph if paragraph.startswith("    ") else "".join(pieces)
        )
    return "\n\n".join(paragraphs)


def _members(cls: type) -> Iterator[str]:
    "The entries for the public methods and properties of a class, with those that it inherits from the package."
    ours = [
        base for base in reversed(cls.__mro__) if base.__module__.startswith(PACKAGE)
    ]
    for name, member in {
        name: member for base in ours for name, member in vars(base).items()
    }.items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            yield f":::{{py:property}} {name}\n\n{_prose(member)}\n:::"
        elif inspect.isroutine(member):
            method = getattr(cls, name)
            flag = ":classmethod:\n" if isinstance(member, classmethod) else ""
            yield f":::{{py:method}} {name}{_signature(method)}\n{flag}\n{_prose(method)}\n:::"


def _entry(name: str, thing: Any) -> str:
    body = [_prose(thing)]
    if dataclasses.is_dataclass(thing):
        fields = [
            f"`{field.name}`"
            for field in dataclasses.fields(thing)
            if not field.name.startswith("_")
        ]
        body += [f"Attributes: {', '.join(fields)}."] if fields else []
    if chapter := _chapter(thing):
        body.append(
            f"Explained in [{notebooks.title(NBS / chapter)}](../{chapter.as_posix()})."
        )
    kind = "class" if inspect.isclass(thing) else "function"
    body += _members(thing) if kind == "class" else []
    return (
        f"::::{{py:{kind}}} {name}{_signature(thing)}\n\n"
        + "\n\n".join(body)
        + "\n::::\n"
    )


def pages() -> dict[str, str]:
    "The Markdown of one page for each package that has public names, by the name of the package."
    entries: dict[str, list[str]] = {}
    for full_name, thing in public_names().items():
        package, _, name = full_name.rpartition(".")
        entries.setdefault(package, []).append(_entry(name, thing))
    return {
        package: f"# {package}\n\n> {_prose(import_module(package)) or 'The public names of this part.'}\n\n"
        + f":::{{py:module}} {package}\n:::\n\n"
        + "\n".join(texts)
        for package, texts in entries.items()
    }
