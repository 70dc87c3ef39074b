"""Check that the package is what the notebooks export: python -m tools.exports"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools import PACKAGE, ROOT

EDITED_DIRECTLY = ("__init__.py", "__main__.py")


def _modules(root: Path) -> dict[str, str]:
    return {
        path.relative_to(root).as_posix(): path.read_text("utf-8")
        for path in (root / PACKAGE).rglob("*.py")
    }


def _exported(root: Path) -> dict[str, str]:
    "The modules that an export from scratch gives, in a copy of `root`."
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        shutil.copytree(root / "nbs", copy / "nbs")
        shutil.copy(root / "pyproject.toml", copy)
        for name in _modules(root):
            if Path(name).name in EDITED_DIRECTLY:
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(root / name, copy / name)
        export = "from nbdev.doclinks import nbdev_export; nbdev_export.__wrapped__()"
        subprocess.run([sys.executable, "-c", export], cwd=copy, check=True)
        return _modules(copy)


def differences(root: Path = ROOT) -> list[str]:
    "One line for each module that a fresh export would change, add or leave out."
    committed = _modules(root)
    exported = _exported(root)
    faults = []
    for name in sorted(committed | exported):
        if name not in exported:
            faults.append(f"{name} comes from no notebook: delete it.")
        elif name not in committed:
            faults.append(f"{name} is missing: run nbdev-export.")
        elif committed[name] != exported[name]:
            faults.append(f"{name} differs from its notebook: run nbdev-export.")
    return faults


if __name__ == "__main__":
    if found := differences():
        sys.exit("\n".join(found))
    print("The package is what the notebooks export.")
