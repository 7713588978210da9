"""Files stored with a release must open in every later one. Never regenerate tests/data/v1."""

import shutil

import meshio
import netCDF4
import pytest
import xarray
from helpers import DATA

import vem
from vem.study.config.resolve import Project
from vem.study.grid import AXES

V1 = DATA / "v1"


@pytest.mark.parametrize("opener", [vem.open_cube, xarray.load_dataset])
def test_a_version_1_cube(opener):
    cube = opener(V1 / "cube.nc")
    case = cube.sel(mesh="quad", p=2, formulation="S1", tau=1e-4).squeeze()
    assert (cube.attrs["format_version"], cube["status"].dims) == (1, AXES)
    assert (case["status"], case["n_dofs"], case["n_cells"]) == ("ok", 25, 4)
    assert float(case["error_energy"]) == pytest.approx(4.1196e-01, rel=1e-4)


def test_a_version_1_mesh():
    mesh = vem.read_mesh(V1 / "mesh.vtu")
    assert (mesh.n_cells, mesh.area, len(mesh.curves)) == (4, pytest.approx(1), 2)
    assert mesh.curves[3, 4].ravel() == pytest.approx(
        [0, 0.5, 0.125, 0.375, 0.3125, 0.4375, 0.5, 0.5]
    )
    assert (mesh.regions["band1"].tolist(), len(mesh.boundaries["left"])) == ([2, 3], 2)


def test_a_version_1_config():
    study = Project(V1 / "study.yaml").studies["cube"]
    assert (study.axes["mesh"], study.axes["tau"]) == (["quad", "mesh"], [1e-4, 1])


def test_newer_formats_are_refused(tmp_path):
    with netCDF4.Dataset(shutil.copy(V1 / "cube.nc", tmp_path), "a") as file:
        file.format_version = 2
    with pytest.raises(vem.VemError, match=r"cube format 2.*upgrade vem"):
        vem.open_cube(tmp_path / "cube.nc")
    mesh = meshio.read(V1 / "mesh.vtu")
    mesh.cell_data["vem:format"] = [block + 1 for block in mesh.cell_data["vem:format"]]
    mesh.write(tmp_path / "mesh.vtu")
    with pytest.raises(vem.VemError, match=r"mesh format 2.*upgrade vem"):
        vem.read_mesh(tmp_path / "mesh.vtu")


def test_the_public_names():
    assert set(vem.__all__) >= {
        "VemError", "VemWarning", "Mesh", "read_mesh", "write_mesh", "make_mesh", "Diffusion",
        "Elasticity", "Stokes", "register_formulation", "register_stabilization", "solve",
        "Solution", "open_cube", "plot", "write_vtu",
    }  # fmt: skip
    assert all(getattr(vem, name) for name in vem.__all__)
