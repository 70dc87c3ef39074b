"""The design methods on real devices: the reference designs, and every kind of wave."""

from dataclasses import replace

import numpy as np
import pytest

import physbounds_nb as pb
from physbounds_nb import waves
from physbounds_nb.waves import Box, DesignRegion, Material


@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({}, 0.9657),
        ({"rule": "paper"}, 0.9659),
        ({"small": True}, 0.9822),
        ({"small": True, "rule": "paper"}, 0.9818),
        ({"metric": "power"}, 16.88),
        ({"metric": "power", "rule": "paper"}, 17.59),
        ({"small": True, "size": 15}, 0.9896),
        pytest.param({"small": True, "size": 21}, 0.9941, marks=pytest.mark.long),
    ],
)
def test_the_default_method_reaches_the_reference_designs(options, target):
    assert (
        pb.design(pb.examples.mode_converter(**options), progress=False).value >= target
    )


def test_the_emitter_reaches_its_reference_design():
    assert pb.design(pb.examples.emitter(), progress=False).value >= 1.4871


def test_a_strictly_binary_converter():
    found = pb.design(
        replace(pb.examples.mode_converter(), binary=True), progress=False
    )
    assert np.isin(found.theta, (0, 1)).all() and found.value >= 0.965


@pytest.mark.filterwarnings(
    "ignore:.*The PML is only"
)  # a thin PML keeps the 3-D grid small
@pytest.mark.parametrize("kind", ["TM", "TE", "3-D"])
def test_lus_methods_run_on_every_kind_of_wave(kind):
    "A small block beside a current should brighten a point on its other side."
    flat = kind != "3-D"
    depth, thin, z = (
        ({}, {}, ()) if flat else ({"z": (-0.7, 0.7)}, {"z": (-0.1, 0.1)}, (0.0,))
    )
    scene = waves.Scene(
        Box(x=(-0.9, 0.9), y=(-0.7, 0.7), **depth),
        wavelength=2.0,
        resolution=10,
        design=DesignRegion(
            Box(x=(-0.2, 0.2), y=(-0.2, 0.2), **thin),
            Material(index=1),
            Material(index=1.9),
        ),
        source=waves.Current((-0.35, 0.0, *z)),
        polarization=kind if flat else None,
        pml=0.4,
    )
    problem = scene.problem(maximize=waves.intensity((0.35, 0.0, *z)))
    best = pb.design(problem, starts=2, progress=False).value
    shares = {}
    for method in ("adjoint", "alternating", "admm"):
        reports = []
        found = pb.design(problem, method, progress=reports.append)
        assert found.verify() and best > found.history[0]
        shares[method] = (found.value - found.history[0]) / (best - found.history[0])
        if residuals := [
            float(report.note.split()[1]) for report in reports if report.note
        ]:
            assert residuals[-1] < max(residuals) / 5
    assert min(shares.values()) > 0.7


@pytest.mark.parametrize("method", ["scrape", "admm", "alternating"])
@pytest.mark.parametrize(("metric", "size"), [("power", 7), ("transmission", 9)])
def test_a_papers_method_comes_near_the_gradient_method_by_itself(metric, size, method):
    problem = pb.examples.mode_converter(small=True, metric=metric, size=size)
    best = pb.design(problem, progress=False).value
    assert pb.design(problem, method, progress=False).value >= 0.9 * best
