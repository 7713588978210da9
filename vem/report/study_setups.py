"""Which of a study's problems and meshes get a picture of their supports and loads."""

import json

import numpy as np
from matplotlib.figure import Figure

from vem.problem.input.keys import keys_of
from vem.problem.input.problems import KINDS
from vem.report.setup_plot import setup_figure
from vem.study.grid import Point, Study
from vem.study.planning.designs import middle
from vem.study.results.solved import Results

_MOST_SETUPS = 12


def setups_figure(results: Results) -> tuple[Figure, str]:
    study = results.study
    first = {
        axis: study.axes[axis][:1]
        for axis in study.axes
        if axis in ("p", "formulation", "tau", "tol", *study.analysis_axes)
    }
    central = {axis: [middle(study.axes[axis])] for axis in study.parameters}
    points = [
        point
        for point in study.points({**first, **central})
        if point.coefficient in study.problems[point.problem]
    ]
    # Variants that differ only in their material look the same.
    points = list({_look(study, point): point for point in reversed(points)}.values())[
        ::-1
    ]
    shown = np.unique(np.linspace(0, len(points) - 1, _MOST_SETUPS).round().astype(int))
    domains = {}
    for point in (points[number] for number in shown):
        domain = results.given_domain(point, p=1)
        variant = (
            f" ({point.coefficient})"
            if len(points) > len(study.problems) * len(study.meshes)
            else ""
        )
        words = [
            f"{point.problem}{variant} on {point.mesh}",
            f"{domain.mesh.n_cells:,}\xa0cells",
        ]
        domains[
            ", ".join(
                filter(
                    None,
                    [
                        *words,
                        study.in_equations(
                            {axis: point.on(axis) for axis in study.parameters}
                        ),
                    ],
                )
            )
        ] = domain
    part = (
        f" Of the study's {len(points)} models, {len(shown)} are shown."
        if len(shown) < len(points)
        else ""
    )
    return setup_figure(
        domains
    ), f"This is the model: the mesh, with its supports and loads.{part}"


def _look(study: Study, point: Point) -> str:
    description = study.description(point)
    keys = keys_of(KINDS[description["type"]])
    drawn = [
        description[key]
        for key in keys
        if key in description and keys[key].form != "value"
    ]
    return json.dumps([point.problem, point.mesh, drawn])
