"""`vem init`, and the examples that it writes."""

import pytest
from helpers import ROOT

from vem.cli.examples import EXAMPLES
from vem.cli.main import main
from vem.study.config.resolve import Project


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_shipped_study_is_a_listed_example(capsys):
    shipped = {ROOT / "config" / file for file in EXAMPLES.values()}
    assert shipped == set((ROOT / "config").rglob("*.yaml"))
    for words in (["init", "--list"], ["list"]):
        assert main(words) == 0
        assert "tutorial     A carbon bracket" in capsys.readouterr().out


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"plugin"}))
def test_an_example_is_whole_in_its_new_folder(name, tmp_path):
    """The plug-in registers its names for good, so the test of the manual's commands has it."""
    assert main(["init", "work/mine.yaml", "--example", name]) == 0
    for mesh in Project(tmp_path / "work" / "mine.yaml").meshes.values():
        assert mesh["recipe"].get("file", str(tmp_path)).startswith(str(tmp_path))


def test_no_file_is_written_over(tmp_path, capsys):
    assert main(["init", "a.yaml", "--example", "tutorial"]) == 0
    assert main(["init", "b.yaml", "--example", "tutorial"]) == 0
    (tmp_path / "bracket.geo").write_text("mine")
    assert main(["init", "c.yaml", "--example", "tutorial"]) == 2
    assert "bracket.geo" in capsys.readouterr().err
    assert (tmp_path / "bracket.geo").read_text() == "mine"
    assert not (tmp_path / "c.yaml").exists()


def test_an_unknown_example_lists_the_known_ones(capsys):
    assert main(["init", "--example", "tutoral"]) == 2
    assert "did you mean 'tutorial'" in capsys.readouterr().err
