"""What a bound does when stopped, given bad input, or its proof is tampered with."""

import os
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import small_problems as small
from pytest import approx, raises

import physbounds_nb as pb
from physbounds_nb.numerics.progress import OutOfTime


@pytest.fixture(scope="module")
def power():
    return pb.examples.mode_converter(small=True, metric="power", size=7)


def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def out_of_time():
    raise OutOfTime


@pytest.mark.parametrize(
    ("stop", "status"), [(ctrl_c, "interrupted"), (out_of_time, "time_limit")]
)
def test_a_stopped_run_keeps_its_best_proof(power, stop, status):
    bound = pb.bound(power, progress=lambda step: np.isfinite(step.value) and stop())
    assert (
        bound.status == status
        and bound.verify()
        and "may not be the tightest" in bound.message
    )
    assert pb.bound(power).value < bound.value < np.inf


@pytest.mark.parametrize(
    ("name", "sense", "trivial"),
    [
        ("purity", "maximize", 1),
        ("purity", "minimize", 0),
        ("ratio", "maximize", np.inf),
        ("error", "minimize", 0),
    ],
)
def test_before_a_proof_the_bound_is_trivial(name, sense, trivial):
    problem = small.problem(0, "green", name, sense)
    for bound in (
        pb.bound(problem, time_limit=0),
        pb.bound(problem, progress=lambda step: ctrl_c()),
    ):
        assert bound.value == pytest.approx(trivial)
        assert "trivial bound" in bound.message
        assert bound.certified == bound.verify() == np.isfinite(trivial)


def test_an_interrupted_study_has_both_halves(power):
    result = pb.study(
        power,
        progress=lambda step: (
            step.task == "bound" and np.isfinite(step.value) and ctrl_c()
        ),
    )
    assert (
        result.bound.status == result.design.status == "interrupted" and result.verify()
    )


def test_rounding_cannot_buy_a_trivial_bound():
    Q = pb.mode_power([1, -1], [0, 1])
    ratio = pb.Problem(
        pb.GreenPhysics([[1e-8], [0]], [1 + 2e-8, 1]),
        (Q / 2 + 1e-15 * pb.field_error(0, [0])) / Q,
    )
    assert pb.bound(ratio).value >= ratio.value(1) > 1
    square = pb.Problem(
        pb.GreenPhysics([[1]], [1.5e6]), minimize=pb.field_error(1e6, [0]) - 0.005
    )
    assert pb.bound(square).value <= square.value(0.5) < 0


@pytest.mark.parametrize("seed", range(5))
def test_a_tight_bound_holds_in_exact_arithmetic(seed):
    a, b = np.random.default_rng(seed).random(2)
    bound = pb.bound(
        pb.Problem(pb.DiagonalPhysics([[a]], [b], 0, 1), pb.Quadratic(p=[0.5])),
        tol=1e-15,
    )
    assert 0 <= Fraction(bound.value) / (Fraction(b) / Fraction(a)) - 1 < 1e-9


def test_tampering_is_caught():
    bound = pb.bound(small.problem(0, "groups", "indefinite"))
    y = bound.multipliers
    for multipliers in (
        -y,
        2 * y,
        y[:-1],
        y + 0j,
        np.where(y == y.max(), np.nan, y),
        np.zeros(0),
    ):
        assert not replace(bound, multipliers=multipliers).verify()
    for change in (
        {"value": bound.value - 1e-3 * abs(bound.value)},
        {"value": np.nan},
        {"relaxation": "split"},
    ):
        assert not replace(bound, **change).verify()
    assert not replace(
        bound, problem=small.problem(0, "groups", "indefinite", scale=1.1)
    ).verify()


def test_a_binary_proof_does_not_cover_grey_designs():
    grey = pb.Problem(pb.GreenPhysics([[-2 - 0.5j]], [1]), pb.field_error(0, [0]))
    bound = pb.bound(replace(grey, binary=True))
    assert (
        bound.value == approx(1, rel=1e-4) and not replace(bound, problem=grey).verify()
    )


def test_lists_integers_float32_and_columns():
    expected = pb.bound(
        pb.Problem(
            pb.GreenPhysics(np.array([[2.0, 1], [1, 3]]), np.ones(2)),
            pb.field_error(0, [1]),
        )
    ).value
    for G, b in [
        ([[2, 1], [1, 3]], [1, 1]),
        (np.float32([[2, 1], [1, 3]]), np.ones((2, 1), np.int8)),
    ]:
        assert (
            pb.bound(
                pb.Problem(pb.GreenPhysics(G, b), pb.field_error(0, [False, True]))
            ).value
            == expected
        )


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: pb.GreenPhysics([[np.inf]], [1]), "G has a NaN or an infinity"),
        (lambda: pb.GreenPhysics(np.eye(2), [1, 2, 3]), "b has 3 entries, but 2"),
        (lambda: pb.DiagonalPhysics(np.eye(2), [1, 2], 1, 1), "design region is empty"),
        (lambda: pb.mode_purity([1, 2], [0]), "c has 2 entries, but 1"),
        (
            lambda: pb.Ratio(pb.Quadratic(r=1), pb.Quadratic(np.zeros((2, 2)))),
            "always zero",
        ),
        (
            lambda: small.problem(0, "green", "purity").value([0, 0, -0.1]),
            "out of range",
        ),
        (lambda: pb.bound(small.problem(0, "green", "purity"), tol=0), "tol must"),
        (
            lambda: pb.bound(small.problem(0, "green", "purity"), time_limit=-1),
            "time_limit must",
        ),
        (
            lambda: pb.study(small.problem(0, "green", "purity"), method="magic"),
            "method must",
        ),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with raises(ValueError, match=cause):
        mistake()


def test_too_large_is_refused_with_the_estimate(power, monkeypatch):
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "1e-4")
    with raises(ValueError, match=r"needs about .* GB .* PHYSBOUNDS_MEMORY_GB"):
        pb.bound(power)
