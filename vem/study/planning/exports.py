"""Which cases of a study get files of their fields and of their design."""

from vem.errors import VemError
from vem.study.config.probes import known_quantity
from vem.study.config.resolve import Project
from vem.study.grid import FACTOR, Point, Study
from vem.study.planning.designs import at_middle
from vem.study.planning.pictures import Picture, case_name
from vem.study.probes import default_plots

_MOST_FIELDS = 200


def fields_of(project: Project, study: Study) -> list[Picture]:
    entry = project.config.studies[study.name].fields
    if entry is None:
        return []
    place = ("studies", study.name, "fields")
    central = at_middle(study, study.axes)
    finest = [members[-1] for members in study.families().values()]
    chosen = {
        **central,
        **({FACTOR: study.factors} if study.factors else {}),
        "p": study.axes["p"][-1:],
        "mesh": [name for name in finest if name in central["mesh"]],
        **project.selection(entry, study.axes, *place),
    }
    cases = study.cases()
    points: list[Point] = list(
        {
            cases[point]: point for point in study.points(chosen) if point in cases
        }.values()
    )
    with project.source.at(*place):
        if not 0 < len(points) <= _MOST_FIELDS:
            raise VemError(f"this picks {len(points)} cases; pick 1 to {_MOST_FIELDS}")
    with project.source.at(*place, "plot"):
        problems = [
            one for variants in study.problems.values() for one in variants.values()
        ]
        by_cell = [
            "p",
            *(["estimate"] if study.has_estimates and not study.count else []),
        ]
        plot = [
            name if name in by_cell else known_quantity(name, problems, formulas=False)
            for name in entry.plot or []
        ]
    fields = []
    for point in points:
        quantities = plot or default_plots(study, point)
        fields.append(
            {
                "name": case_name(study, point),
                "point": point,
                "plot": quantities,
                "subdivisions": entry.subdivisions,
                "factors": chosen[FACTOR] if study.factors else [],
            }
        )
    return fields


def designs_of(project: Project, study: Study) -> list[Picture]:
    """Each search's best design as a study file, and for a laminate the paths of its fibres."""
    if not study.optimize:
        return []
    designs = []
    for point in {case: point for point, case in study.cases().items()}.values():
        name = case_name(study, point)
        files = {"study": f"{name}.yaml"}
        description = study.description(point)
        parts = description, *description.get("regions", {}).values()
        if any("layup" in part for part in parts):
            files |= {suffix: f"{name}_fibres.{suffix}" for suffix in ("csv", "vtu")}
        plugins = [str(one.path) for one in project.plugins_of(point.formulation)]
        designs.append({"point": point, "files": files, "plugins": plugins})
    return designs
