"""How `bound` chooses its route. The public names are those of `duality`."""

from ..duality import *  # noqa: F403
from ..duality import __all__ as __all__
