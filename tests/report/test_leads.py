"""What a report and a run lead with, and the labels on it."""

import json
import math
import re

import pytest
from helpers import VEM, run, small_study, write_config

import vem
from vem.labels import Label
from vem.study.config.resolve import Project
from vem.study.planning.plan import Plan
from vem.study.results.readings import Reading, readings_of
from vem.study.spectra import along_mode

# u = (q/k)·(x - x²/2), so the end has q/(2k).
BAR = {
    "type": "diffusion",
    "parameters": {"k": {"value": 1, "label": "conductivity", "units": "W/K"}, "q": 1},
    "coefficient": "k",
    "load": "q",
    "dirichlet": {"left": 0},
}
END = {"at": [1, 0.5], "quantity": "u", "label": "end temperature", "units": "K"}
ON_THE_BAR = {"problem": "bar", "mesh": "quad", "p": 2, "condition": False}
SWEPT = {"values": [1, 2, 4], "label": "source", "units": "W"}
CONFIG = {
    "meshes": {
        "holed": {
            "generator": "plate_with_hole",
            "size": 1,
            "radius": {
                "from": 0.2,
                "to": 0.4,
                "count": 2,
                "label": "hole",
                "units": "m",
            },
        }
    },
    "problems": {
        "bar": BAR,
        "turned": {
            **BAR,
            "parameters": {"k": 1, "a": 0},
            "load": "where(x < a/271, 0, 1)",
        },
    },
    "studies": {
        "design": {
            **ON_THE_BAR,
            "parameters": {"k": [1, 2], "q": SWEPT},
            "probes": {
                "out": {"reaction": "left"},
                "end": {**END, "best": "least"},
                "line": {"along": [[0, 0], [1, 0]], "quantity": "u", "units": "K"},
            },
        },
        "single": {
            **ON_THE_BAR,
            "p": 1,
            "probes": {"mean": {"integral": "u", "units": "K m²"}},
        },
        "holes": {**ON_THE_BAR, "mesh": "holed", "probes": {"area": {"integral": "1"}}},
        "slipped": {
            **ON_THE_BAR,
            "problem": "turned",
            "estimate": False,
            "fields": False,
            "parameters": {"a": [0, 90]},
            "probes": {"end": {**END, "best": "largest"}},
        },
        "rivals": {
            "problem": "laplace",
            "mesh": "quad",
            "p": 4,
            "formulation": ["S1", "V1"],
        },
        "drum": {
            "problem": "laplace",
            "mesh": "quad",
            "p": 4,
            "analysis": "modes",
            "count": 1,
        },
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    printed = run([*VEM, "run", write_config(folder / "a.yaml", CONFIG)], folder)
    (folder / "printed.txt").write_text(printed, encoding="utf-8")
    return folder


def section(folder, study):
    page = (folder / "results" / "report.html").read_text(encoding="utf-8")
    page = re.sub(r'src="data:[^"]*"', "", page)
    return re.search(rf'<section id="study-{study}">(.*?)</section>', page, re.S)[1]


def value_and_error(text):
    return [float(one) for one in re.search(r"([\d.]+) ± ([\d.e-]*\d)", text).groups()]


def test_a_design_study_leads_with_its_best_design_and_its_map(folder):
    text = section(folder, "design")
    best = "The best design is conductivity = 2 W/K, source = 1 W, with the least end temperature: "
    assert best + "0.25000000 ± 0.00000001 K." in text
    assert best in (folder / "printed.txt").read_text(encoding="utf-8")
    figures = re.findall(r'<figure id="figure-(\w+)"', text)
    assert figures[:3] == ["design_quad_k_q_map", "answer_design", "design_meshes"]
    assert "The sweep ends at conductivity = 2 W/K" in text
    assert "Which should I use?" not in text


def test_a_message_on_any_design_stands_beside_the_best_one(folder):
    lead = section(folder, "slipped").partition("<figure")[0]
    assert "The best design is a = 0," in lead
    assert "1 had a message, such as: quadrature does not resolve" in lead
    assert "answer_slipped" not in section(folder, "slipped")


def test_a_terminal_with_few_signs_gets_the_answer_too(folder, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "0.25000000 \\xb1 0.00000001 K" in run([*VEM, "run", "a.yaml"], folder)


def test_with_no_goal_it_gives_both_ends(folder):
    text = section(folder, "holes")
    least = re.search(
        r"area is least at hole = 0.4 m, with (.*?)\. It is largest at hole = 0.2", text
    )
    assert value_and_error(least[1])[0] == pytest.approx(1 - math.pi * 0.04, abs=1e-5)


def test_a_single_solve_leads_with_its_probes_and_its_field(folder):
    """At p = 1 the mean is that of the interpolant, 5/16, and the true one is 1/3."""
    text = section(folder, "single")
    assert value_and_error(text) == [pytest.approx(5 / 16, abs=0.01), 0.03]
    assert re.findall(r'<figure id="figure-(\w+)"', text) == [
        "answer_single",
        "single_meshes",
    ]
    assert "estimated relative energy error is 2.5e-01" in text


def test_modes_lead_with_their_eigenvalues(folder):
    value, error = value_and_error(section(folder, "drum"))
    assert 0 < abs(value - 2 * math.pi**2) < 2 * error < 0.02


def test_only_a_comparison_asks_which_to_use(folder):
    asking = [
        name for name in CONFIG["studies"] if "Which should I" in section(folder, name)
    ]
    assert asking == ["rivals"]


def test_captions_are_sentences(folder):
    for name in CONFIG["studies"]:
        for caption in re.findall(
            "<figcaption>(.*?)</figcaption>", section(folder, name)
        ):
            assert re.fullmatch(r"(The|This|Each) \w+ .*\.", caption)
            assert f"{name}_" not in caption


def test_labels_reach_the_cube_the_tables_and_the_explorer(folder):
    results = folder / "results"
    cube = vem.open_cube(results / "cubes" / "design.nc")
    assert cube["k"].attrs == {"long_name": "conductivity", "units": "W/K"}
    assert cube["q"].attrs == {"long_name": "source", "units": "W"}
    assert cube["probe_end"].attrs == {
        "long_name": "end temperature",
        "units": "K",
        "description": "u at (1.0, 0.5)",
    }
    assert cube["probe_end_error"].units == cube["probe_line"].units == "K"
    assert vem.open_cube(results / "cubes" / "holes.nc")["radius"].long_name == "hole"
    for ending in ("md", "tex"):
        table = (results / "tables" / f"design.{ending}").read_text(encoding="utf-8")
        assert "conductivity (W/K)" in table and "error of end temperature (K)" in table
    page = json.loads((results / ".plan" / "pages" / "design.json").read_bytes())
    assert page["labels"]["q"] == "source (W)"


def test_labels_reach_the_axes(folder):
    from vem.report.design_plots import design_figure
    from vem.report.study_page import _by_case
    from vem.report.tables import case_table

    (path,) = (folder / "results" / ".plan" / "draw" / "design").glob("*.json")
    entry = json.loads(path.read_bytes())["figures"][0]
    study = Project(folder / "a.yaml").studies["design"]
    cube = _by_case(vem.open_cube(folder / "results" / "cubes" / "design.nc"), study)
    axes = design_figure(case_table(cube, study), entry, study)[0].axes[0]
    assert axes.get_xlabel() == "conductivity (W/K)"
    assert axes.get_ylabel() == "source (W)"
    assert axes.child_axes[0].get_ylabel() == "end temperature (K)"


def test_a_label_solves_nothing_again(tmp_path):
    bar = {**BAR, "parameters": {"k": 1, "q": 1}}
    plain = {**CONFIG, "problems": {**CONFIG["problems"], "bar": bar}}
    cases = [
        Project(write_config(tmp_path / "a.yaml", config)).studies["design"].cases()
        for config in (CONFIG, plain)
    ]
    assert cases[0] == cases[1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"probes": {"a": {**END, "best": "least"}, "b": {**END, "best": "least"}}},
            "only one",
        ),
        ({"probes": {"a": {**END, "best": "max"}}}, "valid: least, largest"),
        ({"parameters": {"k": {"values": [1], "unit": "m"}}}, "no key '"),
    ],
)
def test_bad_labels_and_goals_are_refused(changes, words, tmp_path):
    config = {**CONFIG, "studies": {"mine": {**ON_THE_BAR, **changes}}}
    with pytest.raises(vem.VemError, match=words):
        Plan(write_config(tmp_path / "a.yaml", config))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.131639, 8.3e-5, "0.13164 ± 0.00009 mm"),
        (5426.384, 0.177, "5,426.38 ± 0.18 mm"),
        (-123456.0, 2500.0, "-123,000 ± 3,000 mm"),
        (500.0286801, 6e-10, "500.02868 ± 0.00001 mm"),
        (1.234e-9, 3e-11, "1.23e-9 ± 3e-11 mm"),
        (0.0123, 0.5, "0.012 ± 0.5 mm"),
        (0.0, 0.25, "0 ± 0.3 mm"),
        (2 / 3, math.nan, "0.666667 mm"),
    ],
)
def test_a_value_has_the_digits_that_its_error_allows(value, error, text):
    assert Reading(Label("", "mm"), "", value, error).text == text


def test_a_frequency_has_half_the_relative_error_of_its_eigenvalue(tmp_path):
    modes = small_study(problem="elasticity", analysis="modes", count=1)
    study = Project(
        write_config(tmp_path / "a.yaml", {"studies": {"a": modes}})
    ).studies["a"]
    stored = {"eigenvalues": [(20.002 * math.pi) ** 2], "eigenvalue_errors": [2e-4]}
    reading = readings_of(study, {"by_mode": along_mode(study, stored)})["frequency_1"]
    assert [reading.value, reading.error] == pytest.approx([10.001, 0.001], rel=1e-3)
