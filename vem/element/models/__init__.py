"""One small model for each family of elements. `vem.element.elements` asks it at every step."""

from vem.element.models.divergence_free import DivergenceFreeModel
from vem.element.models.plate import PlateModel
from vem.element.models.solid import SolidModel
from vem.problem.physics.operators import DIVERGENCE_FREE, PLATE_FAMILY, SOLID

MODELS: dict[str, type[SolidModel]] = {
    SOLID: SolidModel,
    DIVERGENCE_FREE: DivergenceFreeModel,
    PLATE_FAMILY: PlateModel,
}
