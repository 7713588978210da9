"""vem from a wheel, from git, and with the lowest versions that it allows: make test-install."""

import sys
import tomllib

import pytest
from helpers import ROOT, run

pytestmark = pytest.mark.install


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = [*project["dependencies"], *project["optional-dependencies"]["fast"]]
    return [bound.partition(",")[0].replace(">=", "==") for bound in bounds]


@pytest.mark.parametrize("source", ["wheel", "git", "lowest"])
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
    elif source == "lowest":
        here(
            *pip, "install", f"{ROOT}[fast]", *lowest_versions(), "pytest", "hypothesis"
        )
        files = (
            "odd_meshes",
            "stokes",
            "round_off",
            "boundary_data",
            "tables",
            "config",
        )
        tests = [ROOT / "tests" / f"test_{name}.py" for name in files]
        here(
            tools / "python",
            "-m",
            "pytest",
            "-p",
            "no:cacheprovider",
            *tests,
            "-k",
            "not shipped",
        )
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
