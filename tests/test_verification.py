"""config/verification.yaml, and the table of it in the manual."""

import re
from functools import cache

import pytest
from helpers import ROOT

from vem.problem.catalogue import build_statement
from vem.solver.domain import Sharing
from vem.solver.solution import approximation_of
from vem.solver.solve import make_method, solve_case
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project
from vem.study.results.probing import measured

STUDIES = Project(ROOT / "config" / "verification.yaml").studies
EXPECTING = [
    (name, key)
    for name, study in STUDIES.items()
    for key, probe in study.probes.items()
    if "expected" in probe
]


@cache
def richest(name):
    study = STUDIES[name]
    point = max(study.points())
    mesh, problem = study.meshes[point.mesh]["recipe"], build_statement(study.description(point))
    method = make_method(point.formulation, point.p, 1, 1, 25)
    return approximation_of(solve_case(problem, build_mesh(mesh), method, Sharing()))


@pytest.mark.parametrize(("name", "key"), EXPECTING)
def test_a_benchmark_is_met_as_the_manual_says(name, key):
    probe = STUDIES[name].probes[key]
    value = measured(probe, richest(name), {})[0][0]
    assert value == pytest.approx(probe["expected"], rel=probe["tolerance"])
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    row = re.search(rf"`{name}\.{key}` \|[^|]*\| (\S+) \| (\S+) \|", page)
    assert [float(row[1]), float(row[2])] == pytest.approx([value, probe["expected"]], rel=1e-5)
