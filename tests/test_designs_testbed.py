"""The designs that the benchmarks found still meet the testbed's targets."""

import numpy as np

import physbounds_nb as pb
from physbounds_nb import waves
from physbounds_nb.designs import feature_sizes
from tools import NBS


def test_the_kept_converter_beats_the_published_one():
    problem = pb.examples.silicon_converter(side=1.6, resolution=100)
    kept = NBS / "12_benchmarks/testbed_converter.png"
    theta = pb.read_design(kept, problem)
    assert theta.size == 160**2 and np.isin(theta, (0, 1)).all()
    for ruler in ("brush", "imageruler"):
        sizes = feature_sizes(problem, theta, ruler=ruler)
        assert min(sizes.solid, sizes.void) >= 0.1

    assert len(problem.scenarios) == 6
    for scenario in problem.scenarios:
        fields = scenario.view.scene.solve(theta)
        assert 10 * np.log10(fields.value(scenario.view.metric)) > -0.12
        assert 10 * np.log10(fields.value(waves.reflection(0))) < -37.8
