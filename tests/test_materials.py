"""Materials from files: every formula and table, and files that must be refused."""

import pickle

import numpy as np
import pytest

from physbounds_nb import waves
from physbounds_nb.waves import Box, DesignRegion, Material, PlaneWave, Scene


@pytest.fixture
def read(tmp_path):
    def read(text, name="material.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return Material.from_file(tmp_path / name, **options)

    return read


def formula(number, coefficients, span="wavelength_range: 0.5 3"):
    return f"""
REFERENCES: "None: these numbers are made up."
DATA:
  - type: formula {number}
    {span}
    coefficients: {coefficients}
"""


def tabulated(kind, *rows):
    data = "".join(f"        {row}\n" for row in rows)
    return f"  - type: tabulated {kind}\n    data: |\n{data}"


# The index at 2 µm, worked out on paper.
FORMULAS = [
    (1, "0.5 0.75 1 1.25 3", (1.5 + 1 - 1) ** 0.5),
    (2, "0.5 0.75 1 0.5 2", (1.5 + 1 + 1) ** 0.5),
    (3, "1 0.5 2 4 -2", 2.0),
    (4, "1 3 1 1 2 2 0 4 0.5 0.5 3 4 -1", (1 + 2 + 1 + 4 + 2) ** 0.5),
    (5, "1.5 0.4 -2 1.6 -4", 1.7),
    (6, "0.001 0.02 10.25 0.01 5.25", 1.005),
    (7, "3 0.3972 1.5776784 0.01 0.001 0.0001", 3.2624),
    (8, "0.1 0.15 1 0.05", 2.0),
    (9, "2 3 1 4 0.5 0.75", 5**0.5),
    (5, "1.5", 1.5),
]


@pytest.mark.parametrize("number, coefficients, index", FORMULAS)
def test_each_formula(read, number, coefficients, index):
    material = read(formula(number, coefficients), "a.yml")
    for wavelength, unit in ((2, "um"), (2, "µm"), (2000, "nm"), (2e-6, "m")):
        assert material.index_at(wavelength, unit=unit) == pytest.approx(index)


def test_an_absent_term_has_no_pole(read):
    material = read(formula(4, "4 0 0 0 0 0 0 1 1", "range: 0.5 3"), "a.yaml")
    assert material.index_at(1, unit="um") == 2


def test_separate_n_and_k_hold_where_both_do(read):
    k = tabulated("k", "0.8 1E-03", "1.6 3E-03", "4 0")
    for n in (formula(5, "1.5"), "DATA:\n" + tabulated("n", "0.5 1.5", "3 1.5")):
        material = read(n + k, "a.yml")
        assert material.index_at([0.8, 1.2], "um") == pytest.approx(
            [1.5 + 1e-3j, 1.5 + 2e-3j]
        )
        for outside in (0.79, 3.01):
            with pytest.raises(ValueError, match="from 0.8 to 3 um"):
                material.index_at(outside, unit="um")


TABLES = [
    "wavelength (nm),n,k\n400,1.6,0.3\n600,1.4,0.1\n",
    "# Run 7, 293 K\n# lambda/um  n  k\n0.6 1.4 0.1\n0.4 1.6 0.3\n",
    "n,k,wavelength_nm\n1.6,0.3,400\n1.4,0.1,600\n",
    "Wavelength\tk\tn\nnm\t\t\n400\t0.3\t1.6\n600\t0.1\t1.4\n",
    '"Wavelength, µm","n","k"\r\n"0,4","1,6","0,3"\r\n"0,6","1,4","0,1"\r\n',
    "Wavelength [m];Refractive index;Extinction\n4e-7;1,6;0,3\n6e-7;1,4;0,1\n",
    "wl,n,k\n0.4,1.6,\n0.45,,0.25\n0.55,,0.15\n0.6,1.4,\n",
    "wl\tn\n0.4\t1.6\n0.6\t1.4\n\nwl\tk\n0.4\t0.3\n0.6\t0.1\n",
    ",wavelength (nm),n,k\n0,400,1.6,0.3\n1,600,1.4,0.1\n",
]


@pytest.mark.parametrize("text", TABLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_people_save_them(read, text, encoding):
    material = read(text, encoding=encoding)
    assert material.index_at(500, unit="nm") == pytest.approx(1.5 + 0.2j)


REFUSED = [
    ("which unit", "a.csv", "400,1.6\n600,1.4"),
    ("Convert them", "a.csv", "wavelength (nm),eps1,eps2\n400,2,1\n600,3,1"),
    ("4 column", "a.csv", "wavelength (nm),n,k,error\n400,2,1,0\n600,3,1,0"),
    ("neither n nor k", "a.csv", "wavelength (nm),no,ne\n400,2,2.1\n600,2,2.1"),
    ("different values", "a.csv", "wl,n\n0.4,1.6\n0.6,1.4\n0.4,0.3\n0.6,0.1"),
    ("not positive", "a.csv", "wl,n\n0,1.6\n0.6,1.4"),
    ("which is gain", "a.csv", "wl,n,k\n0.4,1.6,-0.1\n0.6,1.4,-0.1"),
    ("not valid YAML", "a.yml", "DATA: [unclosed"),
    ("needs DATA", "a.yml", "- SHELF: main"),
    ("known types", "a.yml", formula(10, "1")),
    ("at most 4", "a.yml", formula(8, "1 2 3 4 5")),
    ("must be numbers", "a.yml", formula(1, "0 1,5 2")),
    ("wavelength_range", "a.yml", formula(1, "0 1 2", "")),
    ("no value", "a.yml", formula(1, "0 1 0.5")),
    ("must give n", "a.yml", "DATA:\n" + tabulated("k", "0.4 1", "0.6 1")),
    ("Each row", "a.yml", "DATA:\n" + tabulated("nk", "0.4 1 0", "0.6 1")),
    ("do not overlap", "a.yml", formula(5, "1") + tabulated("k", "4 1", "5 1")),
]


@pytest.mark.parametrize("cause, name, text", REFUSED)
def test_doubtful_files_are_refused(read, cause, name, text):
    with pytest.raises(ValueError, match=cause):
        read(text, name).index_at(0.5, unit="um")


def test_units_are_asked_for_and_never_overruled(read):
    with pytest.raises(ValueError, match="contradicts"):
        read(TABLES[0], unit="um")
    with pytest.raises(ValueError, match="unit="):
        read(TABLES[0]).index_at(500)


def film(material, wavelength, **changes):
    return Scene(
        Box((-600, 600), (0, 10)),
        wavelength,
        0.1,
        design=DesignRegion(Box(x=(0, 100)), Material(index=1), material),
        structure=[(Box(x=(-100, 0)), material)],
        source=PlaneWave("x"),
        periodic="y",
        **{"unit": "nm", **changes},
    )


def test_a_scene_takes_each_material_at_its_wavelength(read):
    measured = pickle.loads(pickle.dumps(read(TABLES[0])))
    for wavelength, index in ((400, 1.6 + 0.3j), (500, 1.5 + 0.2j)):
        absorbed = [
            film(material, wavelength).solve(1).value(waves.absorbed_power())
            for material in (measured, Material(index=index))
        ]
        assert absorbed[0] == pytest.approx(absorbed[1], rel=1e-12)
    with pytest.raises(ValueError, match="from 400 to 600 nm"):
        film(measured, 700)
    with pytest.raises(ValueError, match="unit="):
        film(measured, 500, unit="")


def test_a_glass_with_a_trace_of_loss_can_carry_a_plane_wave(read):
    glass = read("wl,n,k\n0.4,1.5,1e-8\n0.6,1.5,1e-8")
    fields = film(Material(index=1.5), 500, background=glass).solve(1)
    assert fields.value(waves.flux(Box(x=200))) == pytest.approx(10, rel=1e-6)
    assert np.isclose(glass.index_at(500, "nm").imag, 1e-8, atol=0)
