"""A design from a file beside the bound, in Python and on the command line."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import physbounds_nb as pb
from physbounds_nb.interfaces.command_line import main

rng = np.random.default_rng(0)
G, B = 0.1 * rng.normal(size=(9, 6, 2)) @ [1, 1j], rng.normal(size=9)
FILL = rng.random((2, 3))
LAYOUT = pb.Layout(np.arange(6).reshape(2, 3), permittivity=(2, 12))
PROBLEM = pb.Problem(
    pb.GreenPhysics(G, B), maximize=pb.mode_purity([1, 0, -1], [6, 7, 8]), layout=LAYOUT
)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_way_to_give_a_design():
    first = pb.compare(PROBLEM, FILL, progress=False)
    assert first.verify() and first.design.value == PROBLEM.value(FILL)
    first.save("study.npz")
    np.save("fill.npy", FILL)
    for design in ["fill.npy", "study.npz", FILL.ravel().tolist(), first, first.design]:
        assert pb.compare(first, design).design.value == first.design.value
    assert pb.compare(
        first.bound, 7, values="permittivity"
    ).design.value == PROBLEM.value(0.5)
    assert pb.compare(first, "fill.npy", threshold=0.5).design.value == PROBLEM.value(
        FILL >= 0.5
    )


def test_a_proof_is_checked_before_it_is_lent():
    proof = pb.bound(PROBLEM, progress=False)
    with pytest.raises(ValueError, match="does not hold"):
        pb.compare(replace(proof, value=0.9 * proof.value), FILL)
    with pytest.raises(TypeError, match="relaxation"):
        pb.compare(proof, FILL, relaxation="lifted")


def test_a_grey_design_is_not_feasible_in_a_binary_problem():
    result = pb.compare(replace(PROBLEM, binary=True), FILL, progress=False)
    assert not result.design.feasible and np.isnan(result.gap)


def test_a_fill_that_mixes_reciprocals():
    problem = replace(PROBLEM, layout=replace(LAYOUT, inverse=True))
    pb.write_design("eps.npy", FILL, problem, values="permittivity")
    assert np.allclose(1 / np.load("eps.npy"), (1 - FILL) / 2 + FILL / 12)
    assert np.allclose(
        pb.read_design("eps.npy", problem, values="permittivity"), FILL.ravel()
    )


def test_matrix_market_files_on_the_command_line(capsys):
    A = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(4, 4))
    scipy.io.mmwrite("A.mtx", A)
    np.savetxt("b.txt", [1, 0, 0, 0])
    np.savetxt("where.txt", [2, 3])
    solve = "solve A.mtx b.txt where.txt --minimize field-error"
    solve += " --array lower=1 --array upper=3 --array target=0.1"
    assert main(solve.split()) == 2 and "--index-base 1" in capsys.readouterr().err
    assert main([*solve.split(), "--index-base", "1"]) == 0
    saved = pb.load("results/A-study.npz")
    z = np.linalg.solve(A.toarray() + np.diag(saved.design.theta), [1, 0, 0, 0])
    assert saved.verify()
    assert saved.design.value == pytest.approx(sum((z[1:3] - 0.1) ** 2))

    assert main("export results/A-study.npz theta.csv --values theta".split()) == 0
    assert np.array_equal(np.loadtxt("theta.csv"), saved.design.theta)
    assert main("compare results/A-study.npz theta.csv".split()) == 2
    assert "--values 'theta'" in capsys.readouterr().err
    assert (
        main("compare results/A-study.npz theta.csv --values 1,3 --new-bound".split())
        == 0
    )
    assert pb.load("results/theta-comparison.npz").design.value == pytest.approx(
        saved.design.value
    )
