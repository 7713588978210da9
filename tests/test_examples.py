"""The worked examples in config/, and the figures that the manual quotes of them."""

import ast

import meshio
import numpy as np
import pytest
from helpers import ROOT, example
from manual import text_of

import vem
from vem.problem.input.paper import build_problem
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project


def test_the_stress_concentration_converges_to_3():
    misses = [
        abs(vem.solve(*example("kirsch"), p).evaluate((0, 1), "stress")[0] - 3)
        for p in (2, 6, 10)
    ]
    assert np.less(misses, [0.4, 6e-3, 1e-5]).all()


def test_the_panel_carries_its_load():
    solution = vem.solve(*example("panel"), 6, tau=0.5)
    heights = (np.arange(4000) + 0.5) / 10
    stress = solution.evaluate(
        np.stack([np.full(4000, 250), heights], axis=1), "stress"
    )
    assert stress[:, 0].mean() == pytest.approx(100, rel=1e-5)


def test_export_and_plot_show_the_stress(tmp_path):
    solution = vem.solve(*example("kirsch"), 6)
    vem.write_vtu(solution, tmp_path / "a.vtu", subdivisions=4)
    exported = meshio.read(tmp_path / "a.vtu")
    assert np.linalg.norm(exported.points, axis=1).min() == pytest.approx(1)
    assert exported.point_data["stress_xx"].max() == pytest.approx(3, abs=0.006)
    assert vem.plot(solution, "von_mises").collections[
        0
    ].get_array().max() == pytest.approx(3, abs=0.008)


def test_the_tutorial_gives_the_figures_that_it_quotes():
    study = Project(ROOT / "config" / "tutorial" / "bracket.yaml").studies["fibres"]
    problem, mesh = (
        build_problem(study.problems["pinned"]["default"]),
        study.meshes["bracket"],
    )
    for angle, deflection in ((0, 0.13), (90, 0.75)):
        assert f"{deflection} mm with" in text_of("tutorials/design-curve.md")
        solution = vem.solve(
            problem.with_parameters(fibres=angle), build_mesh(mesh["recipe"]), 3
        )
        assert -solution.evaluate((100, 0))[1] == pytest.approx(deflection, abs=0.005)
        assert solution.reaction("wall")[1] == pytest.approx(500, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "p", "load"), [("angles", 5, "7,735"), ("stringer", 6, "13,260")]
)
def test_the_steered_panels_buckle_as_quoted_and_get_no_message(name, p, load):
    found = vem.buckling(*example("steering", name), p)
    force = found.eigenvalues[0] * found.prestress.reaction("left")[0]
    assert (
        force == pytest.approx(float(load.replace(",", "")), rel=4e-4)
        and not found.notes
    )
    assert load in text_of("gallery.md")


def test_public_names_have_docstrings_and_are_seen_by_type_checkers():
    source = (ROOT / "vem" / "__init__.py").read_text(encoding="utf-8")
    exported = {
        (node.module, alias.name, alias.asname)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    for name in vem.__all__:
        public = getattr(vem, name)
        assert public.__doc__, name
        assert (public.__module__, name, name) in exported
        members = vars(public).items() if isinstance(public, type) else ()
        for member, value in members:
            if not member.startswith("_") and (
                callable(value) or hasattr(value, "__get__")
            ):
                assert value.__doc__, (name, member)
