"""The public interface as plain data: each name's parameters, each command's flags."""

import argparse
import inspect
import re
from functools import cached_property
from unittest import mock


def parameters(function):
    "The name, kind and default of each parameter."
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _text(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _text(default):
    return re.sub(r"<function (\w+).*>", r"\1", repr(default))


def describe(thing):
    "The parameters of a function, or those of a class with its public members."
    if not callable(thing):
        return {}
    found = {"parameters": parameters(thing)}
    if inspect.isclass(thing):
        ours = [c for c in thing.__mro__ if c.__module__.startswith("physbounds_nb")]
        names = {name for c in ours for name in vars(c) if not name.startswith("_")}
        found["members"] = {name: _member(thing, name) for name in sorted(names)}
    return found


def _member(cls, name):
    member = getattr(cls, name)
    is_method = inspect.isroutine(member) and not isinstance(member, cached_property)
    return parameters(member) if is_method else None


def flags(main):
    "For each command of `main`, the default and the choices of each flag."
    with mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    ) as parse:
        try:
            main([])
        except SystemExit:
            parser = parse.call_args.args[0]
    (commands,) = [a.choices for a in parser._actions if isinstance(a.choices, dict)]
    return {name: _flags_of(command) for name, command in commands.items()}


def _flags_of(command):
    found, position = {}, 0
    for action in command._actions:
        position += not action.option_strings
        for flag in action.option_strings or [f"argument {position}"]:
            found[flag] = {
                "default": str(action.default),
                "required": action.required,
                "choices": sorted(action.choices or []),
            }
    return found
