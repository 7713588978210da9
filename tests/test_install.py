"""vem outside its checkout, from a wheel and from the last commit: make test-install."""

import sys

import pytest
from helpers import ROOT, run

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_in_an_empty_folder(source, tmp_path):
    folder, tools = tmp_path / "mes études", tmp_path / "an env" / "bin"
    folder.mkdir()

    def here(*command):
        return run(command, folder, package_root="")

    here(sys.executable, "-m", "venv", tools.parent)
    pip = [tools / "python", "-m", "pip"]
    if source == "wheel":
        here(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        here(*pip, "install", f"{next(tmp_path.glob('*.whl'))}[fast]")
    else:
        here(*pip, "install", f"git+{ROOT.as_uri()}")
    here(tools / "vem", "run", "--cores", 2)
    assert len(list((folder / "results" / "figures").glob("*.pdf"))) == 22
    here(tools / "vem", "init", "mine.yaml")
    assert "18 cases" in here(tools / "vem", "check", "mine.yaml")
    here(tools / "vem", "run", "mine.yaml", "--cores", 2)
    assert (folder / "results" / "cubes" / "starter.nc").exists()
    assert sorted(path.name for path in (folder / "results" / "reports").iterdir()) == [
        "mine.html",
        "paper.html",
    ]
