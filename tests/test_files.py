"""Designs and problems in the files that people really have."""

import gzip
import io
import pickle
import struct
import sys
import tracemalloc
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace

import gdstk
import matplotlib.path
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from PIL import Image

import physbounds_nb as pb
from physbounds_nb.files.archive import read_npz
from physbounds_nb.files.array_files import read_arrays
from physbounds_nb.numerics.inputs import dense

rng = np.random.default_rng(0)
FILL = rng.integers(0, 256, (3, 4)) / 255
G, B, C = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in [(8, 4), (8,), (3,)])


def problem_on(index, permittivity=(1, 12), **layout):
    n = np.max(index) + 1
    physics = pb.DiagonalPhysics(sp.eye_array(n), np.ones(n), 0, 1)
    return pb.Problem(
        physics,
        pb.mode_power([1], [0]),
        layout=pb.Layout(index, permittivity=permittivity, **layout),
    )


PROBLEM = problem_on(np.arange(12).reshape(3, 4))


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(data, name="table.csv"):
    with open(name, "wb") as file:
        file.write(data if isinstance(data, bytes) else data.encode())
    return name


def text_of(table, separator=",", decimal=".", end="\n", cell="{}"):
    cells = [
        [cell.format(repr(x).strip("()").replace(".", decimal)) for x in row]
        for row in table.tolist()
    ]
    return "".join(separator.join(row) + end for row in cells)


DIALECTS = [
    (",", "."),
    (", ", "."),
    (";", "."),
    (";", ","),
    ("\t", "."),
    ("\t", ","),
    ("  ", "."),
    (" ", ","),
    ("|", "."),
]
TOPS = [
    "",
    "Design 3, made on 2024-05-01\n\n",
    "# 3 4\n",
    "sep={s}\n",
    "Größe 1,5 µm{s}{s}{s}\nx1{s}x2{s}x3{s}x4\n",
]


@pytest.mark.parametrize(("separator", "decimal"), DIALECTS)
def test_every_dialect_gives_the_same_table(separator, decimal):
    for top in TOPS:
        for end in ["\n", "\r\n", "\r", "\n\n", separator + "\n"]:
            for table in (FILL, G[:3]):
                text = (
                    top.format(s=separator)
                    + text_of(table, separator, decimal, end)
                    + "\nEnd of export\n"
                )
                assert np.array_equal(
                    read_arrays(saved(text.replace("j", "i"))).pick(None), table
                ), text


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"],
)
def test_encodings(encoding):
    name = saved(("Entwurf für Glas\n" + text_of(FILL)).encode(encoding))
    assert np.array_equal(pb.read_design(name, PROBLEM), FILL.ravel())
    scipy.io.mmwrite(file := io.BytesIO(), sp.coo_array(G), comment="für")
    name = saved(
        file.getvalue().decode().replace("\n", "\r\n").encode(encoding), "G.mtx"
    )
    assert np.array_equal(dense(read_arrays(name).pick("G")), G)


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("1 + 2i  3 - 4i\n5 + 0i  -6 + 1i", [[1 + 2j, 3 - 4j], [5, -6 + 1j]]),
        ("re,im\n1,2\n3,4", [[1 + 2j], [3 + 4j]]),
        ("1,05\n2,5", [[1.05], [2.5]]),
        ("1,5\n2\n3,5", [[1.5], [2], [3.5]]),
        ('"1,250.5",2\n3,4', [[1250.5, 2], [3, 4]]),
        ("-2 019,5;1\n3;4", [[-2019.5, 1], [3, 4]]),
        ("top,1,2\nlow,3,4", [[1, 2], [3, 4]]),
        ("a,b,note\n1,2,checked\n3,4,", [[1, 2], [3, 4]]),
        ("0,1,2\n0.5,1.0,3.0", [[0.5, 1, 3]]),
        ("TRUE;FALSE\nFALSE;TRUE", [[1, 0], [0, 1]]),
        ("－１．５，２\n３，４", [[-1.5, 2], [3, 4]]),
        ("[1 2;\n 3 4];", [[1, 2], [3, 4]]),
    ],
)
def test_other_spellings(text, table):
    assert read_arrays(saved(text)).pick(None).tolist() == table


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("only words", "no table"),
        ("1,250\t2,500\n3,000\t4,125", "two ways"),
        ("(5.5);1\n2;3", r"'\(5.5\)' is not a number"),
        ("12\n13\n1O", "line 3"),
        ("1;2\nsecond part\n3;4", "line 2"),
        ("#DIV/0!\n1\n2", "line 1"),
    ],
)
def test_doubtful_text_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_arrays(saved(text))


def test_the_region_settles_a_doubtful_comma():
    column = text_of(np.full((12, 1), 0.25), ";", ",")
    assert (pb.read_design(saved(column), PROBLEM) == 0.25).all()
    table = "6,500\t6,500\t6,500\t6,500\n" * 3
    assert (pb.read_design(saved(table), PROBLEM, values="permittivity") == 0.5).all()


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "P", "I;16", "1"])
def test_pictures(mode):
    fill = FILL > 0.5 if mode == "1" else FILL
    levels = np.rint(255 * fill[::-1]).astype(np.uint8)
    image = (
        Image.fromarray(levels.astype(np.uint16) * 257)
        if mode == "I;16"
        else Image.fromarray(levels).convert(mode)
    )
    image.save("design.png")
    assert np.allclose(pb.read_design("design.png", PROBLEM), fill.ravel(), atol=1e-12)
    assert np.allclose(
        pb.read_design("design.png", PROBLEM, values=(1, 0)),
        1 - fill.ravel(),
        atol=1e-12,
    )


def test_doubtful_pictures_are_refused():
    cases = {
        "all but black": np.ones((3, 4)),
        "transparent": np.zeros((3, 4, 4)),
        "shape": np.zeros((30, 50)),
    }
    for cause, levels in cases.items():
        Image.fromarray(levels.astype(np.uint8)).save("design.png")
        with pytest.raises(ValueError, match=cause):
            pb.read_design("design.png", PROBLEM)


def test_orientation():
    np.save("xy.npy", FILL.T)
    np.savetxt("drawn.txt", FILL[::-1])
    assert np.array_equal(
        pb.read_design("xy.npy", PROBLEM, transpose=True), FILL.ravel()
    )
    assert np.array_equal(
        pb.read_design("drawn.txt", PROBLEM, first_row="top"), FILL.ravel()
    )
    with pytest.raises(ValueError, match="transposed"):
        pb.read_design("xy.npy", PROBLEM)


def test_permittivities():
    lossy = problem_on(PROBLEM.layout.index, (2, 12 + 1j))
    eps = 2 + FILL * (10 + 1j)
    scipy.io.savemat(
        "run.mat",
        {
            "eps": eps,
            "real": eps.real,
            "gain": eps.conj(),
            "high": eps.real + 9,
            "k": 2.0,
        },
    )
    for name in ("eps", "real"):
        assert np.allclose(
            pb.read_design(f"run.mat:{name}", lossy, values="permittivity"),
            FILL.ravel(),
        )
    for name, cause in {
        ":gain": "conjugate",
        ":high": "materials' range",
        "": "several",
        ":no": "no array",
    }.items():
        with pytest.raises(ValueError, match=cause):
            pb.read_design("run.mat" + name, lossy, values="permittivity")
    np.savez("run.npz", best=FILL, history=np.ones(50), note="text")
    assert np.array_equal(pb.read_design("run.npz", lossy), FILL.ravel())


@pytest.mark.parametrize("suffix", ["npy", "csv", "png"])
@pytest.mark.parametrize(
    "index",
    [
        [[-1, 0, 1], [2, 3, -1]],
        [[0, 0, 1, 1], [0, 0, 1, 1], [2, 2, 3, 3]],
        [[[0, 1], [2, 3]]] * 3,
        [3, 1, 0, 2],
        [[0], [1], [2], [3]],
    ],
)
def test_round_trips(index, suffix):
    problem, theta = problem_on(np.array(index), (2, 12 + 1j)), FILL[0]
    for values in ["fill", (1, 0)] + ["permittivity"] * (suffix != "png"):
        pb.write_design(f"design.{suffix}", theta, problem, values=values)
        assert np.allclose(
            pb.read_design(f"design.{suffix}", problem, values=values),
            theta,
            rtol=0,
            atol=1e-12,
        )


def test_limits_fixed_entries_and_no_layout():
    problem = pb.Problem(
        pb.DiagonalPhysics(np.eye(4), np.ones(4), [1, 3, 1, 1], [10, 3, 2j, 5]),
        pb.mode_power([1], [0]),
    )
    theta = problem.physics.theta(FILL[0, :3])
    for values in ("fill", "theta"):
        pb.write_design("design.csv", theta, problem, values=values)
        assert np.allclose(pb.read_design("design.csv", problem, values=values), theta)
    with pytest.raises(ValueError, match="no layout"):
        pb.read_design(saved("0;1\n1;0"), problem)
    with pytest.raises(ValueError, match="geometry"):
        pb.write_design("design.png", theta, problem)


@pytest.mark.parametrize(
    ("unit", "given", "metres"),
    [("nm", None, 1e-9), ("µm", None, 1e-6), ("", 1.55e-6, 1.55e-6)],
)
def test_a_mask_read_back_equals_its_design(unit, given, metres):
    solid = (
        np.random.default_rng(1).random((40, 50)) < 0.7
    )  # many holes, and an outline too long for one polygon
    solid[:7, :7] = np.pad(
        np.pad([[1]], 1), 2, constant_values=1
    )  # an island in a hole
    side, origin = 1e-7 / 3 / metres, np.array([2e-6, -1e-6]) / metres
    problem = problem_on(
        np.arange(2000).reshape(40, 50), spacing=side, origin=tuple(origin), unit=unit
    )
    pb.write_design("mask.gds", solid, problem, unit=given, layer=7)
    assert gdstk.gds_units("mask.gds") == pytest.approx((1e-6, 1e-9))
    polygons = gdstk.read_gds("mask.gds", unit=metres).cells[0].polygons
    assert {polygon.layer for polygon in polygons} == {7}
    assert max(polygon.size for polygon in polygons) < 200
    for x, y in [(0.1, 0.2), (0.9, 0.7)]:
        points = origin + side * np.dstack(
            np.meshgrid(np.arange(50) + x, np.arange(40) + y)
        ).reshape(-1, 2)
        covered = sum(
            matplotlib.path.Path(polygon.points).contains_points(points)
            for polygon in polygons
        )
        assert np.array_equal(covered.reshape(solid.shape), solid)


def test_a_grey_mask_needs_a_threshold(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="threshold"):
        pb.write_design("mask.gds", FILL, PROBLEM, unit="um")
    assert not list(tmp_path.iterdir())
    for fill in (FILL, 0 * FILL):
        pb.write_design("mask.gds", fill, PROBLEM, unit="um", threshold=0.4)
        assert gdstk.read_gds("mask.gds").cells[0].area() == pytest.approx(
            (fill >= 0.4).sum()
        )
    monkeypatch.setitem(sys.modules, "gdstk", None)
    with pytest.raises(ImportError, match=r"physbounds_nb\[gds\]"):
        pb.write_design("mask.gds", 1, PROBLEM, unit="um")


def test_regions_in_every_convention():
    wanted = pb.Problem(pb.GreenPhysics(G, B), pb.mode_purity(C, [4, 5, 6])).value(0.5)
    np.savez("data.npz", G=G, b=B, c=C)
    mask = np.isin(np.arange(8), [4, 5, 6])
    scipy.io.savemat(
        "w.mat",
        {"doubles": [5.0, 6, 7], "mask": mask, "ones": 1.0 * mask, "whole": [4, 5, 6]},
    )
    cases = [(f"w.mat:{name}", None) for name in ("doubles", "mask", "ones")] + [
        ("w.mat:whole", 0),
        ([4, 5, 6], None),
    ]
    for where, base in [*cases, (saved("5\n6\n7"), 1)]:
        problem = pb.read_problem(
            "data.npz", where=where, index_base=base, maximize="mode_purity"
        )
        assert problem.value(0.5) == wanted
    for where in ["w.mat:whole", "table.csv", [6, 7, 8]]:
        with pytest.raises(ValueError, match="index_base"):
            pb.read_problem("data.npz", where=where, maximize="mode_purity")


def test_the_differential_form_and_every_metric():
    A, P = (
        sp.csr_array(np.diag(np.arange(3.0, 11)) + np.eye(8, k=1)),
        np.outer(B, B.conj()),
    )
    scipy.io.mmwrite("A.mtx", A)
    arrays = {
        "b": B,
        "lower": 1,
        "c": C,
        "spot": [7.0],
        "plane": [6.0, 7, 8],
        "target": 2,
        "P": P,
        "Q": sp.eye_array(8),
    }
    scipy.io.savemat("rest.mat", arrays)
    z = np.linalg.solve(A.toarray() + 1.5 * np.eye(8), B)
    values = {
        "mode_power": abs(np.vdot(C, z[5:]) / np.linalg.norm(C)) ** 2,
        "field_error": np.linalg.norm(z[5:] - 2) ** 2,
        "focusing_efficiency": abs(z[6] / np.linalg.norm(z[5:])) ** 2,
        "quadratic": abs(np.vdot(B, z)) ** 2,
        "ratio": abs(np.vdot(B, z) / np.linalg.norm(z)) ** 2,
    }
    for metric, value in values.items():
        region = {"where": "plane"} if metric in ("mode_power", "field_error") else {}
        problem = pb.read_problem(
            "A.mtx", "rest.mat", upper=2, minimize=metric, **region
        )
        assert problem.sense == -1
        assert sp.issparse(problem.physics.A)
        assert problem.value(1.5) == pytest.approx(value)
    for extra, cause in [
        ({"G": G}, "both A and G"),
        ({"target": 1}, "neither"),
        ({"P": None}, "needs the array P"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pb.read_problem("A.mtx", "rest.mat", upper=2, minimize="quadratic", **extra)
    with pytest.raises(ValueError, match="Two files"):
        pb.read_problem("rest.mat", "rest.mat", minimize="quadratic")


def test_formats_that_are_not_read_are_named():
    saved(b"\xd0\xcf\x11\xe0" + bytes(60), "old.xls")
    Image.new("L", (4, 3)).save("photo.png", "JPEG")
    saved("# Created by Octave 9.1\n# name: x\n 1 2\n", "octave.mat")
    for name, cause in {
        "old.xls": "as .xlsx",
        "photo.png": "JPEG",
        "octave.mat": "Octave",
    }.items():
        with pytest.raises(ValueError, match=cause):
            pb.read_design(name, PROBLEM)


class MakesAFile:
    def __reduce__(self):
        return open, ("ran", "w")


def test_reading_never_runs_code(tmp_path):
    np.save("a.npy", np.array([MakesAFile()]))
    np.savez("a.npz", G=np.array([MakesAFile()]))
    for name in [
        "a.npy",
        "a.npz",
        saved(pickle.dumps(MakesAFile()), "b.npy"),
        saved("open('ran', 'w')"),
    ]:
        with pytest.raises(ValueError, match="pickle|no table"):
            pb.read_design(name, PROBLEM)
    assert not (tmp_path / "ran").exists()


def test_the_limit_on_unpacking_can_be_moved(monkeypatch):
    zeros = np.zeros((300, 300))
    np.savez_compressed("a.npz", x=zeros)
    scipy.io.savemat("a.mat", {"x": zeros}, do_compression=True)
    Image.fromarray(zeros > 0).save("a.png")
    for name in [
        "a.npz",
        "a.mat",
        "a.png",
        saved(gzip.compress(b"0" * 200_000), "a.txt.gz"),
    ]:
        monkeypatch.setenv("PHYSBOUNDS_UNPACK_GB", "0.0001")
        with pytest.raises(
            ValueError, match="limit of 0.0001 GB.*PHYSBOUNDS_UNPACK_GB"
        ):
            read_arrays(name)
        monkeypatch.setenv("PHYSBOUNDS_UNPACK_GB", "0.01")
        assert not read_arrays(name).pick(None).any()


def test_huge_claims_allocate_nothing():
    with open("a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**9,)}
        )
    with zipfile.ZipFile("a.npz", "w") as archive:
        archive.writestr("x.npy", b"")
        archive.infolist()[0].file_size = 3 * 10**9
    scipy.io.savemat(file := io.BytesIO(), {})
    body = zlib.compress(struct.pack("=II", 14, 4 * 10**9))
    saved(file.getvalue() + struct.pack("=II", 15, len(body)) + body, "a.mat")
    saved(
        "%%MatrixMarket matrix coordinate real general\n"
        "9000000000 9000000000 1\n1 1 1\n",
        "a.mtx",
    )
    saved("%%MatrixMarket matrix array real general\n90000 90000\n1\n", "b.mtx")
    tracemalloc.start()
    for name in ["a.npy", "a.npz", "a.mat", "a.mtx", "b.mtx"]:
        with pytest.raises(ValueError, match="claims|past the limit|promises"):
            read_arrays(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    with pytest.raises(ValueError, match="single .npy"):
        read_npz("a.npy")


@pytest.mark.parametrize(
    "name",
    ["a.npy", "a.npz", "plain.mat", "packed.mat", "old.mat", "a.mtx", "a.png", "a.csv"],
)
def test_damage_is_a_value_error_and_never_a_crash(name):
    variables = {"G": G[:2], "A": sp.csc_array(G[:2]), "s": {"x": 1}}
    np.save("a.npy", G[:2])
    sp.save_npz("a.npz", variables["A"])
    scipy.io.savemat("plain.mat", variables)
    scipy.io.savemat("packed.mat", variables, do_compression=True)
    scipy.io.savemat("old.mat", {"G": G[:2], "A": variables["A"]}, format="4")
    scipy.io.mmwrite("a.mtx", variables["A"])
    pb.write_design("a.png", FILL, PROBLEM)
    saved(text_of(FILL), "a.csv")
    with open(name, "rb") as file:
        good = file.read()
    random, refused = np.random.default_rng(0), 0
    for k in random.integers(len(good), size=200):
        for data in (good[:k], good[:k] + random.bytes(1) + good[k + 1 :]):
            with suppress(ValueError):
                refused += 1
                for variable in read_arrays(saved(data, name)).arrays.values():
                    variable.load()
                refused -= 1
    assert refused > 100


def test_bad_options_are_named():
    np.save("a.npy", FILL)
    bare = replace(PROBLEM, layout=pb.Layout(PROBLEM.layout.index))
    for option, value in [
        ("values", "index"),
        ("values", "permittivity"),
        ("first_row", "up"),
        ("threshold", 2),
    ]:
        with pytest.raises(ValueError, match=option):
            pb.read_design("a.npy", bare, **{option: value})
    with pytest.raises(ValueError, match=".npy, .csv, .png or .gds"):
        pb.write_design("a.jpg", FILL, PROBLEM)
