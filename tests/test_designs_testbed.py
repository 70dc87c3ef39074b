"""The designs that the benchmarks found still meet the testbed's targets."""

import numpy as np

import physbounds_nb as pb
from physbounds_nb import waves
from physbounds_nb.designs import feature_sizes
from tools import NBS


def test_the_kept_converter_beats_the_published_one():
    problem = pb.examples.silicon_converter(side=1.6, wavelength=1.28, resolution=100)
    kept = NBS / "12_benchmarks/testbed_converter.png"
    theta = pb.read_design(kept, problem)
    assert theta.size == 160**2 and np.isin(theta, (0, 1)).all()
    for ruler in ("brush", "imageruler"):
        sizes = feature_sizes(problem, theta, ruler=ruler)
        assert min(sizes.solid, sizes.void) >= 0.1

    oxide = waves.Material(permittivity=2.25)
    silicon = waves.Material(permittivity=12.25)
    scene = waves.Scene(
        waves.Box(x=(-1.56, 1.56), y=(-1.52, 1.52)),
        wavelength=[1.265, 1.27, 1.275, 1.285, 1.29, 1.295],
        resolution=100,
        background=oxide,
        structure=[(waves.Box(y=(-0.2, 0.2)), silicon)],
        design=waves.DesignRegion(waves.Box((-0.8, 0.8), (-0.8, 0.8)), oxide, silicon),
        source=waves.Port(x=-1.12),
        pml=0.32,
    )
    fields = scene.solve(theta)
    converted = fields.value(waves.transmission(waves.Port(x=1.12, mode=1)))
    assert 10 * np.log10(min(converted)) > -0.12
    assert 10 * np.log10(max(fields.value(waves.reflection(0)))) < -37.8


def first_order_by_fourier_modes(stripes, orders=100):
    "The metagrating's efficiency by rigorous coupled waves, with Li's inverse rule."
    m = np.arange(-orders, orders + 1)
    kx = m * np.sin(np.radians(50))
    eps = np.where(stripes, 3.45**2, 1.0)
    offsets = (m[:, None] - m) / stripes.size

    def toeplitz(values):
        spectrum = np.fft.fft(values) / values.size
        phase = np.exp(-1j * np.pi * offsets)
        return spectrum[(m[:, None] - m) % values.size] * np.sinc(offsets) * phase

    inverse = toeplitz(1 / eps)
    I = np.eye(m.size)
    curl = kx[:, None] * np.linalg.inv(toeplitz(eps)) * kx
    squares, H = np.linalg.eig(np.linalg.solve(inverse, I - curl))
    kz = 1j * np.sqrt(-squares)
    E = inverse @ H * kz
    across = np.exp(2j * np.pi * kz * 0.325 / 1.05)
    below = np.sqrt(1.45**2 - kx**2 + 0j)[:, None] / 1.45**2
    above = np.sqrt(1 - kx**2 + 0j)[:, None]
    boundaries = np.block(
        [
            [below * H + E, (below * H - E) * across],
            [(above * H - E) * across, above * H + E],
        ]
    )
    incident = np.concatenate([2 * below[:, 0] * (m == 0), np.zeros(m.size)])
    up, down = np.split(np.linalg.solve(boundaries, incident), 2)
    transmitted = H @ (across * up + down)
    return (abs(transmitted) ** 2 * above[:, 0].real * 1.45)[m == 1].item()


def test_the_kept_metagrating_beats_the_published_one():
    stripes = np.zeros(473, bool)
    for first, last in [
        (0, 21),
        (39, 110),
        (127, 271),
        (341, 353),
        (379, 409),
        (446, 472),
    ]:
        stripes[first : last + 1] = True
    problem = pb.examples.metagrating(cells=473)
    sizes = feature_sizes(problem, stripes, periodic="x")
    assert min(sizes.solid, sizes.void) >= 0.03
    value = problem.value(stripes)
    assert value >= 0.88
    assert abs(first_order_by_fourier_modes(stripes) - value) < 0.01
