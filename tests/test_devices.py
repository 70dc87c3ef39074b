"""Bands, gratings, layers, beams, far fields and scattering matrices."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
import skrf
from pytest import approx
from scipy.special import hankel1, jv

import physbounds_nb as pb
from physbounds_nb import waves
from physbounds_nb.waves import (
    Box,
    Circle,
    Current,
    DesignRegion,
    GaussianBeam,
    Material,
    PlaneWave,
    Port,
    Scene,
    diffraction_efficiency,
    far_field,
    flux,
    scattering,
    transmission,
)

AIR, GLASS, CORE = (Material(index=n) for n in (1, 1.5, 2.2))
SIDES = ("transmitted", "reflected")
GUIDE = Scene(
    Box((-1.2, 1.2), (-1.1, 1.1)),
    wavelength=1.0,
    resolution=20,
    structure=[(Box(y=(-0.1, 0.1)), CORE)],
    design=DesignRegion(Box((-0.1, 0.1), (-0.1, 0.1)), AIR, CORE),
    source=Port(x=-0.6),
    unit="um",
)


def total(fields, orders):
    measures = [diffraction_efficiency(m, side) for m in orders for side in SIDES]
    return sum(map(fields.value, measures))


@pytest.mark.parametrize("seed", range(6))
def test_the_orders_of_a_random_grating_hold_all_the_power(seed):
    rng = np.random.default_rng(seed)
    period = rng.integers(15, 50) / 20
    angle = np.radians(rng.uniform(-75, 75))
    scene = Scene(
        Box((0, period), (-0.7, 0.9)),
        wavelength=1.0,
        resolution=20,
        structure=[(Box(y=(-9, 0)), GLASS)],
        design=DesignRegion(Box(y=(0, 0.2)), AIR, CORE),
        source=PlaneWave((np.sin(angle), rng.choice([-1, 1]) * np.cos(angle))),
        polarization=["TM", "TE"][seed % 2],
        periodic="x",
    )
    theta = rng.random(4 * round(20 * period))
    fields = scene.solve(theta)
    assert total(fields, range(-8, 9)) == approx(1, abs=1e-5)
    mirror = diffraction_efficiency(0, "reflected")
    problem = scene.problem(maximize=mirror, progress=False)
    assert problem.value(theta) == approx(fields.value(mirror))


def test_the_orders_of_a_crossed_grating_hold_all_the_power():
    scene = Scene(
        Box((0, 1), (0, 0.75), (-0.75, 1.25)),
        wavelength=1.0,
        resolution=12,
        structure=[(Box(z=(-9, 0)), GLASS), (Box((0, 0.5), (0, 0.3), (0, 0.3)), GLASS)],
        source=PlaneWave((1, 1, 2), polarization=(1 + 1j, -1 + 1j, -1j)),
        periodic="xy",
        pml=0.5,
    )
    orders = [(m, n) for m in range(-2, 2) for n in range(-2, 2)]
    assert total(scene.solve(), orders) == approx(1, abs=1e-5)


def test_a_wedge_bends_light_to_its_thick_side():
    ramp = Material(index=np.linspace(1, 2, 60)[None])
    scene = Scene(
        Box((0, 3), (-0.7, 1.7)),
        wavelength=1.0,
        resolution=20,
        structure=[(Box((0, 3), (0, 1)), ramp)],
        source=PlaneWave("y"),
        periodic="x",
    )
    value = scene.solve().value
    assert (
        value(diffraction_efficiency(1)) > 0.5 > 10 * value(diffraction_efficiency(-1))
    )


@pytest.mark.parametrize("polarization", ["TM", "TE"])
@pytest.mark.parametrize("below", [GLASS, Material.perfect_conductor()])
def test_open_sides_and_periodic_sides_give_one_field_in_layers(polarization, below):
    scene = Scene(
        Box((-0.7, 0.7), (-0.8, 0.9)),
        wavelength=1.0,
        resolution=20,
        structure=[(Box(y=(-9, 0.02)), below), (Box(y=(0.1, 0.23)), CORE)],
        source=PlaneWave((1, -1)),
        polarization=polarization,
    )
    inner = np.s_[:, 11:-11, 11:-11]
    wrapped = replace(scene, periodic="x").solve()
    assert scene.solve().E[inner] == approx(wrapped.E[inner], abs=1e-5)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_a_dipole_over_a_mirror_has_the_far_field_of_its_image(polarization):
    scene = Scene(
        Box((-0.5, 0.5), (-0.4, 0.8)),
        wavelength=1.0,
        resolution=40,
        structure=[(Box(y=(-9, 0.01)), Material.perfect_conductor())],
        source=Current((0, 0.31)),
        polarization=polarization,
    )
    fields = scene.solve()
    for angle in (20, 50, 110):
        phase = 2 * np.pi * 0.3 * np.sin(np.radians(angle))
        exact = {"TM": np.sin(phase), "TE": np.cos(phase) * np.cos(np.radians(angle))}
        expected = exact[polarization] ** 2 / 2
        assert fields.value(far_field(angle)) == approx(expected, abs=5e-3)
    assert fields.value(far_field(-60)) == 0


@pytest.mark.parametrize("method", ["differences", "green"])
def test_a_cylinder_scatters_as_its_series_says(method):
    m = np.arange(-10, 11)
    x, n = 2 * np.pi * 0.2, 1.5
    inside = n * jv(m - 1, n * x) / jv(m, n * x)
    top = inside * jv(m, x) - jv(m - 1, x)
    b = top / (inside * hankel1(m, x) - hankel1(m - 1, x))
    rod = [(Circle((0, 0), 0.2), GLASS)]
    domain = Box((-0.5, 0.5), (-0.5, 0.5))
    fields = Scene(
        domain, 1, 50, structure=rod, source=PlaneWave(), method=method
    ).solve()
    for angle in (0, 60):
        exact = abs(b @ np.exp(1j * m * np.radians(angle))) ** 2 / np.pi**2
        assert fields.value(far_field(angle)) == approx(exact, rel=0.02)


def test_a_far_field_is_designed_for_and_bounded():
    region = DesignRegion(Box((0.1, 0.3), (-0.1, 0.1)), AIR, CORE)
    scene = replace(GUIDE, structure=[], design=region, source=Current((0, 0)))
    result = pb.study(scene.problem(far_field(0), progress=False), progress=False)
    assert result.verify() and 1 / 8 < result.design.value < result.bound.value < 1
    direct = scene.solve(result.design.theta).value(far_field(0))
    assert direct == approx(result.design.value)


def test_a_tilted_beam_in_three_dimensions_brings_unit_power():
    beam = GaussianBeam((0, 0, 0), 0.7, direction=(0.1, 0, -1), polarization="y")
    scene = Scene(
        Box((-2.5, 2.5), (-2.5, 2.5), (-1.25, 1.25)), 1.0, 8, source=beam, pml=1.0
    )
    model = waves.scene_checks.scene_model(scene)
    E = waves.beams._field(beam, model.grid, 1.0)
    z = np.concatenate([E, E, -1j * model.grid.curl_e @ E])
    assert flux(Box(z=0)).on(model)(z) == approx(-1, abs=2e-3)


def test_each_wavelength_is_factorized_once(monkeypatch):
    calls = []
    factorize = scattering.factorize
    monkeypatch.setattr(
        scattering, "factorize", lambda A: calls.append(1) or factorize(A)
    )
    band = replace(GUIDE, wavelength=[1.0, 1.1])
    S = band.scattering_matrix([Port(x=-0.6), Port(x=0.6)], 0.3, progress=False).values
    assert len(calls) == 2 and S == approx(S.mT, abs=1e-5)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_touchstone_files_are_read_back(count, tmp_path):
    values = np.random.default_rng(count).normal(size=(3, count, count, 2)) @ [1, 1j]
    ports = tuple(Port(x=1, mode=m) for m in range(count))
    matrix = waves.ScatteringMatrix(np.array([1500, 1600, 1550]), ports, values, "nm")
    matrix.write_touchstone(tmp_path / f"a.s{count}p")
    network = skrf.Network(str(tmp_path / f"a.s{count}p"))
    assert network.s == approx(values[[1, 2, 0]].conj())
    assert 299_792_458e9 / network.f == approx([1600, 1550, 1500])
    with pytest.raises(ValueError, match=f"must end in .s{count}p"):
        matrix.write_touchstone(tmp_path / "a.txt")


def test_a_spectrum_is_an_array_that_keeps_its_wavelengths():
    band = replace(GUIDE, wavelength=np.array([1.1, 1.0])).solve(progress=False)
    spectrum = band.value(transmission(Port(x=0.6)))
    assert spectrum[1] == GUIDE.solve().value(transmission(Port(x=0.6)))
    assert isinstance(spectrum.min(), float) and type(spectrum[::-1]) is np.ndarray
    decibels = pickle.loads(pickle.dumps(10 * np.log10(spectrum)))
    x, y = decibels.plot().axes[0].lines[0].get_data()
    assert list(x) == [1.0, 1.1] and y[0] == 10 * np.log10(spectrum[1])


@pytest.mark.parametrize("wavelength", [[], [[1, 2]], [1, -1], [1, np.nan], "red"])
def test_bad_wavelengths_are_named(wavelength):
    with pytest.raises((ValueError, TypeError), match="wavelength"):
        replace(GUIDE, wavelength=wavelength)


def test_a_study_warns_of_a_port_once_and_shows_every_output(tmp_path):
    narrow = transmission(Port(x=0.6, y=(-0.2, 0.2)))
    goals = [narrow, transmission(Port(x=-0.55))]
    with warnings.catch_warnings(record=True, action="always") as caught:
        band = replace(GUIDE, wavelength=[1.0, 1.1])
        problem = band.problem(
            maximize=goals, constraints=narrow >= 0.1, progress=False
        )
        result = pb.study(problem, starts=1, steps=5, tol=0.1, progress=False)
        result.save(tmp_path / "both.npz")
    assert sum("cuts off the tail" in str(w.message) for w in caught) == 1
    loaded = pb.load(tmp_path / "both.npz")
    assert loaded.finer_value == approx(waves.refine(problem, result.design.theta).fine)
    (panel,) = (ax for ax in loaded.plot().axes if ax.get_title() == "output")
    labels = {line.get_label() for line in panel.lines}
    assert {"x = 0.6, y = -0.2 to 0.2, mode 0", "x = -0.55, mode 0"} <= labels


def test_two_measures_can_be_made_equal():
    through, back = transmission(Port(x=0.6)), waves.reflection()
    assert through in [back, through] and through not in [back]
    problem = GUIDE.problem(through, constraints=through == 9 * back, progress=False)
    found = pb.design(problem, starts=1, progress=False)
    assert found.feasible
    assert GUIDE.solve(found.theta).value(through / back) == approx(9, rel=1e-3)
