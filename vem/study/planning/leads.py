"""The pictures that a study's report leads with."""

from vem.study.config.resolve import Project
from vem.study.grid import Study
from vem.study.planning.pictures import Picture, file_part
from vem.study.purpose import Purpose, goal_of, purpose_of, settings_of

_MOST_SETTINGS = 4


def answer_pictures(project: Project, study: Study) -> list[Picture]:
    """The fields of the richest case, or of the best design. Only the results tell which it is.

    A path always has them, and a series for ParaView, unless the study turns them down.
    """
    entry = project.config.studies[study.name]
    has_chosen = "fields" in entry.model_fields_set
    is_refused = has_chosen and entry.fields is None
    match purpose_of(study):
        case Purpose.SOLVE:
            is_wanted = not has_chosen
        case _ if study.factors:
            is_wanted = not is_refused
        case Purpose.DESIGN:
            is_wanted = goal_of(study) is not None and not is_refused
        case _:
            is_wanted = False
    settings = settings_of(study) if is_wanted else []
    pictures = []
    for number, setting in enumerate(settings[:_MOST_SETTINGS]):
        name = "answers/" + file_part(
            study.name, *(setting if len(settings) > 1 else ())
        )
        pictures.append({"name": name, "setting": number})
    return pictures
