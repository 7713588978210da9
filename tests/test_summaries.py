"""What a mesh, a problem, a solution and a spectrum print, and the progress of long work."""

import io
import re
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import ROOT, solve_quietly

import vem
from vem import progress
from vem.solver.assembly import cells

SQUARES = vem.make_mesh("squares", 2)
BAR = vem.Diffusion(load=2, dirichlet={"left": 0})


def facts(thing):
    """The rows of its table in a notebook, each of which its text has too."""
    rows = ElementTree.fromstring(thing._repr_html_()).iter("tr")
    found = [[cell.text or "" for cell in row] for row in rows]
    for row in found:
        assert re.search(" +".join(map(re.escape, filter(None, row))), repr(thing))
    return {row[0]: row[1] if len(row) == 2 else row[1:] for row in found}


def test_a_mesh_names_its_parts():
    mesh = vem.Mesh(
        [(0, 0), (2, 0), (2, 1), (0, 1), (3, 0)],
        [[0, 1, 2, 3], [1, 4, 2]],
        boundaries={"<b>wall": [(0, 3)]},
        regions={"tip": [1]},
    )
    assert str(mesh).startswith("Mesh of 2 cells, each with 3 to 4 edges")
    assert facts(mesh) == {
        "vertices": "x from 0 to 3, y from 0 to 1",
        "area": "2.5",
        "largest cell": "2.236 across",
        "boundaries": "<b>wall (1 edge)",
        "regions": "tip (1 cell)",
    }


def test_a_problem_shows_its_keys_and_keeps_its_labels():
    problem = vem.Elasticity(
        np.arange(1, 21),
        lambda x, y: 0.3 + 0 * x,
        traction={"right": ["a", None]},
        parameters={"a": {"value": 0, "label": "tilt", "units": "°"}, "b": 2},
    )
    found = facts(problem.with_parameters(a=30))
    assert found == {
        "young": "an array of shape (20,)",
        "poisson": "a Python function",
        "plane": "stress",
        "traction": "right: [a, None]",
        "parameters": "a = 30° (tilt), b = 2",
    }


def test_a_solution_leads_with_its_extremes_and_solves_nothing_to_print():
    """u = 2x - x², whose largest value is 1."""
    solution = vem.solve(BAR, SQUARES, 2)
    assert repr(solution).splitlines()[1].split()[:5] == [
        "largest",
        "u",
        "1",
        "at",
        "(1,",
    ]
    assert "call estimate()" in facts(solution)["estimated error"]
    coarse = vem.solve(BAR, SQUARES, 1)
    assert facts(coarse)["method"] == "S3-VC at p = 1, on 4 cells"
    assert f"{coarse.estimate():.1e}," in facts(coarse)["estimated error"]


def test_a_solution_shows_its_messages():
    problem = vem.Diffusion(point_loads=[{"at": [0.5, 0.5], "value": 1}])
    assert "unbounded" in facts(solve_quietly(problem, SQUARES))["message"]


def test_a_spectrum_is_a_table_of_its_modes():
    drum = vem.modes(vem.Diffusion(), SQUARES, p=8, count=2)
    assert facts(drum)["1"] == [f"{0.5**0.5:.6g}", f"{2 * np.pi**2:.6g}"]
    errors = drum.estimate()
    assert facts(drum)["2"][-1] == f"{errors[1]:.1e}"
    assert repr(drum[1]).startswith("Diffusion mode 2: λ = 49.348")
    with pytest.raises(IndexError, match="numbered from 0"):
        drum[2]


def test_a_mesh_is_drawn_with_each_boundary_in_its_place():
    axes = vem.plot(vem.read_mesh(ROOT / "config" / "tutorial" / "bracket.msh"))
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["wall", "hole", "region plate"]
    wall, hole = (np.vstack(one.get_segments()) for one in axes.collections[1:])
    assert wall[:, 0] == pytest.approx(0, abs=1e-9)
    assert np.linalg.norm(hole - (75, 0), axis=1) == pytest.approx(8, rel=1e-3)


def test_a_mesh_is_coloured_by_a_cell_array():
    mesh = vem.Mesh(SQUARES.points, SQUARES.cells, cell_data={"depth": [1, 1, 2, 3]})
    colours = vem.plot(mesh, "depth").collections[0].get_facecolors()
    assert len(np.unique(colours, axis=0)) == 3 and (colours[0] == colours[1]).all()


class Terminal(io.StringIO):
    def isatty(self):
        return True


Notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})


@pytest.mark.parametrize(
    ("screen", "is_shown"), [(Terminal, True), (Notebook, True), (io.StringIO, False)]
)
@pytest.mark.parametrize("analysis", ["solve", "modes"])
def test_long_work_shows_its_stage_to_a_person_alone(
    screen, is_shown, analysis, monkeypatch, no_cache
):
    monkeypatch.setattr("sys.stderr", stream := screen())
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LOOKS", 0.01)
    condensed, wanted = cells.condensed, f"vem.{analysis}: assembling up to p = 4 (0%)"

    def slowly(*arguments):
        for _ in range(500 if is_shown else 5):
            if wanted not in stream.getvalue():
                time.sleep(0.01)
        return condensed(*arguments)

    monkeypatch.setattr(cells, "condensed", slowly)
    getattr(vem, analysis)(BAR, SQUARES, 4)
    if is_shown:
        assert wanted in stream.getvalue()
        assert re.search(r"\r +\r$", stream.getvalue())
    else:
        assert stream.getvalue() == ""


def test_short_work_is_silent(monkeypatch):
    monkeypatch.setattr("sys.stderr", stream := Terminal())
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1000)
    vem.adapt(BAR, SQUARES, 1e-2)
    assert stream.getvalue() == ""
