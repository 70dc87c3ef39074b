"""Start Jupyter kernels quickly, as forks of a process that has loaded the libraries.

Most chapters run in less time than it takes to import SciPy and matplotlib. A forked
kernel skips that, and is still a new process in which none of our code has ever run.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from tools import ROOT

ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"
)
CAN_FORK = sys.platform == "linux"  # macOS's system libraries do not survive a fork
PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.pyplot",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "scipy.sparse.linalg",
    "scipy.special",
]


def environment() -> dict[str, str]:
    "A kernel's variables: it finds this checkout, shows figures and hides progress."
    commands = [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    return os.environ | {
        "PATH": os.pathsep.join(commands),
        "PYTHONPATH": str(ROOT),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "TQDM_DISABLE": "1",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # a notice from the debugger
    }


def _serve() -> None:
    "Fork a kernel for each request on stdin, and answer with its process id."
    for name in PRELOADED:
        import_module(name)
    gc.freeze()  # or each kernel's collector would touch, and so copy, all this memory
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leave no zombies
    for request in sys.stdin:
        pid = os.fork()
        if pid == 0:
            return _become_kernel(**json.loads(request))
        print(pid, flush=True)


def _become_kernel(folder: str, arguments: list[str]) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    os.chdir(folder)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for pipe in (sys.stdin, sys.stdout):  # these belong to the server
        os.dup2(nowhere, pipe.fileno())
    application = import_module("ipykernel.kernelapp").IPKernelApp
    application.launch_instance(arguments, parent_handle=os.getppid())


@cache
def _server() -> subprocess.Popen[str]:
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment() | ONE_THREAD,
        text=True,
    )
    atexit.register(server.communicate)  # it ends when its stdin closes
    return server


class _Process(psutil.Process):
    "A child of the server, with what Jupyter uses of `subprocess.Popen`."

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        server = _server()
        assert server.stdout
        request = {"folder": str(kwargs["cwd"]), "arguments": cmd[cmd.index("-f") :]}
        print(json.dumps(request), file=server.stdin, flush=True)
        self.pid = self.pgid = int(server.stdout.readline())
        self.process = _Process(self.pid)
        return self.connection_info


class ForkingManager(AsyncKernelManager):
    "Starts its kernel as a fork, with one BLAS thread."

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)


if __name__ == "__main__":
    _serve()
