"""Scenes against references, conservation laws, closed forms and differences."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import physbounds_nb as pb
from physbounds_nb import waves
from physbounds_nb.examples.converter import converter_scene
from physbounds_nb.waves import (
    Box,
    Circle,
    Current,
    DesignRegion,
    Material,
    PlaneWave,
    Polygon,
    Port,
    Scene,
)

AIR, CORE, LOSSY = Material(index=1), Material(index=2), Material(permittivity=3 + 1j)
OUT = Port(x=0.6)


def guide(polarization="TM", scale=1.0, **changes):
    "A guide with a design in it and a rod beside it, with every length times `scale`."

    def box(x, y):
        return Box(np.multiply(x, scale), np.multiply(y, scale))

    scene = Scene(
        box((-1.2, 1.2), (-1.2, 1.2)),
        scale,
        20 / scale,
        structure=[
            (box((-9, 9), (-0.15, 0.15)), CORE),
            (Circle((0.3 * scale, 0.4 * scale), 0.12 * scale), LOSSY),
        ],
        design=DesignRegion(box((-0.15, 0.15), (-0.1, 0.2)), AIR, LOSSY),
        source=Port(x=-0.6 * scale),
        polarization=polarization,
    )
    return replace(scene, **changes)


def grating(source, **changes):
    "A small three-dimensional scene, periodic along x and y."
    domain, layer = (
        Box((0, 0.25), (0, 0.2), (-0.9, 0.9)),
        Box((0, 0.15), (0.05, 0.2), (0, 0.1)),
    )
    return Scene(
        domain,
        1,
        20,
        design=DesignRegion(layer, AIR, LOSSY),
        source=source,
        periodic="xy",
        **changes,
    )


def random_design(problem):
    return np.random.default_rng(0).uniform(0.1, 0.9, problem.system.parameters)


@pytest.mark.parametrize(
    "rule, full, half",
    [("paper", 0.01187589, 0.00308513), ("passive", 0.01104634, 0.00297876)],
)
def test_converter_purities(rule, full, half):
    problem, small = (
        pb.examples.mode_converter(small, rule=rule) for small in (False, True)
    )
    assert [problem.value(1), problem.value(0.5), small.value(1)] == pytest.approx(
        [full, half, 0], abs=1e-7
    )
    assert (problem.system.parameters, small.system.parameters) == (400, 121)


@pytest.mark.parametrize(
    "small, indices", [(False, [3.003861, 1.940045]), (True, [2.979293, 1.826878])]
)
def test_converter_indices(small, indices):
    scene, output = converter_scene(small)
    assert [mode.index.real for mode in scene.modes(output, 2)] == pytest.approx(
        indices, abs=1e-6
    )


@pytest.mark.parametrize(
    "size, row, column", [(None, 10, 19), (15, 8, 17), (21, 5, 14)]
)
@pytest.mark.parametrize("metric", ["purity", "transmission"])
def test_converter_geometry(size, row, column, metric):
    layout = pb.examples.mode_converter(small=True, metric=metric, size=size).layout
    assert layout.index.shape == (size or 11,) * 2
    assert np.multiply(layout.origin, 30) + 0.5 == pytest.approx([column, row])


def test_converter_power_is_relative_to_the_empty_design():
    purity, power = (
        pb.examples.mode_converter(True, metric) for metric in ("purity", "power")
    )
    theta = random_design(purity)
    empty, intensity = (purity.metric.denominator(purity.field(t)) for t in (0, theta))
    assert power.value(theta) == pytest.approx(purity.value(theta) * intensity / empty)
    assert power.metric(purity.field(theta)) == pytest.approx(power.value(theta))


def test_emitter_in_empty_space():
    assert pb.examples.emitter().value(0) == pytest.approx(0.78783, abs=1e-5)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
@pytest.mark.parametrize("resolution", [20, 40])
@pytest.mark.parametrize("axis, side", [("x", -1), ("x", 1), ("y", -1), ("y", 1)])
def test_a_straight_guide_transmits_everything(polarization, resolution, axis, side):
    slab = Box(**{"y" if axis == "x" else "x": (-0.137, 0.171)})
    scene = guide(
        polarization,
        structure=[(slab, CORE)],
        design=None,
        source=Port(**{axis: 0.6 * side}),
    )
    fields = replace(scene, resolution=resolution, pml=0.5).solve()
    assert fields.value(
        waves.transmission(Port(**{axis: -0.6 * side}))
    ) == pytest.approx(1, abs=1e-3)
    assert fields.value(waves.flux(Box(**{axis: 0.013}))) == pytest.approx(
        -side, abs=1e-3
    )
    assert fields.value(waves.mode_purity(Port(**{axis: 0}))) == pytest.approx(
        1, abs=1e-3
    )
    assert fields.value(waves.reflection()) < 1e-4


@pytest.mark.parametrize("resolution, mode", [(20, 0), (24, 1)])
def test_a_straight_guide_in_three_dimensions(resolution, mode):
    h = 1 / resolution
    core = [(Box(y=(-0.2, 0.2), z=(-0.15, 0.15)), Material(index=2.5))]
    domain = Box((-9 * h, 9 * h), (-12 * h, 12 * h), (-11 * h, 11 * h))
    fields = Scene(
        domain,
        1,
        resolution,
        structure=core,
        source=Port(x=-h, mode=mode),
        pml=7 * h,
        periodic="yz",
    ).solve()
    assert fields.value(waves.transmission(Port(x=h, mode=mode))) == pytest.approx(
        1, abs=1e-3
    )
    assert fields.value(waves.flux(Box(x=h))) == pytest.approx(1, abs=1e-3)
    assert fields.value(waves.transmission(Port(x=h, mode=1 - mode))) < 1e-6


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_transmission_is_reciprocal(polarization):
    forward, theta = guide(polarization), np.random.default_rng(1).random(36)
    there = forward.solve(theta).value(waves.transmission(OUT))
    back = (
        replace(forward, source=OUT)
        .solve(theta)
        .value(waves.transmission(forward.source))
    )
    assert 0.01 < there < 0.9 and back == pytest.approx(there, rel=2e-3)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_a_lossy_guide_decays_as_its_index_says(polarization):
    scene = guide(
        polarization,
        structure=[(Box(y=(-0.15, 0.15)), Material(index=2 + 0.05j))],
        design=None,
    )
    fields, index = scene.solve(), scene.modes(OUT)[0].index
    decay = 2 * np.arcsin(index * np.pi / 20).imag * 24
    assert fields.value(waves.transmission(OUT)) == pytest.approx(
        np.exp(-2 * decay), rel=1e-3
    )
    assert fields.value(waves.reflection()) < 1e-4


@pytest.mark.parametrize("polarization", ["TM", "TE"])
@pytest.mark.parametrize("angle", [0.0, 0.6])
def test_fresnel_transmission_into_a_substrate(polarization, angle):
    wave, substrate = PlaneWave((np.cos(angle), np.sin(angle))), [(Box(x=(0, 9)), CORE)]
    scene = Scene(
        Box((-1, 1), (0, 0.05)),
        1,
        160,
        structure=substrate,
        source=wave,
        periodic="y",
        pml=0.5,
    )
    a, b = (
        np.cos(angle),
        np.sqrt(4 - np.sin(angle) ** 2) / (1 if polarization == "TM" else 4),
    )
    through = replace(scene, polarization=polarization).solve().value(
        waves.flux(Box(x=0.2))
    ) / (0.05 * a)
    assert through == pytest.approx(4 * a * b / (a + b) ** 2, abs=5e-4)


def test_power_is_conserved_in_three_dimensions():
    fields = grating(PlaneWave((1, 2, 5), (2, -1, 0))).solve(
        np.random.default_rng(0).random(18)
    )
    absorbed, above, below = (
        fields.value(m)
        for m in (waves.absorbed_power(), *(waves.flux(Box(z=z)) for z in (0.3, -0.2)))
    )
    assert absorbed > 1e-3 and below - above == pytest.approx(absorbed, rel=1e-9)
    assert fields.value(waves.flux(Box(z=(-0.2, 0.3)))) == pytest.approx(
        -absorbed, rel=1e-9
    )
    assert (
        abs(fields.value(waves.flux(Box((0, 0.12), (0.03, 0.2), (0.2, 0.33))))) < 1e-13
    )


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_no_flux_leaves_a_lossless_box(polarization):
    things = [
        (Box(y=(-0.15, 0.15)), CORE),
        (Polygon([(0, 0), (0.4, 0.1), (0.1, 0.5)]), Material(index=2.4)),
    ]
    fields = guide(
        polarization,
        structure=things,
        design=DesignRegion(Circle((0, 0), 0.2), AIR, CORE),
    ).solve(0.3)
    assert abs(fields.value(waves.flux(Box((-0.33, 0.5), (-0.1, 0.61))))) < 1e-12
    assert fields.value(waves.absorbed_power()) == 0


def test_the_green_function_scatters_what_reaches_the_far_field():
    "In water, to check that the background's index is carried through."
    n, rod = 1.33, [(Circle((0, 0), 0.2), LOSSY)]
    scene = Scene(
        Box((-0.3, 0.3), (-0.3, 0.3)),
        1,
        40,
        structure=rod,
        source=PlaneWave("y"),
        background=Material(index=n),
    )
    fields, k = replace(scene, method="green").solve(), 2 * np.pi
    y, x = (np.indices((24, 24)) / 40).reshape(2, -1)
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
    far = (
        np.exp(-1j * n * k * (np.cos(angles) * x + np.sin(angles) * y))
        @ ((fields.permittivity - n**2) * fields.E[2]).ravel()
    )
    assert fields.value(waves.scattered_power()) == pytest.approx(
        k**3 / 40**4 / 8 * np.mean(abs(far) ** 2), rel=1e-9
    )
    wide = replace(scene, domain=Box((-0.7, 0.7), (-0.7, 0.7))).solve()
    for metric in (
        waves.scattered_power(),
        waves.absorbed_power(),
        waves.intensity((0.1, 0.25)),
    ):
        assert wide.value(metric) == pytest.approx(fields.value(metric), rel=0.02)


@pytest.mark.parametrize("method", ["differences", "green"])
def test_enhancement_is_relative_to_the_background(method):
    scene = Scene(
        Box((-1, 1), (-1, 1)),
        1,
        30,
        source=Current((0, 0.01)),
        background=Material(index=1.5),
        method=method,
    )
    beside = replace(
        scene, structure=[(Circle((0.3, 0), 0.2), Material(index=3))]
    ).solve()
    alone = scene.solve().value(waves.emitted_power())
    assert alone == pytest.approx(np.pi / 4, rel=0.03)
    assert beside.value(waves.enhancement()) == pytest.approx(
        beside.value(waves.emitted_power()) / alone
    )


def test_currents_add():
    first, second = (
        Current((0, 0.5), "x"),
        Current(Box(x=0.5, y=(-0.2, 0.3)), amplitude=2j),
    )
    E = [
        guide("TE", source=source).solve().E
        for source in (first, second, [first, second])
    ]
    assert np.allclose(E[0] + E[1], E[2])


FOCUS = waves.focusing_efficiency(Box(x=0.5, y=(-0.1, 0.1)), Box(x=0.5))
CASES = [
    *(
        (guide(p), m)
        for p in ("TM", "TE")
        for m in (waves.transmission(OUT), waves.reflection(), waves.mode_purity(OUT))
    ),
    *(
        (guide(p), m)
        for p in ("TM", "TE")
        for m in (waves.absorbed_power(), waves.flux(Box(y=0.05)), FOCUS)
    ),
    *(
        (guide("TE", source=Current((0.02, 0.03))), m)
        for m in (waves.enhancement(), waves.transmission(OUT))
    ),
    (guide("TE", source=PlaneWave((1, 1)), structure=[]), waves.scattered_power()),
    (
        guide(source=PlaneWave((1, 1)), method="green"),
        waves.scattered_power() - 2 * waves.intensity(Circle((0, 0), 0.2)),
    ),
    (
        guide(source=Current((0.02, 0.03)), method="green"),
        waves.enhancement() + waves.flux(Box(x=0.1)),
    ),
    (grating(PlaneWave((1, 2, 5))), waves.absorbed_power()),
    (
        grating(Current((0.1, 0.1, 0.05), (1, 1j, 1))),
        waves.flux(Box(z=0.2)) / waves.emitted_power(),
    ),
]


@pytest.mark.parametrize(
    "scene, metric",
    CASES,
    ids=[f"{i}-{metric.build.__name__}" for i, (_, metric) in enumerate(CASES)],
)
def test_values_and_gradients_in_each_form(scene, metric):
    for form in ("dense", "sparse")[: 1 if scene.method == "green" else 2]:
        problem = scene.problem(maximize=metric, form=form, progress=False)
        theta = random_design(problem)
        value, gradient = problem.value_and_gradient(theta)
        assert value == pytest.approx(scene.solve(theta).value(metric), rel=1e-8)
        step = 1e-5 * np.random.default_rng(1).normal(size=theta.size)
        assert (
            problem.value(theta + step) - problem.value(theta - step)
        ) / 2 == pytest.approx(gradient @ step, rel=1e-5, abs=0)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_the_unit_of_length_does_not_matter(polarization):
    values = []
    for scale in (1550.0, 1.55, 1.55e-6):
        scene, port = guide(polarization, scale), Port(x=0.6 * scale)
        focus = waves.focusing_efficiency(
            Box(x=0.5 * scale, y=(0, 0.1 * scale)), Box(x=0.5 * scale)
        )
        problem = scene.problem(maximize=waves.transmission(port), progress=False)
        fields = scene.solve(theta := random_design(problem))
        lit = replace(scene, structure=[], source=PlaneWave("x")).solve(theta)
        metrics = (
            waves.reflection(),
            waves.mode_purity(port),
            waves.absorbed_power(),
            focus,
        )
        values.append(
            [
                problem.value(theta),
                *map(fields.value, metrics),
                lit.value(waves.scattered_power()) / scale,
            ]
        )
    assert np.allclose(values, values[1], rtol=1e-7, atol=0)


def test_an_etched_layer_is_constant_along_z():
    scene = grating(PlaneWave("z"))
    etched = replace(scene, design=replace(scene.design, constant_along="z"))
    problem, image = (
        etched.problem(maximize=waves.absorbed_power()),
        np.random.default_rng(0).random((3, 3)),
    )
    assert problem.layout.index.shape == (
        3,
        3,
    ) and problem.layout.origin == pytest.approx((0, 0.05))
    assert problem.value(image) == pytest.approx(
        scene.solve([image, image]).value(waves.absorbed_power())
    )


def test_a_problem_from_a_scene_can_be_pickled():
    problem = pickle.loads(
        pickle.dumps(
            guide().problem(maximize=1 - waves.transmission(OUT), progress=False)
        )
    )
    picture = problem.view(np.ones(36))
    assert picture.field.shape == (28, 28) and picture.profile.shape == (3, 48)


def test_refining_a_joint_problem():
    scenes = [guide(wavelength=wavelength) for wavelength in (1.0, 1.1)]
    problems = [
        scene.problem(maximize=waves.transmission(OUT), progress=False)
        for scene in scenes
    ]
    joint = pb.JointProblem(problems, weights=[1, 2])
    fine = [waves.refine(problem, 0.5).fine for problem in problems]
    result = waves.refine(joint, 0.5)
    assert (result.coarse, result.fine) == pytest.approx(
        (joint.value(0.5), fine[0] + 2 * fine[1])
    )


MISTAKES = {
    "below cut-off": lambda: guide(source=Port(x=-0.6, mode=4)).solve(),
    "has 0 guided mode": lambda: guide(structure=[]).solve(),
    "other sign convention": lambda: Material(permittivity=[[2, 2 - 0.1j]]),
    "source's port is in the PML": lambda: guide(source=Port(x=-0.9)),
    "source is in the PML": lambda: guide(source=Current((0, 1))),
    "source is outside the domain": lambda: guide(source=Current((0, 5))),
    "port is outside the domain": lambda: guide().problem(
        waves.transmission(Port(x=600))
    ),
    "design region is in the PML": lambda: guide(
        design=DesignRegion(Circle((0, 0), 1), AIR, CORE)
    ),
    "design region is outside the domain": lambda: guide(
        design=DesignRegion(Box((5, 6), (0, 0.1)), AIR, CORE)
    ),
    "design region is thinner than a cell": lambda: guide(
        design=DesignRegion(Box((0, 0.01), (0, 0.3)), AIR, CORE)
    ),
    "no thickness": lambda: guide(structure=[(Box(y=0), CORE)]),
    "same unit": lambda: guide(structure=[(Box(y=(200, 400)), CORE)]),
    "Too few cells": lambda: guide(resolution=5),
    "fills the domain": lambda: guide(pml=10),
    "GB of memory": lambda: guide(resolution=2e7),
    "touches the design": lambda: guide().problem(waves.transmission(Port(x=0.1))),
    "structure changes": lambda: guide().problem(waves.transmission(Port(x=0.2))),
    "two-dimensional": lambda: guide(structure=[(Box(z=(0, 1)), CORE)]),
    "E along z": lambda: guide(source=Current((0, 0), "x")).solve(),
    "makes it whole": lambda: guide(periodic="y", resolution=21),
    "no source": lambda: guide(source=None).solve(),
    "nothing to design": lambda: guide(design=None).problem(waves.reflection()),
    "Is no material lossy": lambda: guide(
        structure=[],
        source=PlaneWave(),
        design=DesignRegion(Circle((0, 0), 0.2), AIR, CORE),
    ).problem(waves.absorbed_power()),
    "need a PlaneWave": lambda: guide().solve().value(waves.scattered_power()),
    "needs a Current": lambda: guide().solve().value(waves.enhancement()),
    "is for TM": lambda: guide("TE", source=Current((0, 0)), method="green"),
    "ends at the domain's edge": lambda: guide(
        source=Current((0, 0)), method="green"
    ).problem(waves.port_power(OUT)),
    "out of range": lambda: guide().solve(4.0),
    "index=": lambda: guide(structure=[(Box(y=(0, 0.2)), 3.48)]),
    "metrics of physbounds_nb.waves": lambda: guide().problem(pb.mode_power([1], [0])),
    "A constraint must be": lambda: guide().problem(
        waves.reflection(), constraints=[waves.reflection()]
    ),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_mistakes_are_named(cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        MISTAKES[cause]()


@pytest.mark.parametrize(
    "cause, changes",
    [
        (
            "thinner than a cell",
            {
                "structure": [
                    (Polygon([(0, 0), (0.5, 0.5), (0.5, 0.52), (0, 0.02)]), CORE)
                ]
            },
        ),
        ("Too few cells", {"resolution": 12, "pml": 0.5}),
        ("PML is only", {"pml": 0.1}),
    ],
)
def test_inaccurate_scenes_warn(cause, changes):
    with pytest.warns(UserWarning, match=cause):
        guide(**changes)


def test_a_large_factorization_is_refused(monkeypatch):
    scene = Scene(Box(*[(-1, 1)] * 3), 1, 12, source=Current((0, 0, 0)))
    monkeypatch.setenv("PHYSBOUNDS_MEMORY_GB", "0.2")
    with pytest.raises(MemoryError, match="Factoring a matrix with 41472 unknowns"):
        scene.solve()


def test_the_components_in_a_cell_share_their_theta():
    scene = guide("TE", structure=guide().structure[:1])
    averaged = replace(scene, design=replace(scene.design, averaged=True))
    sizes = [
        np.bincount(s.problem(waves.reflection(), form="sparse").system.groups)
        for s in (scene, averaged)
    ]
    assert (sizes[0].reshape(6, 6)[:-1, :-1] == 2).all() and (sizes[1] == 4).all()
    drawn = replace(
        scene, design=None, structure=[*scene.structure, (scene.design.shape, LOSSY)]
    )
    assert np.allclose(scene.solve(1).H, drawn.solve().H) and np.allclose(
        averaged.solve(1).H, drawn.solve().H
    )


@pytest.mark.parametrize(
    "scene, metric, shape",
    [
        (guide(), waves.transmission(OUT), Box((0, 0.15), (0, 0.1))),
        (guide("TE"), waves.reflection(), Box((0, 0.15), (0, 0.1))),
        (
            guide("TE", source=Current((-0.1, 0))),
            waves.transmission(OUT),
            Box((0, 0.1), (0, 0.1)),
        ),
        (
            grating(PlaneWave("z")),
            waves.absorbed_power(),
            Box((0, 0.1), (0, 0.1), (0, 0.05)),
        ),
    ],
)
def test_no_design_beats_the_bound_in_either_form(scene, metric, shape):
    scene = replace(scene, design=DesignRegion(shape, AIR, LOSSY))
    dense, sparse = (
        scene.problem(maximize=metric, form=form, progress=False)
        for form in ("dense", "sparse")
    )
    result, other = pb.study(dense, progress=False), pb.bound(sparse, progress=False)
    best = max(
        map(dense.value, itertools.product((0, 0.5, 1), repeat=dense.system.parameters))
    )
    assert (
        result.verify()
        and other.certified
        and other.value == pytest.approx(result.bound.value, rel=1e-4)
    )
    assert (
        best <= result.design.value * (1 + 1e-9)
        and best <= result.bound.value < 1.1 * best
    )


def test_the_bound_is_the_same_in_any_unit():
    problems = [
        guide(scale=s).problem(waves.transmission(Port(x=0.6 * s)), progress=False)
        for s in (1550, 1.55e-6)
    ]
    nanometres, metres = (pb.bound(problem, progress=False) for problem in problems)
    assert (
        nanometres.certified
        and metres.certified
        and nanometres.value == pytest.approx(metres.value, rel=1e-4)
    )
