"""The reference pages: `show_doc` of every public name.

The scripts in nbs/reference print them, and nbdev runs those as it builds the site.
"""

import inspect
import re
import textwrap
from functools import cached_property
from typing import Any

from fastcore.docments import ShowDocRenderer
from nbdev.showdoc import show_doc

from tools import PACKAGE, book
from tools.names import home_of, public_names

COLUMNS = 88


def _parameters(signature: inspect.Signature) -> list[str]:
    "Names and defaults. Annotations are long once their aliases are expanded."
    texts = []
    is_keyword_only = False
    for parameter in signature.parameters.values():
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not is_keyword_only:
            texts.append("*")
        is_keyword_only = parameter.kind >= parameter.VAR_POSITIONAL
        text = str(parameter.replace(annotation=parameter.empty))
        text = text.replace("<factory>", "...")
        texts.append(re.sub(r"<(?:function|class) '?([\w.]+)[^>]*>", r"\1", text))
    return texts


def _call(name: str, signature: inspect.Signature) -> str:
    "The signature, on one line if it fits."
    parameters = _parameters(signature)
    result = signature.return_annotation
    result = getattr(result, "__name__", result)
    is_ours = f"{PACKAGE}." in str(signature.return_annotation)
    ending = f") -> {result}" if is_ours and isinstance(result, str) else ")"
    line = f"{name}({', '.join(parameters)}{ending}"
    if len(line) <= COLUMNS:
        return line
    filled = textwrap.fill(", ".join(parameters), COLUMNS - 4, break_on_hyphens=False)
    return "\n".join([f"{name}(", textwrap.indent(filled, "    "), ending])


def _prose(docstring: str) -> str:
    "A docstring as Markdown. Outside code, a star is a conjugate transpose."
    paragraphs = []
    for paragraph in docstring.split("\n\n"):
        if not paragraph.startswith("    "):
            pieces = re.split(r"(`[^`]*`)", paragraph)
            pieces[::2] = [re.sub(r"([*_<\[$\\^~@|])", r"\\\1", p) for p in pieces[::2]]
            paragraph = "".join(pieces)
        paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


class Entry(ShowDocRenderer):
    "Renders a name for `show_doc`: a heading, the call and the docstring."

    def _repr_markdown_(self) -> str:
        short = self.nm.rpartition(".")[2]
        blocks = [f"{'#' * self.title_level} `{short}` {{#{self.nm}}}"]
        is_member = self.title_level > 2
        if self.sig is not None and not self._is_property():
            call = _call(short if is_member else self.nm, self.sig)
            blocks.append(f"```python\n{call}\n```")
        blocks.append(_prose(inspect.getdoc(self.sym) or ""))
        return "\n\n".join(blocks)

    def _is_property(self) -> bool:
        owner, _, name = self.nm.replace("pb", PACKAGE, 1).rpartition(".")
        member = inspect.getattr_static(public_names().get(owner), name, None)
        return isinstance(member, property | cached_property)


def _shown(thing: Any, name: str, level: int) -> str:
    return show_doc(thing, Entry, name, level)._repr_markdown_()


def _members(cls: type) -> dict[str, Any]:
    "The public methods and properties that a class has from this package."
    members = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith(PACKAGE):
            continue
        for name, member in vars(base).items():
            if name.startswith("_"):
                continue
            if isinstance(member, cached_property):
                members[name] = member.func
            elif isinstance(member, property) or inspect.isroutine(member):
                members[name] = getattr(cls, name)
    return members


def _entry(name: str, thing: Any) -> str:
    blocks = [_shown(thing, name, level=2)]
    if home := home_of(thing):
        blocks.append(f"Explained in [{book.title(home.notebook)}]({home.address}).")
    if inspect.isclass(thing):
        for member, function in _members(thing).items():
            blocks.append(_shown(function, f"{name}.{member}", level=3))
    return "\n\n".join(blocks)


def page(package: str) -> str:
    "The Markdown for all the public names of one package."
    entries = [
        _entry(name.replace(PACKAGE, "pb"), thing)
        for name, thing in public_names().items()
        if name.rpartition(".")[0] == package
    ]
    return "\n\n".join(entries)
