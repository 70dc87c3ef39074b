"""Describe an optical device, and get a problem to bound and design."""

import lazy_loader

# __init__.pyi states the public names. Each loads with its module, on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
