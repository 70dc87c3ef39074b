"""Every kind of result survives a file, and `verify` catches a file that lies."""

from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import small_problems as small
from pytest import approx, raises

import physbounds_nb as pb
from physbounds_nb.files.saved_format import fingerprint
from physbounds_nb.interfaces.command_line import main

DATA = Path(__file__).parent / "data"


def joint():
    return pb.JointProblem(
        [small.problem(seed, "green", "power") for seed in (0, 1)],
        [1, 2],
        worst_case=True,
    )


def constrained(constraint):
    return small.problem(0, "green", "purity", constraints=[constraint])


CASES = {
    **{
        kind: (lambda kind=kind: small.problem(0, kind, "ratio", "minimize"), {})
        for kind in small.KINDS
    },
    "binary": (
        lambda: small.problem(0, "groups", "focus", binary=True),
        {"relaxation": "lifted"},
    ),
    "joint": (joint, {}),
    "infeasible": (lambda: constrained(pb.field_error(0, [4]) >= 1e4), {}),
    "trivial": (lambda: small.problem(0, "green", "purity"), {"time_limit": 0}),
    "scs": (lambda: small.problem(0, "real", "power"), {"solver": "scs"}),
    "clusters": (lambda: pb.examples.thermal_grid(5), {"clusters": 4}),
    "blocks": (lambda: pb.examples.mode_converter(small=True, size=5).in_blocks(2), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_round_trip(case, tmp_path):
    make, settings = CASES[case]
    result = pb.study(make(), starts=1, steps=30, **settings)
    for saved in (result, result.bound, result.design, result.problem):
        pb.save(saved, tmp_path / "file")
        loaded = pb.load(tmp_path / "file")
        assert type(loaded) is type(saved) and repr(loaded) == repr(saved)
        assert fingerprint(getattr(loaded, "problem", loaded)) == fingerprint(
            result.problem
        )
        assert saved is result.problem or loaded.verify()


def test_a_convex_constraint_is_saved_as_data_and_has_no_proof(tmp_path, capsys):
    limit = pb.ConvexConstraint(lambda z: cp.exp(z) <= 2, where=[0])
    result = pb.study(
        pb.Problem(
            pb.GreenPhysics([[1]], [1]), pb.Quadratic(p=[0.5]), constraints=[limit]
        ),
        starts=1,
    )
    result.save(path := tmp_path / "convex.npz")
    loaded = pb.load(path)
    assert loaded.problem.violation(0) > 0.1
    assert loaded.problem.violation(1) < 1e-6
    assert loaded.design.verify()
    assert pb.bound(loaded.problem).value == approx(np.log(2), rel=1e-4)
    assert main(["verify", str(path)]) == 1
    assert "this bound has none" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "factor", "culprit"),
    [
        ("bound/value", 0.999, "proof"),
        ("bound/multipliers", 1.5, "proof"),
        ("problem/scenarios/0/physics/b", 1.1, "proof"),
        ("design/value", 0.999, "design"),
        ("design/theta", 0.9, "design"),
    ],
)
def test_verify_catches_a_changed_file(name, factor, culprit, tmp_path, capsys):
    pb.study(small.problem(0, "green", "indefinite")).save(
        path := tmp_path / "study.npz"
    )
    assert main(["verify", str(path)]) == 0
    arrays = dict(np.load(path))
    np.savez(path, **{**arrays, name: factor * arrays[name]})
    assert main(["verify", str(path)]) == 1
    assert f"{culprit:7} FAILS" in capsys.readouterr().out


def test_a_file_with_any_part_missing_or_cut_short_never_crashes(tmp_path):
    pb.study(small.problem(0, "diagonal", "purity")).save(
        path := tmp_path / "study.npz"
    )
    arrays, whole = dict(np.load(path)), path.read_bytes()
    for name in arrays:
        for changed in (
            {k: v for k, v in arrays.items() if k != name},
            {**arrays, name: np.array(["?", "!"])},
        ):
            np.savez(path, **changed)
            assert main(["verify", str(path)]) in (0, 1, 2)
    path.write_bytes(whole[: len(whole) // 2])
    with raises(ValueError, match="damaged"):
        pb.load(path)


def test_a_failed_save_keeps_the_old_file(tmp_path):
    bound = pb.bound(small.problem(0, "green", "purity"))
    pb.save(bound, path := tmp_path / "bound.npz")
    with raises(ValueError, match="[Oo]bject"):
        pb.save(replace(bound, message=object()), path)
    assert pb.load(path).verify() and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "path",
    sorted(DATA.glob("format_*.npz")),
    ids=lambda path: path.stem,
)
def test_files_of_every_released_format_still_verify(path):
    result = pb.load(path)
    assert result.verify() and result.bound.multipliers.size and result.plot().axes


def test_a_saved_cap_is_still_stated():
    bound = pb.load(DATA / "format_2_capped.npz").bound
    assert "stored field" in bound.assumes and not bound.certified


@pytest.mark.parametrize("splits", ["planes", "signs"])
def test_a_saved_tree_can_be_taken_up_again(splits):
    saved = pb.load(DATA / f"format_2_{splits}.npz")
    assert saved.bound.tree is not None
    gap = 0.8 * saved.gap / saved.bound.value
    result = pb.tighten(saved, gap=gap, workers=0, progress=False)
    assert result.gap <= gap * result.bound.value and result.verify()
