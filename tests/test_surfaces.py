"""Curved edges, metals, conductors and crystals, and the grid that a scene chooses."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import physbounds_nb as pb
from physbounds_nb import waves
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
    Sphere,
)
from physbounds_nb.waves.scene_checks import scene_medium, scene_model

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
AIR, CORE = Material(index=1), Material(index=2)
LOSSY, METAL = Material(permittivity=4 + 1j), Material(permittivity=-2.5 + 0.5j)
WALL = Material.perfect_conductor()
K = 2 * np.pi


def square(structure, polarization="TE", resolution=30, **options):
    options = {"source": Current((-0.41, 0.13)), "pml": 1 / 3, **options}
    domain = Box((-0.9, 0.9), (-0.9, 0.9))
    return Scene(
        domain, 1, resolution, structure=structure, polarization=polarization, **options
    )


def clutter(rng, materials):
    "Shapes that overlap, at random."
    centres = rng.uniform(-0.1, 0.15, (3, 2))
    shapes = [
        Circle(centres[0], 0.2),
        Polygon(centres[1] + [(-0.2, -0.25), (0.3, -0.15), (0, 0.33)]),
        Box(*(centres[2][:, None] + [-0.17, 0.18])),
    ]
    return list(zip(shapes, rng.permutation(materials)))


@pytest.mark.parametrize("seed", range(4))
def test_a_flux_through_curved_surfaces_is_what_is_absorbed(seed):
    rng = np.random.default_rng(seed)
    cut = Box((-0.22, 0.07), (-0.5, 0.11))
    crystal = Material(index=(1.5, 2, 1))
    lossless = square(clutter(rng, [CORE, crystal, WALL])).solve()
    assert abs(lossless.value(waves.flux(cut))) < 1e-12
    planes = [lossless.value(waves.flux(Box(x=x, y=(-0.5, 0.5)))) for x in (-0.1, 0.1)]
    sides = [lossless.value(waves.flux(Box(x=(-0.1, 0.1), y=y))) for y in (-0.5, 0.5)]
    assert planes[1] + sides[1] == pytest.approx(planes[0] + sides[0], abs=1e-4)
    lossy = square(clutter(rng, [CORE, LOSSY, METAL]), resolution=33).solve()
    for region in (cut, Box((-0.36, 0.5), (-0.5, 0.5))):
        absorbed = lossy.value(waves.absorbed_power(region))
        assert absorbed > 0
        assert lossy.value(waves.flux(region)) == pytest.approx(-absorbed, rel=1e-9)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_a_lossless_scatterer_scatters_all_that_it_takes(polarization):
    things = clutter(np.random.default_rng(7), [CORE, WALL, CORE])
    scene = square(things, polarization, source=PlaneWave((2, 1)))
    fields, empty = scene.solve(), replace(scene, structure=[]).solve()
    outwards = waves.flux(Box((-0.5, 0.5), (-0.5, 0.5))).on(fields.model)
    assert fields.value(waves.extinguished_power()) == pytest.approx(
        outwards(fields.z - empty.z), rel=1e-9
    )


def test_curved_surfaces_are_reciprocal_even_in_the_pml():
    wedge = [(Polygon([(-2, -1), (2, 0.3), (2, 0.8), (-2, -0.6)]), LOSSY)]
    A = scene_model(square(wedge)).system.A
    assert abs(A - A.T).max() < 1e-12 * abs(A).max()


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_surface_may_touch_the_edge_of_a_period(dimensions):
    "At an angle, and with the answer of the same lattice moved by two cells."
    period = [(0, 0.3)] * (dimensions - 1)
    values = []
    for centre in (0.1, 0.15):
        middle = (0.01, *[centre] * (dimensions - 1))
        shape = (Circle if dimensions == 2 else Sphere)(middle, 0.098)
        scene = Scene(
            Box((-0.45, 0.45), *period),
            1,
            40 if dimensions == 2 else 20,
            structure=[(shape, LOSSY)],
            source=PlaneWave((3, 1, 1)[:dimensions]),
            periodic="yz"[: dimensions - 1],
            polarization="TE" if dimensions == 2 else None,
            pml=0.25 if dimensions == 2 else 0.3,
        )
        fields = scene.solve()
        values.append(fields.value(waves.absorbed_power()))
        cut = Box(x=(-0.08, 0.03))
        assert fields.value(waves.flux(cut)) == pytest.approx(
            -fields.value(waves.absorbed_power(cut)), rel=1e-9
        )
    assert values[0] == pytest.approx(values[1], rel=1e-3)


def test_a_metal_box_absorbs_the_same_wherever_the_grid_lies():
    silver = Material(index=0.054 + 3.429j)
    values = []
    for shift in np.array([0, 0.08, 0.3, 0.5, 0.93]) * 2.5:
        bar = Box((shift - 30, shift + 30), (shift - 20, shift + 20))
        scene = Scene(
            Box((-65, 65), (-65, 65)),
            532,
            0.4,
            structure=[(bar, silver)],
            source=PlaneWave("x"),
            polarization="TE",
        )
        values.append(scene.solve().value(waves.absorbed_power()))
    assert values == pytest.approx([values[0]] * 5, rel=0.05)


def slab_transmission(eps, thickness, sine, polarization):
    "Airy's formula, for a slab in vacuum with the permittivities `eps` along the axes."
    xx, yy, zz = np.broadcast_to(eps, 3) + 0j
    is_tm = polarization == "TM"
    q = np.sqrt(zz - sine**2 if is_tm else yy * (1 - sine**2 / xx))
    ratio = q / (1 if is_tm else yy) / np.sqrt(1 - sine**2)
    phase = K * q * thickness
    return abs(np.cos(phase) - 0.5j * (ratio + 1 / ratio) * np.sin(phase)) ** -2


@pytest.mark.parametrize("polarization", ["TM", "TE"])
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("eps", [(2, 5, 3 + 0.2j), -11.7 + 0.4j])
def test_a_slab_off_the_grid_matches_airys_formula(polarization, dimensions, eps):
    h, sine, cosine = 1 / 200, 0.8, 0.6
    ends = np.array([0.23, 5.11, 12.02]) * h
    material = Material(permittivity=eps)
    e = "z" if polarization == "TM" else (-sine, cosine, 0)
    scene = Scene(
        Box((-0.2, 0.2), *[(0, h)] * (dimensions - 1)),
        1,
        1 / h,
        structure=[(Box(x=span), material) for span in itertools.pairwise(ends)],
        source=PlaneWave((cosine, sine, 0), e),
        periodic="yz"[: dimensions - 1],
        polarization=polarization if dimensions == 2 else None,
        pml=20 * h,
    )
    through = scene.solve().value(waves.flux(Box(x=0.08)))
    exact = slab_transmission(eps, np.ptp(ends), sine, polarization)
    assert through / (cosine * h ** (dimensions - 1)) == pytest.approx(exact, rel=0.015)


def check_straight_guide(scene, port, indices, tolerance):
    found = [mode.index.real for mode in scene.modes(port)]
    assert found == pytest.approx(indices, abs=tolerance)
    axis = "x" if port.x is not None else "z"
    for mode in {0, len(indices) - 1}:
        inlet = replace(port, mode=mode)
        outlet = replace(inlet, **{axis: -getattr(port, axis)})
        fields = replace(scene, source=inlet).solve()
        measures = (
            waves.transmission(outlet),
            waves.flux(Box(**{axis: 0})),
            1 - waves.reflection(),
        )
        assert [fields.value(m) for m in measures] == pytest.approx([1] * 3, abs=2e-3)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_the_modes_of_an_anisotropic_slab(polarization):
    xx, yy, zz, width = 3.0, 5.0, 3.3, 0.313

    def mismatch(n):
        is_tm = polarization == "TM"
        kappa = np.sqrt(zz - n**2 if is_tm else xx * (1 - n**2 / yy))
        gamma = np.sqrt(n**2 - 1) * (1 if is_tm else xx)
        return K * kappa * width - 2 * np.arctan2(gamma, kappa)

    slab = [(Box(y=(-0.1, width - 0.1)), Material(permittivity=(xx, yy, zz)))]
    scene = square(slab, polarization, 60, pml=0.2)
    check_straight_guide(scene, Port(x=-0.3), [brentq(mismatch, 1, 1.8)], 2e-3)


@pytest.mark.parametrize("polarization, orders", [("TM", [1, 2]), ("TE", [0, 1, 2])])
@pytest.mark.parametrize("low, high", [(-0.4, 0.4), (-0.413, 0.391)])
def test_a_filled_guide_between_two_plates(polarization, orders, low, high):
    plates = Box(y=(low - 0.025, low)) | Box(y=(high, high + 0.025))
    structure = [(Box(y=(low, high)), Material(index=1.7)), (plates, WALL)]
    scene = square(structure, polarization, 40)
    indices = np.sqrt(1.7**2 - (np.array(orders) / (2 * (high - low))) ** 2)
    check_straight_guide(scene, Port(x=-0.3, y=(low, high)), indices, 3e-3)


def pipe(structure, half=0.4, resolution=20):
    h = 1 / resolution
    domain = Box((-half, half), (-half, half), (-10 * h, 10 * h))
    return Scene(
        domain, 1, resolution, structure=structure, periodic="xy", pml=8 * h
    ), Port(z=-h)


def test_hollow_guides_in_three_dimensions():
    scene, port = pipe([(Box(), WALL), (Box((-0.33, 0.34), (-0.17, 0.21)), AIR)])
    check_straight_guide(scene, port, [np.sqrt(1 - (1 / 1.34) ** 2)], 3e-3)
    scene, port = pipe([(Box(), WALL), (Circle((0, 0), 0.35), AIR)])
    index = np.sqrt(1 - (1.841184 / (K * 0.35)) ** 2)
    assert [m.index.real for m in scene.modes(port)] == pytest.approx(
        [index] * 2, abs=5e-3
    )


def test_a_port_on_a_round_fibre():
    "The fibre's equation gives an index of 1.34419 for its pair of lowest modes."
    scene, port = pipe([(Circle((0, 0), 0.2), CORE)], half=0.45)
    fields = replace(scene, source=port).solve()
    assert fields.value(waves.transmission(Port(z=0.05))) == pytest.approx(1, abs=1e-3)
    assert fields.value(waves.flux(Box(z=0.05))) == pytest.approx(1, abs=1e-3)
    wide, _ = pipe(scene.structure, half=0.7)
    assert wide.modes(port, 1)[0].index == pytest.approx(1.34419, abs=3e-3)


def test_a_port_on_a_fitted_metal_guide():
    "The gap plasmon of two strips that end before the domain does."
    strips = Box((-2, 0.8), (-0.4, 0.4)) - Box(y=(-0.057, 0.063))
    scene = square([(strips, Material(permittivity=-6))], resolution=60, pml=0.2)

    def mismatch(n):
        inside, metal = np.sqrt(n**2 - 1), np.sqrt(n**2 + 6)
        return np.tanh(K * inside * 0.06) * inside - metal / 6

    scene = replace(scene, domain=Box((-0.9, 0.9), (-0.6, 0.6)), source=None)
    (mode,) = scene.modes(Port(x=0, y=(-0.35, 0.35)), 1)
    assert mode.index == pytest.approx(brentq(mismatch, 1.01, 3), rel=5e-3)


def test_a_polygon_carries_a_port_on_its_straight_part():
    outline = [(-2, -0.113), (0, -0.113), (0.2, -0.15), (2, -0.15)]
    taper = Polygon([*outline, *((x, -y) for x, y in outline[::-1])])
    fields = square([(taper, Material(index=2.5))], source=Port(x=-0.4)).solve()
    assert 0.97 < fields.value(waves.transmission(Port(x=0.5))) < 1
    straight = [(Box(y=(-0.113, 0.113)), Material(index=2.5))]
    polygon, box = (
        square(shapes).modes(Port(x=-0.4))[0].index
        for shapes in ([(taper, Material(index=2.5))], straight)
    )
    assert polygon == pytest.approx(box, rel=1e-9)
    assert fields.value(waves.flux(Box(x=-0.3))) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_no_design_beats_a_bound_beside_curves_and_walls(polarization, form):
    things = [(Circle((0.25, 0.1), 0.17), METAL), (Box((-0.2, 0.1), (-0.2, 0)), WALL)]
    region = DesignRegion(Box((0, 0.1), (0, 1 / 30)), AIR, LOSSY)
    scene = square(things, polarization, design=region)
    problem = scene.problem(waves.absorbed_power(), form=form, progress=False)
    best = max(map(problem.value, itertools.product((0, 1), repeat=3)))
    bound = pb.bound(problem, progress=False)
    assert bound.certified and best <= bound.value < 1.05 * best


@pytest.mark.parametrize(
    "cause, make",
    [
        ("thinner than a cell", lambda: square([(Box(y=(0, 0.02)), WALL)])),
        ("fixed structure", lambda: square([], background=WALL)),
        ("fixed structure", lambda: square([], background=Material(index=(1, 1, 2)))),
        (
            "perfect",
            lambda: square([(Circle((0, 0), 0.2), WALL)], "TM", method="green"),
        ),
        (
            "inside a perfect",
            lambda: square([(Circle((-0.4, 0.1), 0.2), WALL)]).solve(),
        ),
    ],
)
def test_what_cannot_be_modelled_is_refused(cause, make):
    with pytest.raises(ValueError, match=cause):
        make()


def converter(height=1.52, length=0.4, **options):
    glass, silicon = Material(index=1.5), Material(index=3.5)
    region = Box((-length / 2, length / 2), (-0.2, 0.2))
    return Scene(
        Box((-0.96, 0.96), (-height, height)),
        **{"wavelength": 1.28, "resolution": 25, "pml": 0.32, **options},
        background=glass,
        structure=[(Box((-0.96, 0.96), (-0.2, 0.2)), silicon)],
        design=DesignRegion(region, glass, silicon),
        source=Port(x=-0.52),
    )


@pytest.mark.parametrize("height", [1.5, 1.51, 1.53])
def test_a_design_has_the_same_cells_in_any_domain(height):
    measure = waves.transmission(Port(x=0.52, mode=1))
    theta = np.random.default_rng(0).random((10, 10))
    assert converter(height).solve(theta).value(measure) == pytest.approx(
        converter().solve(theta).value(measure), rel=1e-5
    )


@pytest.mark.parametrize("periodic", ["", "x"])
def test_no_length_is_given_a_larger_device(periodic):
    for length in np.arange(0.2, 0.33, 0.01):
        with warnings.catch_warnings(record=True, action="always") as caught:
            scene = converter(length=length, periodic=periodic)
        layout = scene_medium(scene).layout("")
        count = layout.index.shape[1]
        assert count == int(length / 0.04 + 1e-6)
        is_exact = np.allclose([layout.origin[0], count * 0.04], [-length / 2, length])
        assert len(caught) == (0 if is_exact else 1)
        assert all(f"{count} whole cells" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    "cause, make",
    [
        ("PML is only 5 cells.*0.32 ", lambda: converter(pml=0.2)),
        (
            "lower index",
            lambda: square([(Box(y=(0, 9)), AIR)], background=Material(index=3.5)),
        ),
        ("same unit", lambda: converter(wavelength=1550)),
        (
            "skin depth",
            lambda: square([(Box(y=(0, 0.3)), METAL)], resolution=24, pml=0.4),
        ),
        ("across its width", lambda: square([(Circle((0, 0), 0.1), METAL)])),
    ],
)
def test_a_doubtful_grid_warns_once(cause, make):
    with pytest.warns(UserWarning, match=cause) as caught:
        make()
    assert len(caught) == 1


def test_a_port_warns_once_over_a_band():
    port = Port(x=0.52, y=(-0.24, 0.24))
    scene = converter(wavelength=[1.27, 1.28, 1.29])
    measure = waves.transmission(port)
    for use in (
        lambda: scene.solve(1, progress=False).value(measure),
        lambda: scene.problem(measure, progress=False),
    ):
        with pytest.warns(UserWarning, match="cuts off the tail") as caught:
            use()
        assert len(caught) == 1
