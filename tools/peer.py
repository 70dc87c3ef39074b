"""Run dolphindes on the emitter, in a process and an environment of its own."""

import os
import subprocess
import sys

import numpy as np

_SCRIPT = """
import sys, time
import numpy as np, scipy.sparse as sp
from dolphindes import geometry, photonics
from dolphindes.cvxopt import GCDHyperparameters

size, method = int(sys.argv[1]), sys.argv[2]
started = time.perf_counter()
k, h = 2 * np.pi, 1 / 40
shape, source = (size + 84, size + 80), (40, 40 + size // 2)
mask = np.zeros(shape, bool)
mask[44 : 44 + size, 40 : 40 + size] = True
current = np.zeros(shape, complex)
current[source] = 1 / h**2
grid = geometry.CartesianFDFDGeometry(
    Nx=shape[0], Ny=shape[1], Npmlx=20, Npmly=20, dx=h, dy=h
)
problem = photonics.Photonics_TM_FDFD(
    k, grid, chi=4 + 1e-4j, des_mask=mask, ji=current, sparseQCQP=True
)
field = problem.get_ei(current, update=True).reshape(shape)
nothing = sp.csc_array((size**2, size**2), dtype=complex)
linear = (0.25j * k * field[mask]).conj()
problem.set_objective(nothing, linear, -field[source].real / 2, denseToSparse=True)
problem.setup_QCQP("global")
dual = problem.QCQP.get_dual

def recorded(*arguments, **options):
    result = dual(*arguments, **options)
    print("bound", time.perf_counter() - started, result[3].dualval_real, flush=True)
    return result

problem.QCQP.get_dual = recorded
if method == "descent":
    problem.QCQP.run_gcd(GCDHyperparameters(max_gcd_iter_num=10**6, gcd_tol=0.0))
else:
    problem.bound_QCQP("newton")
    for _ in problem.QCQP.iterative_splitting_step("newton"):
        pass
"""
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_START_UP = 3  # seconds for its imports, which its clock leaves out


def dolphindes(size: int, method: str, seconds: float, threads: int = 1) -> np.ndarray:
    "Rows of (seconds, best bound so far). `method` is splitting or descent."
    python = os.environ.get("DOLPHINDES_PYTHON", sys.executable)
    command = [python, "-c", _SCRIPT, str(size), method]
    settings = dict.fromkeys(_THREADS, str(threads)) | {"MPLBACKEND": "agg"}
    try:
        run = subprocess.run(
            command,
            capture_output=True,
            timeout=seconds + _START_UP,
            env=os.environ | settings,
        )
    except subprocess.TimeoutExpired as stopped:
        output = stopped.stdout or b""
    else:
        if run.returncode:
            cause = run.stderr.decode()[-2000:]
            raise RuntimeError(f"dolphindes failed. Is DOLPHINDES_PYTHON set?\n{cause}")
        output = run.stdout
    lines = output.decode().split("\n")[:-1]  # the last may have been cut short
    found = [line.split()[1:] for line in lines if line.startswith("bound ")]
    times, values = np.array([[0, np.inf], *found], float).T
    return np.column_stack([times, np.minimum.accumulate(values)])[times <= seconds]
