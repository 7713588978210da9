"""Files as Gmsh and VTK write them, against what those say is in them: make test-writers."""

import warnings

import numpy as np
import pytest

import vem

pytestmark = pytest.mark.writers

AREA = 2 - np.pi / 16


def read(path, **options):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return vem.read_mesh(path, **options)


def sizes(groups):
    return {name: len(members) for name, members in groups.items()}


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except OSError as error:
        pytest.skip(f"Gmsh needs a system library: {error}")
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


def plate(gmsh, order=1, partitions=0, **options):
    """Two squares, of triangles and of quadrangles, with a hole. Returns its groups' sizes."""
    model, shapes = gmsh.model, gmsh.model.occ
    left = shapes.cut(
        [(2, shapes.addRectangle(0, 0, 0, 1, 1))],
        [(2, shapes.addDisk(0.5, 0.5, 0, 0.25, 0.25))],
    )[0]
    shapes.fragment(left, [(2, shapes.addRectangle(1, 0, 0, 1, 1))])
    shapes.synchronize()

    def within(dimension, x0, y0, x1, y1):
        box = (x0 - 1e-3, y0 - 1e-3, -1, x1 + 1e-3, y1 + 1e-3, 1)
        return [tag for _, tag in model.getEntitiesInBoundingBox(*box, dimension)]

    groups = {
        "left side": (1, within(1, 0, 0, 0, 1)),
        "walls": (1, [-within(1, 0, 0, 0, 1)[0], *within(1, 2, 0, 2, 1)]),
        "hole": (1, within(1, 0.2, 0.2, 0.8, 0.8)),
        "seam": (1, within(1, 1, 0, 1, 1)),
        "plate": (2, within(2, 0, 0, 2, 1)),
        "tip": (2, within(2, 1, 0, 2, 1)),
    }
    # The numbers of lines' and surfaces' groups overlap, as they may.
    for number, (name, (dimension, tags)) in enumerate(groups.items()):
        model.addPhysicalGroup(dimension, tags, 1 + number % 4, name)
    model.mesh.setRecombine(2, groups["tip"][1][0])
    for name, value in {"MeshSizeMax": 0.3, **options}.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    model.mesh.generate(2)
    model.mesh.setOrder(order)
    counts = {
        name: sum(
            len(block)
            for tag in tags
            for block in model.mesh.getElements(dimension, abs(tag))[1]
        )
        for name, (dimension, tags) in groups.items()
    }
    if partitions:
        model.mesh.partition(partitions)
    return counts


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"SaveParametric": 1, "order": 2},
        {"partitions": 3},
        {"partitions": 3, "PartitionCreateGhostCells": 1, "PartitionOldStyleMsh2": 0},
        *(
            {"order": n, "SecondOrderIncomplete": i}
            for n in range(2, 11)
            for i in (0, 1)
        ),
    ],
    ids=str,
)
def test_gmsh_files(gmsh, version, binary, options, tmp_path):
    counts = plate(gmsh, **options, MshFileVersion=version, Binary=binary)
    gmsh.write(str(tmp_path / "a.msh"))
    mesh = read(tmp_path / "a.msh")
    found = {**sizes(mesh.boundaries), **sizes(mesh.regions)}
    assert (found, mesh.n_cells, mesh.repairs) == (counts, counts["plate"], ())
    assert mesh.area == pytest.approx(
        AREA, rel=0.03 if options.get("order", 1) == 1 else 1e-3
    )


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "suffix", ["med", "su2", "mesh", "inp", "bdf", "vtk", "stl", "off"]
)
def test_other_formats_from_gmsh(gmsh, suffix, order, tmp_path):
    if order > 1 and suffix in ("su2", "stl", "off"):
        pytest.skip("the format has no curved cells")
    counts = plate(gmsh, order, SecondOrderIncomplete=suffix != "mesh")
    gmsh.write(str(tmp_path / f"a.{suffix}"))
    mesh = read(tmp_path / f"a.{suffix}")
    assert mesh.area == pytest.approx(AREA, rel=0.03 if order == 1 else 1e-3)
    if suffix in ("med", "su2", "inp"):
        # Gmsh writes a reversed curve of "walls" to MED under a name of its own.
        for name in ("hole", "left side" if suffix == "med" else "walls"):
            assert len(mesh.boundaries[name]) == counts[name]
    if suffix in ("med", "inp"):
        assert len(mesh.regions["tip"]) == counts["tip"]


def test_one_partition_of_several_gets_a_note(gmsh, tmp_path):
    plate(gmsh, partitions=2, PartitionSplitMeshFiles=1)
    gmsh.write(str(tmp_path / "a.msh"))
    assert "only a part of the mesh" in str(read(tmp_path / "a_1.msh").repairs)


def test_gmsh_element_data_become_cell_data(gmsh, tmp_path):
    plate(gmsh)
    labels = np.concatenate(gmsh.model.mesh.getElements(2)[1])
    view = gmsh.view.add("young")
    gmsh.view.addHomogeneousModelData(view, 0, "", "ElementData", labels, labels / 2)
    gmsh.view.write(view, str(tmp_path / "a.msh"))
    assert sorted(read(tmp_path / "a.msh").cell_data["young"]) == sorted(labels / 2)


@pytest.fixture
def vtk():
    import vtk

    return vtk


def ours(vtk, folder):
    mesh = vem.make_mesh("plate_with_hole", 2)
    vem.write_mesh(mesh, folder / "ours.vtu")
    reader = vtk.vtkXMLUnstructuredGridReader(file_name=str(folder / "ours.vtu"))
    reader.Update()
    return mesh, reader.GetOutput()


def saved(vtk, data, folder, style):
    """Through each of VTK's writers and encodings."""
    if style.startswith("xml"):
        is_polydata = data.IsA("vtkPolyData")
        writer = (
            vtk.vtkXMLPolyDataWriter()
            if is_polydata
            else vtk.vtkXMLUnstructuredGridWriter()
        )
        writer.SetDataMode(["xml text", "xml binary", "xml appended"].index(style))
        path = folder / ("a.vtp" if is_polydata else "a.vtu")
    else:
        writer, path = vtk.vtkGenericDataObjectWriter(), folder / "a.vtk"
        writer.SetFileType(1 + ("binary" in style))
        writer.SetFileVersion(int(style[:2]))
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    writer.Write()
    return read(path)


STYLES = [
    "xml text",
    "xml binary",
    "xml appended",
    "42 text",
    "42 binary",
    "51 text",
    "51 binary",
]


@pytest.mark.parametrize("style", STYLES)
def test_a_file_of_ours_saved_again(vtk, style, tmp_path):
    mesh, data = ours(vtk, tmp_path)
    data.GetPoints().GetData().GetRange(-1)
    back = saved(vtk, data, tmp_path, style)
    assert (sizes(back.boundaries), back.repairs) == (sizes(mesh.boundaries), ())
    assert back.area == pytest.approx(mesh.area, rel=1e-9)


@pytest.mark.parametrize("style", STYLES)
def test_a_file_of_ours_reflected(vtk, style, tmp_path):
    mesh, data = ours(vtk, tmp_path)
    mirror = vtk.vtkReflectionFilter(
        input_data=data, plane=0, flip_all_input_arrays=False
    )
    mirror.Update()
    back = saved(vtk, mirror.GetOutput(), tmp_path, style)
    assert (back.area, len(back.points)) == (pytest.approx(2 * mesh.area), 2 * 15 - 3)
    assert len(back.boundaries["hole"]) == 8
    assert "merged 3 coincident" in back.repairs[0]


@pytest.mark.parametrize("style", STYLES)
def test_polydata_with_every_kind_of_array(vtk, style, tmp_path):
    from vtk.util.numpy_support import numpy_to_vtk

    source = vtk.vtkPlaneSource(x_resolution=3, y_resolution=2)
    source.Update()
    data, words = source.GetOutput(), vtk.vtkStringArray(name="words")
    for word in ("a b", "", "c", "d", "e", "f"):
        words.InsertNextValue(word)
    data.GetCellData().AddArray(words)
    data.GetFieldData().AddArray(words)
    for name, kind in (
        ("my tag", "f8"),
        ("byte", "u1"),
        ("long", "i8"),
        ("short", "i2"),
    ):
        array = numpy_to_vtk(np.array([1, 1, 1, 1, 200, 200], dtype=kind), deep=True)
        array.SetName(name)
        (
            data.GetCellData().SetScalars
            if name == "byte"
            else data.GetCellData().AddArray
        )(array)
    mesh = saved(vtk, data, tmp_path, style)
    names = ("my tag", "byte", "long", "short")
    assert sizes(mesh.regions) == {
        f"{n}_{v}": c for n in names for v, c in ((1, 4), (200, 2))
    }
    assert mesh.repairs == (
        "left out the array 'words', which does not hold a number for each cell",
    )


@pytest.mark.parametrize("style", STYLES[3:])
@pytest.mark.parametrize("kind", ["vtkImageData", "vtkStructuredGrid"])
def test_structured_grids(vtk, kind, style, tmp_path):
    data = vtk.vtkImageData(dimensions=(3, 1, 4), spacing=(0.5, 1, 2))
    if kind == "vtkStructuredGrid":
        converter = vtk.vtkImageDataToPointSet(input_data=data)
        converter.Update()
        data = converter.GetOutput()
    mesh = saved(vtk, data, tmp_path, style)
    assert (mesh.n_cells, mesh.area) == (6, pytest.approx(6))


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("kind", [69, 70, 76, 77])
def test_curved_cells_have_the_edges_that_vtk_gives_them(vtk, kind, order, tmp_path):
    from vtk.util.numpy_support import vtk_to_numpy

    source = vtk.vtkCellTypeSource(
        cell_type=kind, cell_order=order, blocks_dimensions=(1, 1, 1)
    )
    source.SetOutputPrecision(1)
    source.Update()
    data = source.GetOutput()
    points = vtk_to_numpy(data.GetPoints().GetData())
    points[:, :2] += 0.2 * points[:, 1::-1] ** 3
    area = 0
    for number in range(data.GetNumberOfCells()):
        cell, outline = data.GetCell(number), []
        corners = np.array(
            [(0, 0), (1, 0), (1, 1), (0, 1)]
            if kind in (70, 77)
            else [(0, 0), (1, 0), (0, 1)]
        )
        for tail, head in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            for t in np.arange(400) / 400:
                place, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
                cell.EvaluateLocation(
                    vtk.reference(0), [*(tail + t * (head - tail)), 0], place, weights
                )
                outline.append(place[0] + 1j * place[1])
        area += abs((np.conj(outline) * np.roll(outline, -1)).imag.sum()) / 2
    assert saved(vtk, data, tmp_path, "xml binary").area == pytest.approx(
        area, rel=1e-5
    )
