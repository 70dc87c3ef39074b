"""One design, in every file that people hold it in, and files that are in doubt."""

import gzip
import io
import struct
import sys
import tracemalloc
import warnings
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import gdstk
import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse as sp
import tifffile
from matplotlib.image import imsave
from PIL import Image, ImageOps
from pytest import approx, raises, warns

import physbounds_nb as pb
from physbounds_nb.files.array_files import read_arrays
from physbounds_nb.interfaces.command_line import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SOLID = (np.random.default_rng(3).random((4, 6)) < 0.5).astype(float)
LEVELS = (255 * SOLID[::-1]).astype(np.uint8)  # as a picture has it
FINE = np.kron(SOLID, np.ones((2, 2)))
X = 0.04 * (np.arange(6) - 2.5)
Y = 0.04 * (np.arange(4) - 1.5)


def problem_on(shape, spacing=0.04, origin=(-0.12, -0.08), unit="um"):
    index = np.arange(np.prod(shape)).reshape(shape)
    physics = pb.DiagonalPhysics(sp.eye_array(index.size), np.ones(index.size), 0, 1)
    layout = pb.Layout(index, spacing, origin, unit, permittivity=(1.44**2, 3.48**2))
    return pb.Problem(physics, pb.mode_power([1], [0]), layout=layout)


PROBLEM = problem_on((4, 6))


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, problem=PROBLEM, **options):
    return problem.layout.image(pb.read_design(name, problem, **options))


def is_solid(name, **options):
    return np.array_equal(read(name, **options), SOLID)


def save_version_7_3(name, arrays):
    "As MATLAB lays such a file out: axes reversed, and a class for each array."
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, array in arrays.items():
            if sp.issparse(array):
                node = file.create_group(key)
                node.update(data=array.data, ir=array.indices, jc=array.indptr)
                node.attrs["MATLAB_sparse"] = array.shape[0]
            elif np.iscomplexobj(array):
                pairs = np.rec.fromarrays([array.real, array.imag], names="real,imag")
                node = file.create_dataset(key, data=np.atleast_2d(pairs).T)
            else:
                node = file.create_dataset(key, data=np.atleast_2d(array).T)
            node.attrs["MATLAB_class"] = np.bytes_("double")
        file["title"] = np.ones((6, 4), np.uint16)
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def test_matlab_structs_and_cells():
    steps = np.empty(2, object)
    steps[:] = 1 - SOLID, SOLID
    out = {"rho": SOLID, "start": 0 * SOLID, "by": "me", "steps": steps}
    scipy.io.savemat("old.mat", {"out": out}, do_compression=True)
    save_version_7_3("new.mat", {"out/rho": SOLID, "out/start": 0 * SOLID})
    with h5py.File("new.mat", "r+") as file:
        cells = [file.create_dataset(f"#refs#/{k}", data=steps[k].T) for k in (0, 1)]
        file.create_dataset(
            "out/steps", data=[c.ref for c in cells], dtype=h5py.ref_dtype
        )
    for name in ("old.mat", "new.mat"):
        assert is_solid(name, variable="out.rho") and is_solid(f"{name}:out.rho")
        assert is_solid(name, variable="rho")
        assert is_solid(name, variable="out.steps{2}")
        with raises(ValueError, match=r"out.rho \(4 × 6\), out.start.*variable="):
            read(name)
        with raises(ValueError, match="no array.*'title'.*out.rho"):
            read(name, variable="title")


def test_an_array_outside_any_struct_goes_first():
    scipy.io.savemat("run.mat", {"rho": SOLID, "out": {"start": 0 * SOLID}})
    with warns(UserWarning, match="out.start.*rho was read"):
        assert is_solid("run.mat")


def test_a_problem_in_a_struct():
    rng = np.random.default_rng(0)
    A = sp.csc_array(np.diag(3 + rng.random(4)) + 1j * np.eye(4, k=1))
    model = {"A": A, "b": rng.random(4) + 1j, "c": [1.0, 2], "where": [1.0, 3]}
    z = np.linalg.solve(A.toarray() + 0.5 * np.eye(4), model["b"])
    scipy.io.savemat("old.mat", {"one": model})
    scipy.io.savemat("two.mat", {"one": model, "two": model | {"b": np.ones(4)}})
    save_version_7_3("new.mat", {f"one/{key}": model[key] for key in model})
    with h5py.File("run.h5", "w") as file:
        file.create_group("one").update(model | {"A": A.toarray(), "where": [0, 2]})
        file.create_dataset("fields", (10**6, 10**6), float)
    options = {"lower": 0, "upper": 1, "maximize": "mode_power"}
    for problem in [
        *(pb.read_problem(f, **options) for f in ("old.mat", "new.mat", "run.h5")),
        pb.read_problem("two.mat", variable="one", **options),
        pb.read_problem("two.mat:one", **options),
        pb.read_problem("two.mat:two", b="two.mat:one.b", **options),
        pb.read_problem("two.mat", **{key: f"one.{key}" for key in model}, **options),
    ]:
        assert problem.value(0.5) == approx(abs(z[0] + 2 * z[2]) ** 2 / 5)
    with raises(ValueError, match="several problems: one, two.*variable="):
        pb.read_problem("two.mat", **options)
    with raises(ValueError, match="'three'.*one.A"):
        pb.read_problem("two.mat", variable="three", **options)


def test_meep_and_tidy3d():
    eps = np.where(SOLID, 12.1104, 2.0736).T
    with h5py.File("meep.h5", "w") as file:
        file["eps"] = eps.astype(np.float32)
        file["elsewhere"] = h5py.ExternalLink("tidy3d.hdf5", "/")
    with h5py.File("tidy3d.hdf5", "w") as file:
        file["JSON_STRING"] = "{}"
        group = file.create_group("medium/permittivity")
        group["__xarray_dataarray_variable__"] = eps[:, ::-1, None, None] + 0j
        group.update(x=X, y=Y[::-1], z=[0.0], f=[2e14])
    Path("meep.h5.gz").write_bytes(gzip.compress(Path("meep.h5").read_bytes()))
    for name in ("meep.h5", "meep.h5.gz"):
        assert is_solid(name, values="permittivity", transpose=True)
    assert is_solid("tidy3d.hdf5", values="permittivity")
    with raises(ValueError, match="transposed"):
        read("meep.h5", values="permittivity")


@pytest.mark.parametrize("suffix", ["tif", "bmp", "gif"])
def test_other_pictures(suffix):
    for mode in ("1", "L", "P", "RGB"):
        Image.fromarray(LEVELS).convert(mode).save(f"design.{suffix}")
        assert is_solid(f"design.{suffix}")


def test_tiffs_of_high_precision_and_many_pages():
    levels = np.random.default_rng(0).integers(300, 2**16, (4, 6), np.uint16)
    fill = levels / 65535
    for array in (levels, np.dstack([levels] * 3), fill, fill.astype(np.float32)):
        tifffile.imwrite("design.tif", array[::-1])
        assert read("design.tif") == approx(fill, abs=1e-7)
    tifffile.imwrite("design.tif", ~levels[::-1], photometric="miniswhite")
    assert read("design.tif") == approx(fill, abs=1e-7)
    tifffile.imwrite("pages.tif", np.stack([~LEVELS, LEVELS]), photometric="minisblack")
    assert is_solid("pages.tif", variable="page 2")
    with raises(ValueError, match="page 1, page 2"):
        read("pages.tif")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_read_as_a_viewer_shows_it(orientation):
    image = Image.fromarray(np.arange(10, 34, dtype=np.uint8).reshape(4, 6))
    exif = image.getexif()
    exif[274] = orientation
    shown = np.asarray(ImageOps.exif_transpose(image)) / 255
    image.save("a.png", exif=exif)
    Image.fromarray(257 * np.asarray(image, np.uint16)).save("deep.png", exif=exif)
    tag = [(274, "H", 1, orientation)]
    tifffile.imwrite("a.tif", np.asarray(image), extratags=tag)
    tifffile.imwrite("deep.tif", np.asarray(image) / 255, extratags=tag)
    for name in ("a.png", "deep.png", "a.tif", "deep.tif"):
        assert read_arrays(name).pick(None) == approx(shown), name


def test_transparency():
    for ink in (0, 255):
        Image.fromarray(np.dstack([0 * LEVELS + ink, LEVELS])).save("mask.png")
        assert is_solid("mask.png")
    shades = np.arange(100, 220, 5, np.uint8).reshape(4, 6)
    Image.fromarray(np.dstack([shades, LEVELS])).save("a.png")
    assert is_solid("a.png", colormap="alpha")

    deep = 257 * LEVELS.astype(np.uint16)
    deep[0, 0] = 7
    Image.fromarray(deep).save("deep.png", transparency=7)
    for name in ("a.png", "deep.png"):
        with raises(ValueError, match="transparent"):
            read(name)

    # Here transparency marks only what is outside the region, which is all black.
    index = np.array([[-1, 0], [1, 2]])
    corner = replace(problem_on((3,), origin=()), layout=pb.Layout(index))
    alpha = np.uint8(255 * (index[::-1] >= 0))
    Image.fromarray(np.dstack([0 * alpha, alpha])).save("black.png")
    assert not pb.read_design("black.png", corner).any()


def test_colour_maps():
    for colormap in ("viridis", "inferno", "RdBu", "jet"):
        imsave("drawn.png", SOLID, cmap=colormap, origin="lower")
        assert is_solid("drawn.png", colormap=colormap)
        with warns(UserWarning, match=f"{colormap}.*to reverse it"):
            assert is_solid("drawn.png")
    imsave("drawn.png", SOLID, cmap="bwr", origin="lower")
    assert is_solid("drawn.png", colormap=("blue", "red"))
    with raises(ValueError, match="not on the map"):
        read("drawn.png", colormap="viridis")
    for colormap in ("Greys", "binary", "viridis_r"):
        imsave("drawn.png", SOLID, cmap=colormap, origin="lower")
        assert is_solid("drawn.png", colormap=colormap)


def save_sheets(name, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(name)


def points(values=SOLID, x=X, y=Y):
    return np.column_stack([grid.ravel() for grid in (*np.meshgrid(x, y), values)])


def test_spreadsheets():
    save_sheets("a.xlsx", fill=[["Try 2"], [], *([None, *row] for row in SOLID)])
    save_sheets("points.xlsx", data=[["x", "y", "rho"], *points()])
    save_sheets("two.xlsx", first=1 - SOLID, last=SOLID)
    save_sheets("typo.xlsx", first=1 - SOLID, last=[*SOLID[:3], ["l", *SOLID[3, 1:]]])
    assert is_solid("a.xlsx") and is_solid("points.xlsx")
    assert is_solid("two.xlsx", variable="last")
    for name in ("two.xlsx", "typo.xlsx"):
        with raises(ValueError, match="first.*last.*variable="):
            read(name)


@pytest.mark.parametrize(
    ("header", "scale", "separator"),
    [
        ("% Length unit: µm\n% x     y     rho (1)", 1, "   "),
        ("% Length unit,nm\n% X,Y,ewfd.rho (1)", 1e3, ","),
        ("x(m), y(m), Re(rho)", 1e-6, ", "),
        ("x [nm];y [nm];fill", 1e3, ";"),
        ("x y z", 1e-6, " "),
        ("", 1e3, "\t"),
    ],
)
def test_tables_of_points(header, scale, separator):
    def save(table):
        rows = np.random.default_rng(0).permutation(table * [scale, scale, 1])
        options = {"header": header, "comments": "", "encoding": "utf-8"}
        np.savetxt("points.txt", rows, "%.5g", separator, **options)

    save(points())
    assert is_solid("points.txt")
    # Twice as fine, and with surroundings of a material that the design may not use.
    wide = np.pad(FINE, 3, constant_values=7)
    save(points(wide, 0.02 * (np.arange(18) - 8.5), 0.02 * (np.arange(14) - 6.5)))
    with warns(UserWarning, match="by its coordinates.*resampled by area"):
        assert is_solid("points.txt")


def test_points_that_are_in_doubt():
    table = points(x=X + 0.12, y=Y + 0.08)
    np.savetxt("shifted.txt", table, header="x(um) y(um) rho")
    np.savetxt("short.txt", points()[1:], header="x y rho")
    np.savetxt("two.txt", np.c_[points(), 0 * table[:, 2]], header="x y rho T")
    assert is_solid("shifted.txt", origin=(0, 0))
    assert is_solid("two.txt", variable="rho")
    for name, cause in {
        "shifted": "origin=",
        "short": "empty",
        "two": "rho.*T",
    }.items():
        with raises(ValueError, match=cause):
            read(f"{name}.txt")


def test_the_nodes_of_a_mesh():
    nodes = np.random.default_rng(0).uniform(-1, 1, (3000, 2))
    nodes = np.vstack([nodes, [[-1, -1], [1, 1]]]) * [0.12, 0.08]
    ramp = 0.5 + 4 * nodes[:, 0]
    np.savetxt("mesh.txt", np.c_[nodes, ramp], header="x y rho")
    with warns(UserWarning, match="resampled"):
        assert read("mesh.txt") == approx(np.tile(0.5 + 4 * X, (4, 1)), abs=0.01)


def test_resampling_keeps_the_material_and_says_what_it_did():
    np.save("fine.npy", FINE)
    with warns(UserWarning, match="resampled by area") as told:
        assert is_solid("fine.npy")
    assert "grey" not in str(told[0].message)
    for shape in [(2, 3), (10, 15), (7, 10)]:
        other = np.random.default_rng(0).random(shape) < 0.5
        np.save("other.npy", other)
        common = np.kron(other, np.ones((4, 6))).reshape(4, shape[0], 6, shape[1])
        with warns(UserWarning, match="resampled by area"):
            assert read("other.npy") == approx(common.mean(axis=(1, 3)))
    with warns(UserWarning, match="binary designs does not cover"):
        result = pb.compare(replace(PROBLEM, binary=True), "other.npy", time_limit=0)
    assert not result.design.feasible and "resampled" in repr(result)

    np.save("other.npy", np.tile([[-1, 2]], (8, 6)))  # its mean would be in range
    np.save("turned.npy", FINE.T)
    np.save("corners.npy", np.ones((5, 7)))
    for name, cause in {
        "other": "range",
        "turned": "transposed",
        "corners": "resample=True",
    }.items():
        with raises(ValueError, match=cause):
            read(f"{name}.npy")
    with raises(ValueError, match="shape"):
        read("fine.npy", resample=False)


def nested_mask(name, unit=1e-9):
    library = gdstk.Library(unit=unit, precision=1e-12)
    side = 40e-9 / unit
    pixel = library.new_cell("pixel").add(gdstk.rectangle((0, 0), (side, side), 1))
    device = library.new_cell("device")
    for row, column in np.argwhere(SOLID):
        # Turned by a right angle about its corner, and so one cell to the left.
        device.add(gdstk.Reference(pixel, (side * (column + 1), side * row), np.pi / 2))
    top = library.new_cell("top").add(gdstk.Reference(device, (-3 * side, -2 * side)))
    top.add(gdstk.rectangle((0, 0), (99, 99), 99), gdstk.Label("in", (0, 0), layer=5))
    library.write_gds(name)


@pytest.mark.parametrize("unit", [1e-9, 1e-6])
def test_nested_cells_in_the_unit_of_the_file(unit):
    nested_mask("chip.gds", unit)
    assert is_solid("chip.gds", layer=1) and is_solid("chip.gds", layer=(1, 0))
    assert is_solid("chip.gds", variable="device", origin=(0, 0))
    assert np.array_equal(read("chip.gds", layer=1, values=(1, 0)), 1 - SOLID)
    for options, cause in [
        ({}, "several layers: 1, 99"),
        ({"layer": 2}, "nothing on layer 2"),
        ({"variable": "device"}, "origin="),
        ({"variable": "chip"}, "no cell"),
    ]:
        with raises(ValueError, match=cause):
            read("chip.gds", **options)


def test_a_mask_with_a_hole_an_overlap_and_a_path():
    block = gdstk.rectangle((-0.12, -0.08), (0, 0.04))
    ring = gdstk.boolean(block, gdstk.rectangle((-0.08, -0.04), (-0.04, 0)), "not")
    wire = gdstk.FlexPath([(-0.04, -0.07), (0.12, -0.07)], 0.02, simple_path=True)
    library = gdstk.Library()
    library.new_cell("top").add(*ring, wire)
    library.write_gds("ring.gds")
    wanted = [[1, 1, 1, 0.5, 0.5, 0.5], [1, 0, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0], [0] * 6]
    with warns(UserWarning, match="grey in 3"):
        assert read("ring.gds") == approx(np.array(wanted))


@pytest.mark.parametrize("seed", range(8))
def test_a_mask_has_no_reversed_lobe_and_comes_back_unchanged(seed):
    shape = (32, 32) if seed < 4 else (70, 9)
    density = [0.5, 0.7, 0.9, 0][seed % 4]
    solid = np.random.default_rng(seed).random(shape) < density
    problem = problem_on(shape, spacing=[0.1, 1 / 30][seed % 2], origin=(-0.0125, 7))
    pb.write_design("mask.gds", solid, problem, layer=np.int64(3))
    assert np.array_equal(read("mask.gds", problem, layer=np.int32(3)), solid)

    pb.write_design("mask.gds", solid, problem_on(shape, spacing=1, origin=(0, 0)))
    polygons = gdstk.read_gds("mask.gds").cells[0].polygons
    assert sum(polygon.area() for polygon in polygons) == approx(solid.sum())
    assert all(polygon.size < 200 for polygon in polygons)


def test_a_saved_design_is_exported_with_its_guides():
    silicon, air = pb.waves.Material(index=2), pb.waves.Material(index=1)
    guide = pb.waves.Box(y=(-0.13, 0.13))
    region = pb.waves.Box(x=(-0.15, 0.15), y=(-0.1, 0.1))
    with warnings.catch_warnings(action="ignore"):
        problem = pb.waves.Scene(
            pb.waves.Box(x=(-1, 1), y=(-1, 1)),
            wavelength=1.0,
            resolution=20,
            structure=[(guide, silicon)],
            design=pb.waves.DesignRegion(region, air, silicon),
            source=pb.waves.Port(x=-0.3),
            unit="um",
        ).problem(pb.waves.transmission(pb.waves.Port(x=0.3)), form="sparse")
    pb.save(pb.Design.at(problem, SOLID), "design.npz")
    assert main("export design.npz mask.gds --guides --layer 2/1".split()) == 0
    mask = gdstk.read_gds("mask.gds").cells[0]
    fixed = 2 * 0.26 - 0.3 * 0.2  # the guide's edges lie between grid lines
    assert mask.area(True) == approx({(2, 1): fixed + SOLID.sum() * 0.05**2})
    with warns(UserWarning, match="The rest is ignored"):
        assert np.array_equal(read("mask.gds", problem), SOLID)

    pb.write_design("air.gds", SOLID, problem, values=(1, 0), guides=True)
    assert gdstk.read_gds("air.gds").cells[0].area() == approx(4 - mask.area())


@pytest.mark.parametrize("kind", ["symmetric", "skew-symmetric"])
def test_both_triangles_are_refused(kind):
    for body in (
        "coordinate real {}\n2 2 2\n2 1 3\n1 2 3",
        "array real {}\n2 2\n0\n3\n3\n0",
    ):
        Path("A.mtx").write_text("%%MatrixMarket matrix " + body.format(kind))
        with raises(ValueError, match="both triangles"):
            read_arrays("A.mtx")


def doubles_as_bytes(name, header):
    file = io.BytesIO()
    scipy.io.savemat(file, {"x": np.zeros((600, 600), np.uint8)})
    variable = bytearray(file.getvalue()[128:])
    variable[16] = 6  # the class of doubles
    packed = zlib.compress(variable)
    tag = struct.pack("=II", 15, len(packed))
    Path(name).write_bytes(header + file.getvalue()[6:128] + tag + packed)


def test_no_matlab_file_passes_the_guard(monkeypatch):
    doubles_as_bytes("bytes.mat", b"MATLAB")
    doubles_as_bytes("other.mat", b"Octave")
    assert read_arrays("other.mat").pick("x").dtype == float
    for name, limit in [("bytes.mat", "0.001"), ("other.mat", "0.0001")]:
        monkeypatch.setenv("PHYSBOUNDS_UNPACK_GB", limit)
        with raises(ValueError, match="past the limit"):
            read_arrays(name).pick("x")


def test_huge_claims_are_refused_before_memory_is_taken():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("eps", (40_000, 60_000), np.uint8)
    library = gdstk.Library()
    cell = library.new_cell("0").add(gdstk.rectangle((0, 0), (1, 1)))
    for name in "12":
        copies = gdstk.Reference(cell, columns=999, rows=999, spacing=(1, 1))
        cell = library.new_cell(name).add(copies)
    library.write_gds("a.gds")
    Image.new("L", (6, 4)).save("a.bmp")
    with open("a.bmp", "r+b") as file:
        file.seek(18)
        file.write(struct.pack("<ii", 9000, 9000))
    book = openpyxl.Workbook()
    book.active["XFD1"] = book.active["A1048576"] = 1
    book.save("a.xlsx")
    pb.save(PROBLEM, "a.npz")
    arrays = dict(np.load("a.npz"))
    shapes = [key for key in arrays if key.endswith("/shape")]
    for key in shapes:
        np.savez(key.replace("/", "-"), **arrays | {key: [arrays[key][0], 10**9]})
    sparse = {"data": [], "indices": np.zeros(0, int), "shape": [10**5, 10**5]}
    sparse["indptr"] = np.zeros(10**5 + 1, int)
    source = "problem/scenarios/0/physics/b"
    del arrays[source]
    np.savez("b.npz", **arrays, **{f"{source}/{key}": sparse[key] for key in sparse})

    tracemalloc.start()
    try:
        for name in ("a.h5", "a.gds", "a.bmp", "a.xlsx"):
            with raises(ValueError, match="past the limit"):
                read(name)
        with raises(ValueError, match="past the limit"):
            pb.load("b.npz")
        for key in shapes:
            with raises(ValueError, match="claims the shape"):
                pb.load(key.replace("/", "-") + ".npz")
        assert shapes and tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["a.gds", "a.mat", "a.tif", "a.bmp"])
def test_damage_is_a_value_error(name, monkeypatch):
    monkeypatch.setenv("PHYSBOUNDS_UNPACK_GB", "0.001")
    nested_mask("a.gds")
    scipy.io.savemat("a.mat", {"out": {"rho": SOLID, "c": np.array([1, "a"], object)}})
    Image.fromarray(LEVELS).save("a.tif")
    Image.fromarray(LEVELS).convert("RGB").save("a.bmp")
    good = Path(name).read_bytes()
    options = {"layer": 1} if name == "a.gds" else {}
    random = np.random.default_rng(0)
    read_whole = 0
    for k in random.integers(len(good), size=60):
        for data in (good[:k], good[:k] + random.bytes(1) + good[k + 1 :]):
            Path(name).write_bytes(data)
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                read(name, **options)
                read_whole += 1
    assert 0 < read_whole < 70


def test_a_missing_library_names_its_extra(monkeypatch):
    save_version_7_3("a.mat", {"rho": SOLID})
    save_sheets("a.xlsx", fill=SOLID)
    tifffile.imwrite("a.tif", SOLID)
    nested_mask("a.gds")
    for library in ("h5py", "openpyxl", "tifffile", "gdstk"):
        monkeypatch.setitem(sys.modules, library, None)
    for suffix, extra in {
        "mat": "files",
        "xlsx": "files",
        "tif": "files",
        "gds": "gds",
    }.items():
        with raises(ImportError, match=rf"physbounds_nb\[{extra}\]"):
            read(f"a.{suffix}")


def test_the_command_line_takes_the_same_choices(capsys):
    pb.save(pb.bound(PROBLEM, progress=False), "bound.npz")
    nested_mask("a.gds")
    scipy.io.savemat("a.mat", {"out": {"rho": FINE, "start": 0 * FINE}})
    for name, advice in {"a.gds": "--layer 1", "a.mat": "--variable 'out.rho'"}.items():
        assert main(["compare", "bound.npz", name]) == 2
        assert advice in capsys.readouterr().err
        option = advice.replace("'", "").split()
        with warnings.catch_warnings(action="default", category=UserWarning):
            assert main(["compare", "bound.npz", name, *option]) == 0
        theta = pb.load("results/a-comparison.npz").design.theta
        assert np.array_equal(theta, SOLID.ravel())
    assert "physbounds: a.mat is taken to cover" in capsys.readouterr().err
