"""The dual of a quadratic program is always a bound, and survives each rewriting."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from physbounds_nb import Quadratic
from physbounds_nb.duality.qcqp import QCQP, dual_function, solve_dual
from physbounds_nb.duality.standard import (
    homogeneous,
    standard_form,
    with_linear_objective,
)


def on_corners(seed, over, n=4):
    "A random objective of x in {0, 1}^n, and its optimum by enumeration."
    rng, I = np.random.default_rng(seed), np.eye(n)
    P = rng.normal(size=(n, n + 1, 2)) @ [1, 1j if over == "complex" else 0]
    objective = Quadratic(P[:, :n] + P[:, :n].conj().T, P[:, n], rng.normal())
    constraints = [Quadratic(-np.diag(e), e / 2) == 0 for e in I]
    constraints += [Quadratic(p=1j * e) == 0 for e in I if over == "complex"]
    program = QCQP.of(
        objective, [*constraints, Quadratic(p=np.ones(n) / 2) <= 2], over=over
    )
    return program, max(objective(x) for x in product([0, 1], repeat=n) if sum(x) <= 2)


@pytest.mark.parametrize("over", ["real", "complex"])
@pytest.mark.parametrize("seed", range(5))
def test_no_point_beats_the_dual(seed, over):
    program, best = on_corners(seed, over)
    dual = solve_dual(program)
    assert dual.verify() and best <= dual.value == pytest.approx(
        dual.estimate, abs=1e-5
    )
    assert not replace(dual, value=dual.value - 1e-4).verify()
    if dual.is_strong(tol=1e-5):
        assert dual.value == pytest.approx(best, abs=1e-3)
    rng = np.random.default_rng(seed)
    for size in np.logspace(-12, 1, 14):
        assert (
            dual_function(
                program,
                dual.multipliers + size * rng.normal(size=dual.multipliers.size),
            )
            >= best
        )
    for other in (
        standard_form(program).program,
        homogeneous(program),
        with_linear_objective(program),
    ):
        assert solve_dual(other).value == pytest.approx(dual.value, abs=1e-4)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_scaling_a_function_changes_only_what_it_should(scale):
    program, _ = on_corners(0, "complex")
    weights = np.r_[scale, np.resize([1 / scale, 1, scale], program.equations.size)]
    scaled = replace(program, H=weights[:, None, None] * program.H)
    assert solve_dual(scaled).value == pytest.approx(
        scale * solve_dual(program).value, rel=1e-5
    )


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_the_margin_covers_cancellation(scale):
    "Huge opposite multipliers on two copies of an equation leave only rounding."
    circle = Quadratic([[-1 / 3]], r=1 / 3) == 0
    program = QCQP.of(Quadratic(p=[scale]), [circle, circle])
    for large in scale * np.logspace(10, 18, 40):
        assert dual_function(program, [large + 3 * scale, -large]) >= 2 * scale
