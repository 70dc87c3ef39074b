from .qcqp import (
    QCQP as QCQP,
    Dual as Dual,
    dual_function as dual_function,
    solve_dual as solve_dual,
)
from .sion import sion_function as sion_function, sion_outline as sion_outline
from .standard import (
    standard_form as standard_form,
    with_linear_objective as with_linear_objective,
)
