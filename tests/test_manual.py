"""The manual and the docstrings: their examples run, and their lists are whole."""

import ast
import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys

import numpy as np
import pytest
from helpers import ROOT, VEM, run, small_study, write_config
from manual import DOCS, PAGES, blocks_of, quoted_messages, text_of
from matplotlib import pyplot

import vem
from vem.cli.main import _parser
from vem.element import formulations
from vem.solver.api.path import Path
from vem.solver.api.spectrum import Spectrum
from vem.solver.design.optimum import Optimum
from vem.study.config.yaml_file import load_yaml
from vem.study.planning.plan import Plan

FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
TUTORIAL = ROOT / "config" / "tutorial"
SHIPPED = "".join(
    path.read_text(encoding="utf-8")
    for path in (*TUTORIAL.glob("*.yaml"), ROOT / "config" / "plugin.py")
)


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """What an example registers is forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(formulations, "_REGISTRY", dict(formulations._REGISTRY))
    yield
    pyplot.close("all")


def solve_a_part_of_the_paper(folder):
    laplace = small_study(
        mesh=["quad", "voronoi"], p=[2, 4, 10], formulation=["S1", "S5", "V3"]
    )
    write_config(folder / "a.yaml", {"studies": {"laplace": laplace}})
    run([*VEM, "run", "a.yaml", "cubes"], folder)


def run_python(text, name, names):
    test = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False)
    assert not outcome.failed, name
    names.update(test.globs)


def run_commands(text, folder):
    for command, wanted in re.findall(r"(?ms)^\$ vem (.*?)\n(.*?)(?=^\$ |\Z)", text):
        printed = run([*VEM, *shlex.split(command)], folder)
        assert doctest.OutputChecker().check_output(wanted, printed, FLAGS), printed


def check_commands(text):
    """Those that are not run here are at least known ones."""
    targets = re.search(r"PHONY: (.*)", (ROOT / "Makefile").read_text())[1].split()
    for line in text.splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "vem":
            _parser().parse_known_args(words)
        assert program != "make" or not words or words[0] in targets


def check_study(text, folder):
    """A block may leave out the meshes and problems of the tutorials, or its studies."""
    (folder / "block.yaml").write_text(text, encoding="utf-8")
    block = load_yaml(folder / "block.yaml").data
    config = load_yaml(TUTORIAL / "bracket.yaml").data | {"studies": {}}
    config["meshes"]["unit"] = {"generator": "squares", "size": 2}
    mesh = next(iter(block.get("meshes", ["unit"])))
    for name in block.get("problems", ["laplace"]) if "studies" not in block else ():
        config["studies"][name] = {"problem": name, "mesh": mesh, "p": 3}
    for key, value in block.items():
        config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
    assert Plan(write_config(folder / "block.yaml", config)).notes() == []


def pages_with_examples():
    for page in filter(blocks_of, PAGES):
        is_slow = page.name in ("cutout.md", "postbuckling.md", "optimize.md")
        is_slow &= page.parent.name == "tutorials"
        yield pytest.param(page, marks=[pytest.mark.paper] if is_slow else [])


@pytest.mark.parametrize("page", list(pages_with_examples()), ids=name_of)
def test_the_examples_of_a_page(page, tmp_path):
    """They are followed in their order. A study file that names itself is written to that name."""
    if page.parent.name != "tutorials":
        shutil.copy(TUTORIAL / "bracket.msh", tmp_path)
    if "cubes/laplace.nc" in page.read_text(encoding="utf-8"):
        solve_a_part_of_the_paper(tmp_path)
    names = {}
    for language, text in blocks_of(page):
        assert re.fullmatch(r"pycon|console|sh|yaml|python|text|\{.*\}", language)
        if language == "pycon":
            run_python(text, name_of(page), names)
        elif language == "console":
            run_commands(text, tmp_path)
        elif language == "sh":
            check_commands(text)
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", text)):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
        elif language == "yaml" and page.parent.name != "tutorials":
            check_study(text, tmp_path)
        elif language in ("yaml", "python"):
            assert text in SHIPPED


def public_objects():
    for name in vem.__all__:
        yield getattr(vem, name)
    yield from (Spectrum, Path, Optimum, vem.Plate.with_parameters)


def test_the_examples_of_the_docstrings(tmp_path):
    shutil.copy(TUTORIAL / "bracket.msh", tmp_path)
    solve_a_part_of_the_paper(tmp_path)
    for public in public_objects():
        text, names = inspect.getdoc(public), {"vem": vem, "np": np}
        assert ">>> " in text, public
        run_python(text, public.__name__, names)
        for name, member in vars(public).items() if inspect.isclass(public) else ():
            if inspect.isfunction(member) and not name.startswith("_"):
                run_python(inspect.getdoc(member), name, names)


def test_each_parameter_is_described():
    methods = [
        member
        for name, member in vars(vem.Solution).items()
        if inspect.isfunction(member) and not name.startswith("_")
    ]
    not_made_by_users = (
        vem.Solution,
        Spectrum,
        Path,
        Optimum,
        vem.VemError,
        vem.VemWarning,
    )
    for public in (*public_objects(), *methods):
        if public not in not_made_by_users:
            section = inspect.getdoc(public).partition("Parameters\n---")[2]
            described = re.findall(
                r"(?m)^[\w*][\w*, ]*$", section.partition("Examples")[0]
            )
            wanted = inspect.signature(public).parameters.keys() - {"self"}
            assert wanted <= set(re.findall(r"\w+", " ".join(described))), public


def test_the_reference_has_each_public_name():
    listed = re.findall(r"auto\w+:: vem\.(\w+)", text_of("reference/python.md"))
    assert set(vem.__all__) <= set(listed)


def test_the_list_of_keys_is_current():
    page = runpy.run_path(str(DOCS / "tools" / "keys.py"))["page"]()
    assert text_of("reference/keys.md") == page, "run: make reference"


def test_the_commands_page_has_each_command_and_flag():
    page = text_of("reference/commands.md")
    (commands,) = (one for one in _parser()._actions if one.choices)
    for name, parser in commands.choices.items():
        assert f"`vem {name}" in page
        for flag in (
            flag for one in parser._actions[1:] for flag in one.option_strings
        ):
            assert flag in page


def test_each_quoted_message_is_in_the_source():
    """conftest.py checks the other way round, on each message that a test brings about."""
    literals = "\n".join(
        node.value
        for path in (ROOT / "vem").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    pieces = [piece for quote in quoted_messages() for piece in quote]
    assert [piece for piece in pieces if piece not in literals] == []


def test_the_links_lead_somewhere_in_plain_markdown_too():
    used = set()
    for page in PAGES:
        text = re.sub(r"(?ms)^```.*?^```|\$.*?\$", "", page.read_text(encoding="utf-8"))
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            target = (page.parent / (name or page.name)).resolve()
            assert target.exists(), (page.name, name)
            used.add(target)
            if anchor:
                headings = re.findall(
                    r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")
                )
                slugs = [
                    re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-")
                    for one in headings
                ]
                assert anchor in slugs, (page.name, name, anchor)
    assert set((DOCS / "images").iterdir()) <= used


def test_the_site_builds_without_a_warning_and_loads_nothing_from_the_network(tmp_path):
    run(
        [sys.executable, "-m", "sphinx", "--fail-on-warning", "--quiet", DOCS, "site"],
        tmp_path,
    )
    for path in (tmp_path / "site").rglob("*.html"):
        page = path.read_text(encoding="utf-8")
        assert not re.findall(
            r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//', page
        )
    assert "<mfrac>" in (tmp_path / "site/explanation/estimates.html").read_text(
        "utf-8"
    )
    assert "mindlin" in (tmp_path / "site/searchindex.js").read_text("utf-8")
