"""Comparisons of two metrics, from the problem to its design, bound and file."""

import pytest

import physbounds_nb as pb

# Each arm has a pixel of its own. The lower arm cannot pass 1/4, so that is the most
# that both can carry.
PHYSICS = pb.GreenPhysics([[2, 0], [0, 1]], [1, 0.5])
UP = pb.field_error(0, [0])
DOWN = pb.field_error(0, [1])


@pytest.mark.parametrize(
    "constraints, best",
    [
        ([UP == DOWN], 0.25),
        ([UP <= DOWN], 0.25),
        ([UP - DOWN >= 0, UP - DOWN <= 0], 0.25),
        ([UP.equals(DOWN, within=0.01)], 0.26),
        (UP.equals(0.5, within=0.1), 0.6),
    ],
)
def test_two_arms_are_balanced(constraints, best, tmp_path):
    result = pb.study(pb.Problem(PHYSICS, UP, constraints=constraints), starts=2)
    assert result.design.feasible
    assert result.design.value == pytest.approx(best, rel=1e-3)
    assert best <= result.bound.value == pytest.approx(best, rel=1e-3)
    pb.save(result, tmp_path / "arms.npz")
    assert pb.load(tmp_path / "arms.npz").verify()


def test_unequal_arms_miss_by_their_difference_and_are_not_feasible():
    problem = pb.Problem(PHYSICS, UP, constraints=[UP >= DOWN, UP <= DOWN])
    assert problem.violation([0.5, 0]) == 0
    for off in (1e-2, 1e-5):
        assert problem.violation([0.5 + off, 0]) == pytest.approx(off, rel=0.1)
