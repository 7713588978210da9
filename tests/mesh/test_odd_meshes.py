"""Valid files that use the less common parts of their formats."""

import pickle
import re
import shutil
import warnings

import meshio
import numpy as np
import pytest
from helpers import DATA, ROOT

import vem
from vem.mesh.read import READERS, files_of

ODD = DATA / "odd_meshes"
NODES = "*NODE\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n"
DECK = NODES + "*ELEMENT, TYPE=CPS4\n1,1,2,5,4\n2,2,3,6,5\n"
GRIDS = "".join(f"GRID,{i + 1},,{i % 3}.,{i // 3}.,0.\n" for i in range(6))
BULK = GRIDS + "CQUAD4,1,1,1,2,5,4\n"
TYP2 = (
    " Vertices\n 5\n0 0\n1D0 0\n1 1\n0 1\n2 0\n"
    " cells\n 2\n 4 1 2 3 4\n 3 2 5 3\n centers\n.5 .5\n"
)
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
    "property float z\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
    "0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3\n3 1 4 2\n"
)


def read(path, content=None):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", vem.VemWarning)
        return vem.read_mesh(path, merge_points=True)


def groups(mesh):
    return {
        name: len(each)
        for name, each in (*mesh.boundaries.items(), *mesh.regions.items())
    }


@pytest.mark.parametrize(
    ("name", "cells", "area", "expected", "note"),
    [
        ("abaqus_scopes.inp", 2, 2, {"Set-1": 1, "Plate-1.Set-1": 6}, None),
        ("abaqus_case.inp", 2, 2, {"Base": 2, "Steel": 2}, None),
        ("abaqus_gen.inp", 4, 4, {"steel": 4}, None),
        ("abaqus_free_surface.inp", 2, 2, {"wet": 4, "right": 1}, None),
        ("abaqus_nset_elset.inp", 2, 2, {"held": 2, "rim": 1}, None),
        ("abaqus_include_continued.inp", 2, 2, {}, None),
        ("node_at_origin.inp", 1, 1, {}, None),
        ("set_without_instance.inp", 1, 1, {"left": 1}, None),
        ("nastran_include_comment.bdf", 2, 2, {"property_1": 2}, None),
        ("nastran_include_nested.bdf", 2, 2, {"property_1": 2}, None),
        ("nastran_include_split.bdf", 2, 2, {"property_1": 2}, None),
        ("nastran_thru_tail.bdf", 2, 2, {"spc_1": 2, "property_1": 2}, None),
        ("nastran_wide_thru.bdf", 2, 2, {"spc_1": 6, "property_1": 2}, None),
        ("gmsh_numbered.msh", 1, 1, {"1": 1, "2": 4, "9": 1}, None),
        ("gmsh_negative.msh", 1, 1, {"base": 1, "wall": 4, "9": 1}, None),
        ("gmsh_incomplete3.msh", 15, 3.1418153, {"rim": 9, "body": 15}, None),
        ("gmsh_parametric22.msh", 15, 2.8925442, {"rim": 9, "body": 15}, None),
        ("gmsh_partitioned.msh", 15, 2.8925442, {"rim": 9, "body": 15}, None),
        ("saveall_22.msh", 4, 2, {}, "'left', 'plate' have no members"),
        ("unglued_inclusion.msh", 52, 2, {}, "in 2 unjoined parts.*across a thin gap"),
        (
            "reflected.vtu",
            8,
            2,
            dict.fromkeys(("left", "right", "bottom", "top"), 4),
            "merged 3",
        ),
        ("vtk_polyline.vtk", 3, 3, {"tag_7": 3, "tag_1": 3}, None),
        ("vtk_double_marker.vtk", 3, 3, {"tag_7": 3, "tag_1": 3}, None),
        ("distinct_tags.vtk", 2, 2, {f"tag_{i}": 1 for i in range(1, 5)}, None),
        (
            "seventy_tags.vtu",
            100,
            1,
            {f"grain_{i}": 1 + (i < 30) for i in range(70)},
            None,
        ),
        ("vtk51_rectilinear.vtk", 4, 6, {}, None),
        ("vtk_bezier.vtu", 1, 0.48729167, {}, None),
        ("named_markers.su2", 2, 3.125, {"inlet": 1, "outlet": 1}, None),
        ("bom.su2", 2, 3.125, {"inlet": 1, "outlet": 1}, None),
        ("plain_400_cells.su2", 400, 2, {}, None),
        ("plate.med", 4, 2, {"left": 1, "plate": 4}, None),
        (
            "polygons.med",
            2,
            2.25 + 0.4 / 3,
            {"base": 2, "tip": 1, "whole part": 2},
            None,
        ),
        ("needs_h5py.xdmf", 1, 0.5, {}, None),
        ("order2.mesh", 4, 2, {"medit:ref_4": 1, "medit:ref_1": 4}, None),
        ("ascii.stl", 4, 2, {}, None),
    ],
)
def test_files(name, cells, area, expected, note, tmp_path):
    folder = shutil.copytree(ODD, tmp_path / "copy")
    saved = [None]
    if not name.endswith(".med"):
        text = (ODD / name).read_text(encoding="utf-8-sig").replace("\n", "\r\n")
        saved += [text.encode("utf-8-sig"), text.encode("utf-16")]
    for content in saved:
        mesh = read(folder / name, content)
        assert (mesh.n_cells, mesh.area, groups(mesh)) == (
            cells,
            pytest.approx(area),
            expected,
        )
        assert re.search(note, " ".join(mesh.repairs)) if note else not mesh.repairs


def test_binary_gmsh_with_parameters_and_partitions():
    mesh = read(ODD / "gmsh_binary_parametric41.msh")
    assert mesh.area == pytest.approx(2 - np.pi / 16, rel=1e-3)
    assert (len(mesh.regions["plate"]), len(mesh.boundaries["hole"])) == (
        mesh.n_cells,
        8,
    )


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("nastran_unknown_element.bdf", None, "CQPSTN"),
        ("only_curves_named.msh", None, "add a Physical Surface"),
        ("a.inp", DECK + "*INCLUDE, INPUT=a.inp\n", "includes itself"),
        ("a.inp", DECK.replace("2,1,0", "2,<w>,0"), "uses a .PARAMETER"),
        (
            "a.inp",
            DECK.replace("2,1,0", "2,one,0"),
            "NODE at line 1: 'one' is not a number",
        ),
        ("a.inp", DECK + "*NSET\n1\n", "needs NSET="),
        ("a.bdf", BULK + "BEGIN SUPER=1\n", "superelements"),
        ("a.mesh", "MFEM mesh v1.0\ndimension\n2\n", "MFEM"),
        ("a.typ2", TYP2.replace(" 2\n", " 3\n", 1), "cells: it holds fewer numbers"),
        ("a.msh", "$MeshFormat\n4 0 8\n$EndMeshFormat\n", "format 4.0"),
        (
            "a.xdmf",
            (ODD / "needs_h5py.xdmf").read_text(),
            "a.h5, which is not beside it",
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals_name_the_cause(name, content, words, tmp_path):
    with pytest.raises(vem.VemError, match=words):
        read((ODD if content is None else tmp_path) / name, content)


@pytest.mark.parametrize("suffix", READERS)
def test_no_refusal_shows_an_exception(suffix, tmp_path):
    samples = [*ODD.glob(f"*{suffix}"), *(DATA / "meshes").glob(f"*{suffix}")]
    for content in (b"no mesh\n1 2\n", *(path.read_bytes()[:150] for path in samples)):
        try:
            assert read(tmp_path / f"a{suffix}", content).area > 0
        except vem.VemError as error:
            assert not re.search(r"Error|Traceback|well-formed", str(error))


def test_the_docs_list_the_endings_that_are_read():
    page = (ROOT / "docs" / "reference" / "meshes.md").read_text(encoding="utf-8")
    table = page.partition("## Files")[2].partition("\n\n")[2].partition("\n\n")[0]
    assert set(re.findall(r"`(\.\w+)`", table)) == set(READERS)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("name", "content"), [("a.typ2", TYP2), ("a.ply", PLY)], ids=["typ2", "ply"]
)
def test_polygon_formats(name, content, line_end, tmp_path):
    mesh = read(tmp_path / name, content.replace("\n", line_end))
    assert (mesh.n_cells, mesh.area, mesh.repairs) == (2, 1.5, ())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.xdmf", {}),
        ("a.xmf", {"data_format": "XML", "file_format": "xdmf"}),
        ("a.xdmf", {"data_format": "Binary"}),
        ("a.mesh", {}),
    ],
)
def test_markers_as_meshio_writes_them(name, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = [(0.0, 0), (1, 0), (1, 1), (0, 1), (2, 0)]
    cells = [
        ("quad", [[0, 1, 2, 3]]),
        ("triangle", [[1, 4, 2]]),
        ("line", [[0, 1], [1, 4]]),
    ]
    array = "medit:ref" if name == "a.mesh" else "tag"
    data = {array: [np.array(tags) for tags in ([1], [2], [7, 7])]}
    meshio.write_points_cells(name, points, cells, cell_data=data, **options)
    assert groups(read(tmp_path / name)) == {
        f"{array}_7": 2,
        f"{array}_1": 1,
        f"{array}_2": 1,
    }


def test_binary_stl(tmp_path):
    points = [(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    meshio.write_points_cells(
        tmp_path / "a.stl", points, [("triangle", [[0, 1, 2], [0, 2, 3]])], binary=True
    )
    mesh = read(tmp_path / "a.stl")
    assert (len(mesh.points), mesh.area, mesh.repairs) == (4, 1, ())


def test_xdmf_with_sets_and_a_grid_of_facet_tags(tmp_path):
    def item(text):
        return f'<DataItem Format="XML">{text}</DataItem>'

    text = f"""<?xml version="1.0"?><!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
    <Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>
    <Grid Name="mesh"><Topology TopologyType="Triangle">{item("0 1 2 0 2 3")}</Topology>
    <Geometry GeometryType="XY">{item("0 0 1 0 1 1 0 1")}</Geometry>
    <Set Name="upper" SetType="Cell">{item("1")}</Set>
    <Set Name="top" SetType="Node">{item("2 3")}</Set></Grid>
    <Grid Name="facets"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
    <Topology TopologyType="PolyLine" NodesPerElement="2">{item("0 1 1 2")}</Topology>
    <Attribute Name="facets" Center="Cell">{item("5 5")}</Attribute></Grid>
    <Grid Name="cells"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
    <Topology TopologyType="Triangle">{item("2 0 1")}</Topology>
    <Attribute Name="cells" Center="Cell">{item("3")}</Attribute></Grid></Domain></Xdmf>"""
    mesh = read(tmp_path / "a.xdmf", text)
    assert (mesh.n_cells, groups(mesh)) == (
        2,
        {"facets_5": 2, "top": 1, "upper": 1, "cells_3": 1},
    )


def test_the_files_that_a_mesh_draws_on_are_known():
    for name, others in (
        ("needs_h5py.xdmf", ["a.h5"]),
        ("nastran_include_nested.bdf", ["outer.inc", "cell.inc"]),
        ("abaqus_include_continued.inp", ["abaqus_right_half.inc"]),
    ):
        assert [path.name for path in files_of(ODD / name)] == [name, *others]


def test_other_names_work_and_survive_a_vtu_file(tmp_path):
    for path, kind, names in (
        (ODD / "named_markers.su2", "boundaries", ["inlet", "su2:tag_1"]),
        (DATA / "meshes" / "parts.inp", "regions", ["Tip", "TIP", "plate-1.tip"]),
    ):
        vem.write_mesh(read(path), tmp_path / "a.vtu")
        for mesh in (read(path), pickle.loads(pickle.dumps(read(tmp_path / "a.vtu")))):
            found = [getattr(mesh, kind)[name].tolist() for name in names]
            assert found == found[:1] * len(names)
    assert (
        "all" not in read(tmp_path / "a.inp", DECK + "*NSET,NSET=ALL\n1,2\n").boundaries
    )


def test_two_instances_and_two_parts(tmp_path):
    def part(name, sets):
        return f"*Part, name={name}\n{DECK}{sets}*End Part\n"

    def instance(name, of, y):
        return f"*Instance, name={name}, part={of}\n0, {y}\n*End Instance\n"

    text = (
        part("A", "*Elset, elset=Own\n1\n*Elset, elset=Both\n1\n")
        + part("B", "*Elset, elset=BOTH\n1,2\n")
        + part("Spare", "")
        + "*Assembly\n"
        + "".join(
            instance(*each)
            for each in (("A-1", "a", 0), ("A-2", "A", 1), ("B-1", "B", 2))
        )
        + "*Elset, elset=Picked\nA-2.own, B-1.2\n*Nset, nset=Left, inst=A-1\n1, 4\n*End Assembly\n"
    )
    mesh = read(tmp_path / "a.inp", text)
    assert groups(mesh) == {
        "Left": 1, "Picked": 2, "Own": 2, "A-1.Own": 1, "A-2.Own": 1,
        "A-1.Both": 1, "A-2.Both": 1, "B-1.BOTH": 2,
    }  # fmt: skip
    assert "the part Spare, which has no instance" in str(mesh.repairs)


@pytest.mark.parametrize(
    ("lines", "expected", "note"),
    [
        ("*Elset,\n els = a,\n generate\n1,999999999\n", {"a": 2}, None),
        ('*NSET, NSET="a, b",\n1,2\n', {"a, b": 1}, None),
        (
            "*NSET,NSET=a\n1,2\n*SURFACE,NAME=b,TYPE=NODE\na,1.\n3\n",
            {"a": 1, "b": 2},
            None,
        ),
        (
            "*SURFACE,NAME=a\n1\n*SURFACE,NAME=b\n1,S1\n*SURF,NAME=c,COMBINE=DIFFERENCE\nb,a\n"
            "*SURFACE,NAME=d,COMBINE=UNION\na,b\n",
            {"a": 3, "b": 1, "d": 3},
            None,
        ),
        (
            "*NSET,NSET=a\n1,2\n*SURFACE,NAME=a\n2,S1\n",
            {"a": 1, "a nodes": 1},
            "'a nodes'",
        ),
        ("*NSET,NSET=a\n2,5\n", {}, "'a', which hold no edge"),
        ("*TIE,NAME=t\na,b\n", {}, "left out .TIE"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_abaqus_sets(lines, expected, note, tmp_path):
    mesh = read(tmp_path / "a.inp", DECK + lines)
    assert groups(mesh).items() >= expected.items()
    assert re.search(note, str(mesh.repairs)) if note else not mesh.repairs


def test_a_node_set_gains_no_edge_that_its_middle_nodes_or_a_seam_rule_out(tmp_path):
    middles = (
        "7,.5,0\n8,1,.5\n9,.5,1\n10,0,.5\n*ELEMENT,TYPE=CPS8\n1,1,2,5,4,7,8,9,10\n"
    )
    mesh = read(tmp_path / "a.inp", NODES + middles + "*NSET,NSET=a\n1,7,2,4,9,5\n")
    assert groups(mesh) == {"a": 2}
    apart = (
        "7,1,0\n8,1,1\n*ELEMENT,TYPE=CPS4\n1,1,2,5,4\n2,7,3,6,8\n*NSET,NSET=a\n1,2,5\n"
    )
    assert groups(read(tmp_path / "a.inp", NODES + apart)) == {"a": 1}


@pytest.mark.parametrize(
    "line",
    [
        "include Half.inc",
        'INCLUDE "HALF.INC"',
        "INCLUDE'Half.inc'$ a",
        "  Include,\n'Half.inc'",
    ],
)
def test_spellings_of_include(line, tmp_path):
    (tmp_path / "Half.inc").write_text("CQUAD4,2,1,2,3,6,5\n")
    assert (
        read(tmp_path / "a.nas", f"{BULK}{line}\nENDDATA\nINCLUDE 'none'\n").n_cells
        == 2
    )


def test_nastran_sets_and_continuations(tmp_path):
    cards = (
        "SPC1,1,1,,,,,,1,+A\nSPC1,2,1,4,THRU,6\n+A,2\nSPCADD,3,1,2\nRBE2,9,1,123,2\n"
    )
    mesh = read(tmp_path / "a.dat", f"{BULK}CQUAD4,2,1,2,3,6,5\n{cards}")
    assert groups(mesh) == {"spc_1": 1, "spc_2": 2, "spc_3": 4, "property_1": 2}
    assert mesh.repairs == (
        "left out the RBE2 cards, which neither make nor join cells",
    )
    assert read(tmp_path / "a.fem", BULK).n_cells == 1


def test_an_array_with_very_many_values_gets_a_note_and_is_kept(tmp_path):
    grid = vem.make_mesh("squares", 20)
    blocks, data = [("quad", np.array(grid.cells))], {"grain": [np.arange(400)]}
    meshio.write_points_cells(
        tmp_path / "a.vtu",
        np.pad(grid.points, ((0, 0), (0, 1))),
        blocks,
        cell_data=data,
    )
    mesh = read(tmp_path / "a.vtu")
    assert "'grain', which has 400 values" in mesh.repairs[0]
    vem.write_mesh(mesh, tmp_path / "b.vtu")
    assert read(tmp_path / "b.vtu").cell_data["grain"].tolist() == list(range(400))


def test_thin_gaps_get_a_note_but_cracks_and_thin_bodies_do_not():
    def slit(width, **options):
        points = [
            (0, 0),
            (1, 0),
            (2, 0),
            (2, 1),
            (1, 1),
            (0, 1),
            (0, -width),
            (0, -1),
            (2, -1),
        ]
        cells = [[0, 1, 4, 5], [1, 2, 3, 4], [6, 7, 8, 2, 1]]
        return vem.Mesh(points, cells, **options).repairs

    assert "2 edges of the boundary face another" in slit(1e-3)[0]
    assert slit(0, merge_points=False) == slit(0.5) == ()
    assert vem.make_mesh("lloyd", 4, box=(0, 0, 1e4, 1)).repairs == ()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("abaqus_axisymmetric.inp", "CAX4 elements are axisymmetric"),
        ("unglued_inclusion.msh", "across a thin gap.*merge_points: false"),
        ("reflected.vtu", "a seam or a crack.*merge_points: true.*merge_points: false"),
    ],
)
def test_a_file_with_two_readings_is_refused(name, words):
    with pytest.raises(vem.VemError, match=words):
        vem.read_mesh(ODD / name)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("*NSET,NSET=a\nb\n", "names b, which is not defined"),
        ("*ELEMENT,TYPE=CPS3\n1,1,2,5\n", "the element 1 is defined twice"),
    ],
)
def test_a_deck_that_contradicts_itself_is_refused(lines, words, tmp_path):
    with pytest.raises(vem.VemError, match=words):
        read(tmp_path / "a.inp", DECK + lines)


def test_cells_that_share_no_points_at_all_have_no_crack():
    squares = vem.make_mesh("squares", 2)
    points = squares.points[np.concatenate(squares.cells)]
    assert len(vem.Mesh(points, np.arange(16).reshape(4, 4)).points) == 9
