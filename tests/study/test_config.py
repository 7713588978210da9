"""Reading and checking study files."""

import contextlib
import json

import jsonschema
import pytest
import yaml
from helpers import ROOT, small_study, write_config
from hypothesis import given
from hypothesis import strategies as st

import vem
from vem.cli.studies import schema_text
from vem.study.config.resolve import Project
from vem.study.fingerprints import PAPER_CONFIG
from vem.study.planning.plan import Plan

STUDY = "studies:\n  mine:\n    problem: laplace\n    mesh: quad\n    p: 2\n    formulation: S1\n"
HEAT = "problems:\n  heat:\n    type: diffusion\n    {}\n" + STUDY.replace(
    "laplace", "heat"
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_paper_has_1759_cases_22_figures_and_few_jobs():
    plan = Plan(PAPER_CONFIG)
    assert (
        sum(len(set(study.cases().values())) for study in plan.project.studies.values())
        == 1759
    )
    figures = [name for steps in plan.studies.values() for name in steps.figures]
    assert (
        sum("/guide/" not in name and name.endswith(".pdf") for name in figures) == 22
    )
    assert len(plan.jobs) < 30


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_as_people_save_them(encoding, tmp_path):
    text = (
        STUDY.replace("S1", "[s3-vc, v3]").replace("p: 2", "p: [4, 1:2]")
        + "    tau: [1, 1e-10, '1E+2']  # τ\n"
    )
    (tmp_path / "étude 1.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    axes = Project(tmp_path / "étude 1.yaml").studies["mine"].axes
    assert (axes["p"], axes["tau"], axes["formulation"]) == (
        [1, 2, 4],
        [1e-10, 1, 100],
        ["S3-VC", "V3"],
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            STUDY.replace("formulation", "formulaton"),
            r"line 6, studies.mine.formulaton: .*did you mean 'formulation'",
        ),
        (
            STUDY.replace("quad", "[quad, vornoi]"),
            r"line 4, studies.mine.mesh: .*did you mean 'voronoi'",
        ),
        (STUDY.replace("studies", "study"), "did you mean 'studies'"),
        (STUDY.replace("S1", "S3-CV"), "did you mean 'S3-VC'"),
        (STUDY.replace("S1", "V2-VC"), "no case to solve"),
        (STUDY.replace("p: 2", "p: 31"), "studies.mine.p: .*30"),
        (STUDY.replace("p: 2", "p: 2.5"), "studies.mine.p: .*integer"),
        (STUDY.replace("p: 2", "p: true"), "studies.mine.p: .*number"),
        (STUDY.replace("p: 2", "p: []"), "empty"),
        (STUDY + "    tau: 0,5\n", "decimals with a point"),
        (STUDY + "    tau: .nan\n", "finite"),
        (STUDY + "    p: 3\n", "line 7: the key 'p' is given twice"),
        (STUDY + "\tp: 3\n", "line 7: .*tabs"),
        (STUDY + "    coefficient: polynomial\n", "unknown coefficient"),
        (
            STUDY + f"    tau: {list(range(1, 500))}\n    tol: {list(range(1, 500))}\n",
            "limit is 200,000",
        ),
        (STUDY + "    probes: {a: {at: [2, 0], quantity: u}}\n", "outside the mesh"),
        (STUDY + "    fields: {plot: stress_xx}\n", "unknown quantity"),
        (STUDY + "    fields: {plto: u}\n", "did you mean 'plot'"),
        (STUDY.replace("mine", "../mine"), "part of a file name"),
        (STUDY.replace("mine", "a;b $(c)"), "part of a file name"),
        (STUDY.replace("mine", "cubes"), "is taken"),
        (STUDY + "output: ../elsewhere\n", "part of a file name"),
        (STUDY + "meshes: {quad: {generator: squares, size: 3}}\n", "is taken"),
        (
            STUDY + "meshes: {a: {file: none.msh}}\n",
            "meshes.a: .*none.msh: cannot read",
        ),
        (
            STUDY + "meshes: {a: {generator: squares, size: 99999}}\n",
            "size must be between",
        ),
        (
            STUDY + "meshes: {a: {generator: squares, size: 2, radius: 1}}\n",
            "unknown option",
        ),
        (STUDY + "plugins: none.py\n", "does not exist"),
        (STUDY + "title: !!python/name:os.getcwd ''\n", "not allowed"),
        (STUDY + "a: &a [*a]\n", "levels"),
        (
            HEAT.format("coefficient: x - 0.5"),
            "problems.heat: on the mesh quad: .*not positive definite",
        ),
        (HEAT.format("flux: {all: 1}"), "singular"),
        (HEAT.format("young: 1"), "line 4, problems.heat.young: unknown key"),
        (HEAT.format("load: sinn(x)"), "did you mean 'sin'"),
        (HEAT.format("regions: {a: {coeficient: 2}}"), "did you mean 'coefficient'"),
        (HEAT.format("dirichlet: {left: {a: 1}}"), "dirichlet.left"),
        ("", "must hold a mapping"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_gets_its_place_and_cause(text, words, tmp_path):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(vem.VemError, match=f"bad.yaml.*{words}"):
        Plan(tmp_path / "bad.yaml")
    assert not (tmp_path / "results").exists()


def test_the_shipped_schema_is_current_and_accepts_the_shipped_files():
    schema = json.loads((ROOT / "config" / "vem.schema.json").read_text())
    assert schema == json.loads(schema_text()), (
        "run: vem schema > config/vem.schema.json"
    )
    for path in (ROOT / "config").glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"studies": {"a": small_study(taus=1)}}, schema)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 4)
    | st.floats()
    | st.text(max_size=6)
    | st.sampled_from(["x", "exact", "left", "S1", "all"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["left", "p", "load", "S1", "x<1"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)
KEYS = {
    "studies": [
        "problem",
        "mesh",
        "p",
        "formulation",
        "tau",
        "only",
        "fields",
        "probes",
        "coefficient",
    ],
    "problems": [
        "type",
        "young",
        "exact",
        "load",
        "dirichlet",
        "traction",
        "regions",
        "define",
        "coefficients",
    ],
    "meshes": ["generator", "size", "seed", "box", "file", "distortion", "curves"],
}


@given(
    st.sampled_from([(section, key) for section, keys in KEYS.items() for key in keys]),
    VALUES,
)
def test_any_value_gives_a_plan_or_a_refusal(tmp_path, place, value):
    config = {
        "meshes": {"a": {"generator": "distorted", "size": 2}},
        "problems": {"a": {"type": "elasticity", "young": 1, "poisson": 0.3}},
        "studies": {"a": small_study(problem="a", mesh="a")},
    }
    config[place[0]]["a"][place[1]] = value
    with contextlib.suppress(vem.VemError):
        assert Plan(write_config(tmp_path / "any.yaml", config)).jobs


@given(
    st.lists(st.floats(1e-300, 1e300), min_size=1, max_size=5),
    st.sampled_from(["{!r}", "{:.17e}", "{:.17E}"]),
)
def test_numbers_survive_exactly(tmp_path, values, spelling):
    (tmp_path / "a.yaml").write_text(
        STUDY + f"    tau: [{', '.join(map(spelling.format, values))}]\n"
    )
    assert Project(tmp_path / "a.yaml").studies["mine"].axes["tau"] == sorted(
        set(values)
    )
