"""What the benchmarks share: a timer, and the words for a machine and a verdict."""

import math
import platform
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# A limit on threads reaches only the libraries that are loaded, so load SciPy's BLAS.
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    "The least time of several calls, and the result."
    best, result = math.inf, None
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        best = min(best, time.perf_counter() - start)
    return best, result


def verdict(met: bool) -> str:
    "Whether a target was met, in words."
    return "met" if met else "NOT MET"


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        for line in cpuinfo.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(": ")[2]
    return platform.processor()


def machine() -> str:
    "The processor, and the BLAS that NumPy has loaded."
    loaded = [library for library in threadpool_info() if library["user_api"] == "blas"]
    if not loaded:
        return _processor()
    numpys = [library for library in loaded if "numpy" in library["filepath"]]
    blas = (numpys or loaded)[0]  # SCS brings a BLAS of its own
    kernels = f"{blas['internal_api']} with {blas.get('architecture')} kernels"
    return f"{_processor()}; {kernels}, {blas['num_threads']} thread(s)"


def peak_gigabytes() -> float:
    "The most memory that this process has held."
    bytes_in_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_in_a_unit / 1e9
