"""Proved bounds for physical designs, beside the best designs that can be found."""

from importlib import metadata as _metadata
from typing import Any as _Any

import lazy_loader

from . import old_paths as _old_paths

_old_paths.install()

# __init__.pyi states the public names. Each loads with its module, on first use.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    return _metadata.version(__name__) if name == "__version__" else _load(name)
