"""What the benchmark notebooks share: a timer, and the words for a machine and a verdict."""

import math
import platform
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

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


def machine() -> str:
    "The processor, and the BLAS that NumPy has loaded."
    cpuinfo = Path("/proc/cpuinfo")
    models = (
        [line for line in cpuinfo.read_text().splitlines() if "model name" in line]
        if cpuinfo.exists()
        else []
    )
    processor = models[0].split(": ")[1] if models else platform.processor()
    found = [library for library in threadpool_info() if library["user_api"] == "blas"]
    found.sort(
        key=lambda library: "numpy" not in library["filepath"]
    )  # SCS brings a BLAS of its own
    blas = [
        f"{b['internal_api']} with {b.get('architecture')} kernels, {b['num_threads']} thread(s)"
        for b in found
    ]
    return "; ".join([processor, *blas[:1]])


def peak_gigabytes() -> float:
    "The most memory that this process has held."
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024)
        / 1e9
    )
