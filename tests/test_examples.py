"""The worked examples in config/, and the Python in the README and the docs."""

import ast
import doctest
import re
import shutil

import meshio
import numpy as np
import pytest
from helpers import DATA, ROOT, VEM, example, run, small_study, write_config

import vem
from vem.problem.input.keys import markdown_rows
from vem.problem.input.paper import build_problem
from vem.problem.input.problems import KINDS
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


def test_the_python_in_the_docs(tmp_path, monkeypatch):
    """The cube is a part of the paper's study of that name, which holds what the pages look at."""
    laplace = small_study(
        mesh=["quad", "voronoi"], p=[2, 4, 10], formulation=["S1", "S5", "V3"]
    )
    write_config(tmp_path / "a.yaml", {"studies": {"laplace": laplace}})
    run([*VEM, "run", "a.yaml", "cubes"], tmp_path)
    shutil.copy(DATA / "meshes" / "gmsh41.msh", tmp_path / "part.msh")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        text = page.read_text(encoding="utf-8").replace("```", "")
        outcome = runner.run(
            doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
        )
        assert not outcome.failed
        assert outcome.attempted == text.count(">>> ")


def test_the_manual_lists_every_key_as_it_is_declared():
    page = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    for kind in KINDS.values():
        for row in (*markdown_rows(kind, own=True), *markdown_rows(kind, own=False)):
            assert row in page


def test_the_tutorial_gives_the_figures_that_it_quotes():
    study = Project(ROOT / "config" / "tutorial" / "bracket.yaml").studies["fibres"]
    problem, mesh = (
        build_problem(study.problems["pinned"]["default"]),
        study.meshes["bracket"],
    )
    for angle, deflection in ((0, 0.13), (90, 0.75)):
        assert f"{deflection} mm with" in (ROOT / "docs" / "tutorial.md").read_text(
            "utf-8"
        )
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
    assert load in (ROOT / "docs" / "example-steering.md").read_text(encoding="utf-8")


def test_the_links_of_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        text = page.read_text(encoding="utf-8")
        for name, anchor in re.findall(r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)[)"]', text):
            target = page.parent / (name or page.name)
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M
                )
                slugs = [
                    re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-")
                    for one in headings
                ]
                assert anchor in slugs, (page.name, name, anchor)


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
