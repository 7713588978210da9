"""The readers, on small files written the ways that programs and people write them."""

import base64
import contextlib
import re
import warnings

import meshio
import numpy as np
import pytest
import scipy.io
from helpers import DATA
from hypothesis import given
from hypothesis import strategies as st

import vem

# Each holds the rectangle 2 × 1 as a square and two triangles.
POINTS = np.array([(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0), (2, 1, 0)])
CELLS = [[0, 1, 2, 3], [1, 4, 5], [1, 2, 5]]
SAMPLES = sorted(path for path in (DATA / "meshes").iterdir())
BULGE = 2 / 3 * 0.2


def read(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return vem.read_mesh(path)


def summary(mesh):
    groups = {
        name: len(members)
        for name, members in (*mesh.boundaries.items(), *mesh.regions.items())
    }
    return mesh.n_cells, round(mesh.area, 9), len(mesh.curves), groups


@pytest.mark.parametrize(
    ("name", "bulge", "groups"),
    [
        ("gmsh22.msh", 0, {"left edge": 1, "plate": 3, "tip": 2}),
        ("gmsh41.msh", BULGE, {"left edge": 1, "plate": 3, "tip": 2}),
        ("polydata.vtk", 0, {"material_1": 1, "material_2": 2}),
        ("polygons.off", 0, {}),
        ("polygons.obj", 0, {"root": 1, "tip": 2}),
        ("parts.inp", BULGE, {"Left": 1, "Loaded": 1, "Tip": 2}),
        ("cylindrical.bdf", BULGE, {"spc_7": 1, "property_1": 1, "property_2": 2}),
    ],
)
def test_samples(name, bulge, groups):
    assert summary(vem.read_mesh(DATA / "meshes" / name)) == (
        3,
        round(2 + bulge, 9),
        int(bulge > 0),
        groups,
    )


def test_instances_and_coordinate_systems_place_their_points():
    assert vem.read_mesh(DATA / "meshes" / "parts.inp").points.min(
        axis=0
    ) == pytest.approx([9, 0])
    assert vem.read_mesh(DATA / "meshes" / "cylindrical.bdf").points.max(
        axis=0
    ) == pytest.approx([2, 1])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends_change_nothing(sample, encoding, tmp_path):
    saved = sample.read_text().replace("\n", "\r\n").encode(encoding)
    assert summary(read(tmp_path, "pièce 1" + sample.suffix.upper(), saved)) == summary(
        vem.read_mesh(sample)
    )


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("vtu", {}),
        ("vtu", {"binary": False}),
        ("vtu", {"compression": "lzma"}),
        ("vtu", {"compression": None}),
        ("vtk", {}),
        ("vtk", {"binary": False}),
        ("vtk42", {}),
        ("gmsh22", {"binary": True}),
        ("ply", {}),
    ],
)
def test_what_meshio_writes(kind, options, tmp_path):
    path = tmp_path / f"mesh.{ {'vtk42': 'vtk', 'gmsh22': 'msh'}.get(kind, kind) }"
    meshio.write_points_cells(
        path,
        POINTS,
        [("quad", CELLS[:1]), ("triangle", CELLS[1:])],
        file_format=kind,
        **options,
    )
    assert summary(vem.read_mesh(path))[:3] == (3, 2, 0)


@pytest.mark.parametrize("encoding", ["raw", "base64"])
def test_appended_vtu_with_offsets_as_floats(encoding, tmp_path):
    arrays = {
        "points": POINTS,
        "connectivity": np.concatenate(CELLS),
        "offsets": np.array([4.0, 7, 10]),
        "types": np.full(3, 7.0),
    }
    tags, body = [], b""
    for name, values in arrays.items():
        storage = f'format="appended" offset="{len(body)}"'
        tags.append(
            f'<DataArray Name="{name}" type="{values.dtype.name.title()}" {storage}/>'
        )
        block = np.uint64(values.nbytes).tobytes() + values.tobytes()
        body += block if encoding == "raw" else base64.b64encode(block)
    head = (
        '<VTKFile type="UnstructuredGrid" header_type="UInt64"><UnstructuredGrid>'
        '<Piece NumberOfPoints="6" NumberOfCells="3">'
        f"<Points>{tags[0]}</Points><Cells>{''.join(tags[1:])}</Cells></Piece>"
        f'</UnstructuredGrid><AppendedData encoding="{encoding}">\n_'
    )
    assert summary(
        read(tmp_path, "a.vtu", head.encode() + body + b"\n</AppendedData></VTKFile>")
    ) == (3, 2, 0, {})


def test_binary_gmsh_with_an_entity_outside_all_groups():
    mesh = vem.read_mesh(DATA / "binary41.msh")
    assert summary(mesh) == (
        3,
        round(2 + BULGE, 9),
        1,
        {"left edge": 1, "plate": 3, "tip": 2},
    )


def test_gmsh_nodes_with_parameters(tmp_path):
    text = (DATA / "meshes" / "gmsh41.msh").read_text().replace("2 1 0 9", "2 1 1 9")
    head, nodes, tail = re.split(r"(?s)(?<=\n9\n)(.*)(?=\$EndNodes)", text)
    mesh = read(tmp_path, "a.msh", head + nodes.replace("\n", " 0.3 0.7\n") + tail)
    assert mesh.area == pytest.approx(2 + BULGE)


@pytest.mark.parametrize("layout", ["cell array", "padded", "struct"])
def test_matlab_files(layout, tmp_path):
    ragged = np.array(
        [np.array(cell, dtype=np.uint8) + 1 for cell in CELLS], dtype=object
    )[:, None]
    padded = np.array([[1, 2, 3, 4], [2, 5, 6, 0], [2, 3, 6, np.nan]])
    variables = {
        "Node": POINTS[:, :2],
        "Element": padded if layout == "padded" else ragged,
    }
    scipy.io.savemat(
        tmp_path / "a.mat", {"mesh": variables} if layout == "struct" else variables
    )
    assert summary(vem.read_mesh(tmp_path / "a.mat")) == (3, 2, 0, {})


@pytest.mark.parametrize(
    "suffix", ["msh", "vtu", "vtk", "off", "obj", "inp", "bdf", "mat", "xyz"]
)
@pytest.mark.parametrize("content", ["", "no mesh here\n1 2 3\n"])
def test_empty_files_and_garbage_are_refused_by_name(suffix, content, tmp_path):
    with pytest.raises(vem.VemError, match=f"bad.{suffix}: "):
        read(tmp_path, f"bad.{suffix}", content)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("parts.inp", "11, 1, 2, 3, 4", "11, 1, 2, 4, 3", "cell 11 .*crosses itself"),
        ("parts.inp", "11, 1, 2, 3, 4", "11, 1, 2, 3, 44", "cell 11 names node 44"),
        ("parts.inp", "CPS4R", "C3D4", "cell 11 is a solid"),
        ("polygons.obj", "v 2 1 0", "v 2 1 0.4", "cell 1 .*not flat"),
        ("polygons.off", "6 3 0", "6 4 0", "promises 6 points and 4 cells"),
        (
            "cylindrical.bdf",
            "CORD2C         5",
            "CORD2C         6",
            "coordinate system 5",
        ),
    ],
)
def test_faults_name_the_file_and_the_cell(name, old, new, words, tmp_path):
    text = (DATA / "meshes" / name).read_text()
    assert old in text
    with pytest.raises(vem.VemError, match=f"{name}: .*{words}"):
        read(tmp_path, name, text.replace(old, new))


@given(
    st.sampled_from(["lloyd", "octagons", "plate_with_hole"]),
    st.integers(1, 4),
    st.integers(0, 99),
    st.text(min_size=1),
)
def test_a_written_mesh_comes_back_whole(tmp_path, generator, size, seed, name):
    made = vem.make_mesh(generator, size, seed)
    mesh = vem.Mesh(
        made.points,
        made.cells,
        made.curves,
        {**made.boundaries, name: made.boundaries["top"]},
        {name: [0]},
    )
    vem.write_mesh(mesh, tmp_path / "a.vtu")
    back = vem.read_mesh(tmp_path / "a.vtu")
    assert summary(back) == summary(mesh)
    assert np.array_equal(back.points, mesh.points)
    assert all(map(np.array_equal, back.cells, mesh.cells))
    for edge, controls in mesh.curves.items():
        np.testing.assert_allclose(back.curves[edge], controls, atol=1e-13)


@given(st.integers(0, 999), st.sampled_from(["off", "obj"]), st.integers(0, 2))
def test_numbering_orientation_and_copies_of_points_do_not_matter(
    tmp_path, seed, suffix, axis
):
    mesh, random = vem.make_mesh("lloyd", 3, seed), np.random.default_rng(seed)
    loose = [mesh.points[cell[:: random.choice([-1, 1])]] for cell in mesh.cells]
    points = [
        " ".join(map(repr, point))
        for point in np.insert(np.vstack(loose), axis, 3, axis=1).tolist()
    ]
    cells = np.split(
        np.arange(len(points)) + (suffix == "obj"),
        np.cumsum([len(cell) for cell in loose])[:-1],
    )
    rows = [
        ("f " if suffix == "obj" else f"{len(cell)} ") + " ".join(map(str, cell))
        for cell in cells
    ]
    head = (
        [f"v {point}" for point in points]
        if suffix == "obj"
        else ["OFF", f"{len(points)} 9 0", *points]
    )
    with pytest.warns(vem.VemWarning, match="coincident points"):
        back = read(tmp_path, f"a.{suffix}", "\n".join(head + rows))
    assert (len(back.points), summary(back)) == (len(mesh.points), (9, 1, 0, {}))


@given(st.sampled_from(SAMPLES), st.data())
def test_a_damaged_file_is_a_mesh_or_a_refusal(tmp_path, sample, data):
    words = re.split(r"([\s,]+)", sample.read_text())
    at = data.draw(st.integers(0, len(words) - 1))
    words[at : at + data.draw(st.sampled_from([1, 5, 999]))] = [
        data.draw(st.sampled_from(["", "0", "-1", "77", "nan", "x"]))
    ]
    with contextlib.suppress(vem.VemError), warnings.catch_warnings(action="ignore"):
        assert read(tmp_path, sample.name, "".join(words)).area > 0
