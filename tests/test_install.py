"""vem from a wheel, from git, and with the lowest versions that it allows: make test-install.

And in the conda environment: make test-conda.
"""

import shutil
import sys
import tomllib

import pytest
import yaml
from helpers import ROOT, run


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = [*project["dependencies"], *project["optional-dependencies"]["fast"]]
    return [bound.partition(",")[0].replace(">=", "==") for bound in bounds]


@pytest.mark.install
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
        tests = [next((ROOT / "tests").rglob(f"test_{name}.py")) for name in files]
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
    here(tools / "vem", "init", "bracket.yaml", "--example", "tutorial")
    assert "The best design is" in here(
        tools / "vem", "run", "bracket.yaml", "--cores", 2
    )


ENVIRONMENT = ROOT / "envs" / "environment.yaml"


def test_the_conda_environment_has_each_dependency_from_conda_forge_or_pip():
    environment = yaml.safe_load(ENVIRONMENT.read_text())
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    *from_conda, from_pip = environment["dependencies"]
    listed = {
        entry.replace(" ", "").replace("-base", "")
        for entry in (*from_conda, *from_pip["pip"])
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {entry.lower() for entry in project["dependencies"]} <= listed


@pytest.mark.conda
def test_a_study_runs_in_the_conda_environment(tmp_path):
    if not shutil.which("micromamba"):
        pytest.skip("micromamba is not on the PATH")
    prefix = tmp_path / "env"
    # micromamba writes pip's list beside the file.
    copy = shutil.copy(ENVIRONMENT, tmp_path)

    def within(*command):
        return run(
            ["micromamba", "run", "--prefix", prefix, *command],
            tmp_path,
            package_root="",
        )

    run(["micromamba", "create", "--yes", "--prefix", prefix, "--file", copy], tmp_path)
    within("python", "-m", "pip", "install", "--no-deps", ROOT)
    assert within("python", "-c", "import vem; print(vem.__file__)").startswith(
        str(prefix)
    )
    within("vem", "init", "mine.yaml", "--example", "buckling")
    printed = within("vem", "run", "mine.yaml", "--cores", 2)
    assert "ply angle = 45°, with the largest buckling load: 5,426." in printed
