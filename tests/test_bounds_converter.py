"""The converter's bounds, against values from an independent code."""

from dataclasses import replace

import pytest
from pytest import approx

import physbounds_nb as pb

converter = pb.examples.mode_converter


@pytest.mark.parametrize(
    ("small", "rule", "relaxation", "binary", "expected"),
    [
        (True, "paper", "tied", False, 0.985962),
        (True, "passive", "tied", False, 0.986229),
        (False, "paper", "tied", False, 0.977488),
        (False, "passive", "tied", False, 0.977781),
        (False, "paper", "split", False, 0.978644),
        (False, "paper", "lifted", False, 0.976664),
        (False, "paper", "lifted", True, 0.976662),
    ],
)
def test_purity(small, rule, relaxation, binary, expected):
    bound = pb.bound(replace(converter(small, rule=rule), binary=binary), relaxation)
    assert bound.status == "optimal" and bound.verify()
    assert bound.value == approx(expected, abs=2e-5)
    assert not replace(bound, value=bound.value - 2e-5).verify()


@pytest.mark.parametrize(
    ("rule", "expected"), [("paper", 18.7339), ("passive", 18.0238)]
)
def test_power(rule, expected):
    bound = pb.bound(converter(metric="power", rule=rule))
    assert bound.verify() and bound.value == approx(expected, rel=2e-5)


def test_a_larger_region():
    bound = pb.bound(converter(small=True, size=15))
    assert bound.verify() and 0.9896 < bound.value <= 0.99772


@pytest.mark.long
def test_a_region_whose_bound_tends_to_one():
    bound = pb.bound(converter(small=True, size=21))
    assert bound.verify() and 0.9941 < bound.value < 1
    assert "tends to 1" in bound.message and "least output power" in bound.message
