"""Draws the manual's pictures again: `make pictures`. The examples are run in build/pictures."""

import subprocess
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from PIL import Image, ImageChops

import vem
from vem.problem.input.paper import build_problem
from vem.report.canvas import house_style
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "pictures"
_WIDEST = 1300

# Each is a file in the results of an example.
FROM_EXAMPLES = {
    "tutorial-curve": "tutorial figures/fibres_bracket_fibres",
    "tutorial-setup": "tutorial figures/guide/fibres_meshes",
    "tutorial-fields": "tutorial figures/answers/fibres",
    "buckling-curve": "buckling figures/angles_grid_a",
    "buckling-mode": "buckling figures/answers/angles",
    "cutout-model": "cutout figures/guide/buckling_meshes",
    "cutout-load": "cutout figures/buckling_skin_r_bow_map",
    "cutout-mode": "cutout figures/answers/buckling",
    "cutout-failure": "cutout figures/strength_skin_r_bow_map",
    "cutout-fields": "cutout fields/strength_skin_p2_S3-VC_r30_bow20",
    "postbuckling-curves": "postbuckling figures/paths/shortening",
    "postbuckling-shapes": "postbuckling figures/answers/shortening",
    "optimize-designs": "optimize figures/optima/search",
    "optimize-history": "optimize figures/optima/search_history",
    "optimize-path": "optimize figures/paths/buckled",
    "steering-map": "steering figures/angles_square_t0_t1_map",
    "kirsch-fields": "kirsch fields/kirsch_plate_p10_S3",
    "panel-fields": "panel fields/panel_grid_p2_S3-VC_accuracy0.0001",
    "panel-adapted": "panel figures/adapted/panel_grid_p2_S3-VC_accuracy0.0001",
    "crack-adapted": "adaptive figures/adapted/crack_slit_p2_S3-VC_accuracy0.0001",
    "spectra-tau": "spectra figures/stiffness_voronoi_spectrum_tau",
    "trigonometric-voronoi": "paper figures/fig19_trigonometric_voronoi",
}


def from_an_example(example: str, file: str) -> Path:
    folder = WORK / example
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").unlink(missing_ok=True)
    for words in (
        ["init", "--example", example],
        ["run", "study.yaml", "--cores", "all"],
    ):
        subprocess.run([sys.executable, "-m", "vem", *words], cwd=folder, check=True)
    return folder / "results" / f"{file}.png"


def beam() -> tuple[vem.Elasticity, vem.Mesh]:
    """That of the first tutorial."""
    problem = vem.Elasticity(
        70e3, 0.3, dirichlet={"left": 0}, traction={"right": [0, -1]}
    )
    return problem, vem.make_mesh("lloyd", cells=12, box=(0, 0, 100, 20))


def first_mesh() -> Figure:
    figure = Figure((7, 2), layout="constrained")
    vem.plot(beam()[1], ax=figure.add_subplot())
    return figure


def first_stress() -> Figure:
    figure = Figure((7, 2.8), layout="constrained")
    vem.plot(vem.solve(*beam(), p=4), "stress_xx", figure.add_subplot(), deformed=True)
    return figure


def steered_panel() -> Figure:
    study = Project(ROOT / "config" / "steering.yaml").studies["stringer"]
    problem = build_problem(study.problems["stiffened"]["default"])
    mesh = build_mesh(study.meshes["curved"]["recipe"])
    figure = Figure((9.5, 3.1), layout="constrained")
    model, *others = figure.subplots(1, 3)
    vem.plot_problem(problem, mesh, model).set_title(
        "Steered fibres and a curved stringer"
    )
    for axes, mode in zip(
        others, vem.buckling(problem, mesh, p=6, count=2), strict=True
    ):
        vem.plot(mode, ax=axes).set_title(f"Buckling {mode.title}")
    for axes in (model, *others):
        axes.get_legend().remove()
        axes.set_axis_off()
    return figure


def roof_path() -> Figure:
    study = Project(ROOT / "config" / "verification.yaml").studies["roof"]
    problem = build_problem(study.problems["roof"]["default"])
    mesh = build_mesh(study.meshes["span"]["recipe"])
    figure = Figure((5.5, 3.6), layout="constrained")
    vem.plot(vem.follow(problem, mesh, p=5, to=16), ax=figure.add_subplot())
    return figure


def shape_function(corners: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """That of the first vertex at p = 2: its Laplacian is constant, and its mean is zero."""
    count = len(corners)
    ends = {"first": 1, "last": count - 1}
    fan = vem.Mesh(
        [*corners, corners.mean(axis=0)],
        [[i, (i + 1) % count, count] for i in range(count)],
        boundaries={name: [(0, end)] for name, end in ends.items()},
    )
    traces = {"all": "0"}
    for name, end in ends.items():
        (x, y), (dx, dy) = corners[0], corners[end] - corners[0]
        t = f"(((x - {x})*{dx} + (y - {y})*{dy})/{dx**2 + dy**2})"
        traces[name] = f"(1 - {t})*(1 - 2*{t})"
    harmonic = vem.solve(vem.Diffusion(dirichlet=traces), fan, 12)
    bubble = vem.solve(vem.Diffusion(load=1), fan, 12)
    share = harmonic.integral() / bubble.integral()
    return lambda points: harmonic.evaluate(points) - share * bubble.evaluate(points)


def virtual_element() -> Figure:
    corners = np.array(
        [(1, 0.75), (0.55, 1), (0.1, 0.85), (0, 0.3), (0.4, 0), (0.95, 0.15)]
    )
    middle = corners.mean(axis=0)
    nodes = np.vstack([corners, (corners + np.roll(corners, -1, axis=0)) / 2])
    rim = np.vstack(
        [
            np.linspace(a, b, 40)
            for a, b in zip(corners, np.roll(corners, -1, axis=0), strict=True)
        ]
    )
    points = np.vstack(
        [middle + share * (rim - middle) for share in np.linspace(0.02, 0.999, 40)]
    )
    points = np.unique(points.round(9), axis=0)

    system = vem.assemble(vem.Diffusion(), vem.Mesh(corners, [list(range(6))]), p=2)
    cell = system.cell(0)
    vertex = np.linalg.norm(system.points - corners[0], axis=1).argmin()
    projection = cell.basis(points) @ cell.elliptic_projection @ (cell.dofs == vertex)

    figure = Figure((9, 3.1), layout="constrained")
    dofs, *others = figure.subplots(1, 3)
    dofs.plot(*nodes[:6].T, "o", color="#0072B2", ms=8, label="the value at a vertex")
    dofs.plot(*nodes[6:].T, "s", color="#D55E00", ms=7, label="the value on an edge")
    dofs.plot(*middle, "D", color="#009E73", ms=8, label="the mean over the cell")
    dofs.legend(loc="center", bbox_to_anchor=(0.5, 0.33))
    dofs.set_title("The dofs of a cell at p = 2")
    shown = {
        "The virtual shape function ψ of one vertex": shape_function(corners)(points),
        "Its projection, a polynomial of degree 2": projection,
    }
    for axes, (title, values) in zip(others, shown.items(), strict=True):
        colours = axes.tricontourf(
            *points.T, values, np.linspace(-1, 1, 41), cmap="RdBu_r"
        )
        axes.set_title(title)
    figure.colorbar(colours, ax=others, ticks=[-1, 0, 1], shrink=0.8)
    for axes in (dofs, *others):
        axes.add_patch(Polygon(corners, fill=False, linewidth=1.2))
        axes.set(aspect="equal", xlim=(-0.05, 1.05), ylim=(-0.05, 1.05))
        axes.set_axis_off()
    return figure


def store(name: str, source: Path) -> None:
    """Without its white margin, and with few colours, so that the repository stays small."""
    image = Image.open(source).convert("RGB")
    white = Image.new("RGB", image.size, "white")
    left, top, right, bottom = ImageChops.difference(image, white).getbbox()
    white = Image.new("RGB", (right - left + 24, bottom - top + 24), "white")
    white.paste(image.crop((left, top, right, bottom)), (12, 12))
    white.thumbnail((_WIDEST, _WIDEST))
    white.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        ROOT / "docs" / "images" / f"{name}.png", optimize=True
    )


def main() -> None:
    warnings.simplefilter("error", vem.VemWarning)
    WORK.mkdir(parents=True, exist_ok=True)
    for draw in (first_mesh, first_stress, roof_path, steered_panel, virtual_element):
        name = draw.__name__.replace("_", "-")
        with house_style():
            draw().savefig(WORK / f"{name}.png")
        store(name, WORK / f"{name}.png")
    for name, place in FROM_EXAMPLES.items():
        store(name, from_an_example(*place.split()))


if __name__ == "__main__":
    main()
