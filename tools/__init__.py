"""Tools for those who work on the book. They are no part of the installed package."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NBS = ROOT / "nbs"
PACKAGE = "physbounds_nb"

# nbformat loads jsonschema, which spends seconds on this optional parser of web
# addresses if it is installed. No notebook's schema needs it, so make it look absent.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
