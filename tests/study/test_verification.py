"""config/verification.yaml, and the table of it in the manual."""

import re

import pytest
from helpers import ROOT

from vem.problem.input.paper import build_statement
from vem.solver.accuracy.probes import probe_for
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import approximation_of
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

STUDIES = Project(ROOT / "config" / "verification.yaml").studies


def richest(name):
    """Its solution or prestress, and any spectrum or path."""
    study = STUDIES[name]
    point = max(study.points())
    mesh, problem = (
        study.meshes[point.mesh]["recipe"],
        build_statement(study.description(point)),
    )
    setup = Setup(
        problem, build_mesh(mesh), make_method(point.formulation, point.p, 1, 1, 25)
    )
    result = study.analysis.run(setup, dict(study.settings_at(point)))
    if study.factors:
        assert result.status == "ok"
        return None, result
    if not study.count:
        return result, None
    assert not [note for note in result.notes if "under a point load" not in note]
    return result.prestress if study.analysis.has_prestress else result[0], result


def value_on(path, probe, probes):
    if "critical_point" in probe:
        return path.critical[probe["critical_point"] - 1].factor
    when = probe.get("when", path.factors[-1])
    if when in probes:
        state = path.critical[probes[when]["critical_point"] - 1].solution
    else:
        state = path.at(when)
    return probe_for(probe).read(approximation_of(state)).value


def value_of(probe, probes, solution, spectrum):
    if solution is None:
        return value_on(spectrum, probe, probes)
    if "eigenvalue" in probe:
        return spectrum.eigenvalues[probe["eigenvalue"] - 1]
    if "frequency" in probe:
        return spectrum.frequencies[probe["frequency"] - 1]
    if probe.get("critical"):
        solution = spectrum.critical
    return probe_for(probe).read(approximation_of(solution)).value


@pytest.mark.parametrize("name", STUDIES)
def test_a_benchmark_is_met_as_the_manual_says(name):
    page, found = (
        (ROOT / "docs/explanation/verification.md").read_text(encoding="utf-8"),
        richest(name),
    )
    expecting = {
        key: one for key, one in STUDIES[name].probes.items() if "expected" in one
    }
    assert expecting
    for key, probe in expecting.items():
        value = value_of(probe, expecting, *found)
        assert value == pytest.approx(probe["expected"], rel=probe["tolerance"]), key
        row = re.search(rf"`{name}\.{key}` \|[^|]*\| (\S+) \| (\S+) \|", page)
        assert [float(row[1]), float(row[2])] == pytest.approx(
            [value, probe["expected"]], rel=1e-5
        )
