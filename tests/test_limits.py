"""Input past a limit is refused before any work is done on it."""

from types import SimpleNamespace

import pytest
from helpers import write_config

import vem
from vem.solver.linalg.direct import superlu
from vem.study.planning.plan import Plan

BAR = {
    "type": "diffusion",
    "parameters": {"k": 1, "q": 1},
    "coefficient": "k",
    "load": "q",
}
STUDY = {"problem": "bar", "mesh": "quad", "p": 2}


def planned(folder, study, problem=BAR, **more):
    config = {"problems": {"bar": problem}, "studies": {"s": STUDY | study}, **more}
    return Plan(write_config(folder / "a.yaml", config))


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_merge_keys_that_multiply(tmp_path):
    lines = [
        f"x{n}: &a{n} {{{', '.join([f'<<: *a{n - 1}'] * 9)}}}" for n in range(1, 10)
    ]
    (tmp_path / "a.yaml").write_text("\n".join(["x0: &a0 {k: 1}", *lines]))
    with pytest.raises(vem.VemError, match="expands to more than"):
        Plan(tmp_path / "a.yaml")


def test_cases_times_starts(tmp_path):
    study = {
        "parameters": {"q": {"from": 1, "to": 2, "count": 10_000}},
        "probes": {"peak": {"maximum": "u"}},
        "optimize": {"variables": {"k": [1, 2]}, "minimize": "peak", "starts": 1000},
    }
    with pytest.raises(vem.VemError, match="10,000,000 searches; the limit is"):
        planned(tmp_path, study)


@pytest.mark.parametrize(("count", "more"), [(26, {}), (25, {"analysis": "modes"})])
def test_more_parameters_than_a_cube_has_dimensions(count, more, tmp_path):
    names = [f"a{number}" for number in range(count)]
    wall = {
        "type": "diffusion",
        "parameters": dict.fromkeys(names, 1),
        "load": " + ".join(names),
    }
    with pytest.raises(vem.VemError, match=f"the limit is {count - 1}"):
        planned(tmp_path, {"parameters": {name: [1] for name in names}, **more}, wall)


def test_cells_times_p(tmp_path):
    with pytest.raises(vem.VemError, match=r"22,500 cells at p = 30.*the limit is"):
        vem.solve(vem.Diffusion(load=1), vem.make_mesh("squares", 150), 30)
    meshes = {"fine": {"generator": "squares", "size": 150}}
    with pytest.raises(vem.VemError, match=r"22,500 cells at p = 30.*the limit is"):
        planned(tmp_path, {"mesh": "fine", "p": [2, 30]}, meshes=meshes)


@pytest.mark.parametrize("kind", ["holes", "patches"])
def test_the_count_of_a_panels_features(kind):
    circles = {
        f"h{n}": {"circle": {"at": [n + 1, 1], "radius": 0.2}} for n in range(5000)
    }
    with pytest.raises(vem.VemError, match=f"5,000 {kind}; the limit is"):
        vem.make_mesh("panel", 4, box=(0, 0, 5001, 2), **{kind: circles})


@pytest.mark.parametrize("to", [1e300, 1e-300])
def test_the_last_factor_of_a_path(to):
    block = vem.Elasticity(1, 0.3, dirichlet={"left": 0}, traction={"right": [1, 0]})
    with pytest.raises(vem.VemError, match="to must be between"):
        vem.follow(block, vem.make_mesh("squares", 1), to=to)


def test_the_largest_matrix_of_superlu():
    with pytest.raises(vem.VemError, match=r"the limit is 71,582,788.*cvxopt"):
        superlu(SimpleNamespace(nnz=72_000_000), pivoting=False)
