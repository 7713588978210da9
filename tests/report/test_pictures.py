"""What the pictures of a problem and of its fields show."""

import numpy as np
import pytest
from helpers import example
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

import vem

MESH = vem.make_mesh("squares", 2)
BAR = vem.Elasticity(
    100, 0, dirichlet={"left": [0, None]}, pressure={"right": -2},
    point_supports=[{"at": [0, 0], "value": [None, 0]}],
)  # fmt: skip


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_mesh_picture_names_each_support_and_load_and_points_the_right_way():
    axes = vem.plot_problem(BAR, MESH, Figure().add_subplot())
    assert legend_of(axes) == [
        "left: ux = 0",
        "right: pressure up to 2",
        "point support of uy",
    ]
    (arrows,) = (one for one in axes.collections if isinstance(one, Quiver))
    assert (arrows.X == 1).all() and (arrows.U > 0).all() and not arrows.V.any()


def test_a_problem_that_is_not_held_can_still_be_looked_at():
    axes = vem.plot_problem(
        vem.Diffusion(flux={"top": 1}), MESH, Figure().add_subplot()
    )
    assert legend_of(axes) == ["top: flux up to 1"]


def test_a_wall_under_a_plate_is_not_hidden_by_the_cells():
    plate = vem.Plate(
        0.1, 1, 0.3, supports={"all": "simple", "inner(x == 0.5)": "clamped"}
    )
    figure = Figure()
    axes = vem.plot_problem(plate, MESH, figure.add_subplot())
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    column, row = axes.transData.transform((0.5, 0.3)).astype(int)
    assert np.asarray(canvas.buffer_rgba())[-row, column, :3].tolist() == [0x55] * 3


def test_a_solid_is_drawn_deformed_with_its_extremes():
    axes = vem.plot(vem.solve(BAR, MESH), "displacement", Figure().add_subplot())
    assert axes.get_title() == "|displacement|, deformed × 4"
    assert legend_of(axes)[0].startswith("max 0.02 at (1, ")
    assert axes.lines[0].get_xdata() == pytest.approx([1.08])


def test_streamlines_follow_the_flow():
    flow = vem.Stokes(1, ["1 + y", 0], 0, form="physical")
    axes = vem.plot(vem.solve(flow, MESH, 2), "velocity", Figure().add_subplot())
    lines = axes.collections[-1].get_segments()
    assert len(lines) > 5 and max(np.ptp(line[:, 1]) for line in lines) < 1e-9


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_fibres_are_drawn_without_arrows_or_warnings():
    axes = vem.plot_problem(*example("steering", "stringer"))
    axes.figure.canvas.draw()
    assert not axes.patches
