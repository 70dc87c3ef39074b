"""How `bound` chooses its route. The public names are those of `duality`."""

from ..duality import *  # noqa: F403

# The list is made from a stub as `duality` loads, so mypy cannot see it.
from ..duality import __all__ as __all__  # type: ignore[attr-defined]
