"""The one path from a batch of cells to its elements, for all problems and formulations.

It follows docs/explanation/method.md.
What differs between the families of elements is in `models`.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, diagonals_of, transposed
from vem.cell.batch import Batch, cells_per_batch, n_polynomials, spread
from vem.cell.repeats import Repeats, no_repeats, repeats_of
from vem.element.extremes import Extremes
from vem.element.kinematics import Kinematics
from vem.element.mass import polynomial_mass
from vem.element.method import PLAIN, Extras, Method, SecondMatrix
from vem.element.metric import Metric, metric_of
from vem.element.models import MODELS
from vem.element.models.finite_strain import FiniteStrainModel
from vem.element.models.solid import Degree, SolidModel
from vem.element.rank import degrees_to_try, has_full_rank
from vem.errors import EllLimitError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator

_EPS = np.finfo(float).eps
_ALL = slice(None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Elements:
    """Cells of a batch with one ℓ. The cell at `positions[i]` has the matrices `matrix_of[i]`,
    which rises with i.

    round_off: the last digit of the largest entry, beside an ordinary cell's stiffness.
    keeps_constants: whether the constant of each component is in the kernel of the stiffness.
    is_the_papers: whether it has the paper's scaling, whose results keep their last digits.
    l2: Π⁰_p, (matrices, coefficients, dofs).
    outflow: for Stokes, ∮ ψ·n on the cell of unit area, (matrices, n_boundary).
    derivative: D Π^∇ on the cell of unit area, where it replaces D Π⁰, and NaN on the other cells.
    projection: under an initial strain, that of Dψ on the cell of unit area.
    factors, metric, second_rows, kinematics: what the `Extras` ask for.
    model: that which made them, if they are to be differentiated.
    """

    operator: Operator
    positions: Array
    matrix_of: Array
    ell: int
    n_boundary: int
    n_divergence: int
    stiffness: Array
    round_off: Array
    keeps_constants: bool
    is_the_papers: bool
    extremes: Extremes
    l2: Array
    outflow: Array | None
    derivative: Array | None
    projection: Array | None
    factors: tuple[Array, Array] | None
    metric: Metric | None
    second_rows: Array | None
    kinematics: Kinematics | None
    model: SolidModel | None

    def per_cell(self, matrices: Array) -> Array:
        return spread(matrices, self.matrix_of)


def model_of(
    physics: Physics,
    batch: Batch,
    method: Method,
    degree: Degree,
    memo: Memo,
    extras: Extras = PLAIN,
) -> SolidModel:
    model = MODELS[physics.operator.family]
    if extras.large_motion and physics.operator.is_elastic:
        model = FiniteStrainModel
    return model(
        physics, batch, method.formulation, degree, memo, method.choices, extras
    )


def build_elements(
    physics: Physics, batch: Batch, method: Method, memo: Memo, extras: Extras = PLAIN
) -> list[Elements]:
    groups = []
    # A large deflection couples any plate's bending to its stretching.
    for part in (physics,) if extras.large_motion else physics.parts:
        groups += _Builder(part, batch, method, memo, extras).groups()
    return groups


def _equal_cells(physics: Physics, batch: Batch, memo: Memo) -> Repeats:
    """Those that have the same matrices."""
    law = physics.law
    if not batch.has_copies or law.reaction or law.is_curved:
        return no_repeats(batch)
    if not physics.coefficient.is_constant:
        if physics.paper_scaling:
            return no_repeats(batch)
        return repeats_of(physics.coefficient.entries, batch, memo)
    # A lower order feels the size of the cell.
    if (
        law.operator.lower_order is not None
        and np.ptp(batch.scales) > 1e-12 * batch.scales[0]
    ):
        return no_repeats(batch)
    return Repeats(memo.keep(Batch.one_per_shape, batch), batch.shape_of)


class _Builder:
    """The matrices are computed for the `distinct` cells, which stand for all of the batch."""

    def __init__(
        self, physics: Physics, batch: Batch, method: Method, memo: Memo, extras: Extras
    ) -> None:
        self._physics = physics
        self._batch = batch
        self._method = method
        self._memo = memo
        self._extras = extras
        # Frozen choices and a state of stress may differ between cells that are otherwise equal.
        is_stressed = extras.large_motion or extras.initial_stress is not None
        all_differ = method.choices.are_frozen or is_stressed
        repeats = (
            no_repeats(batch) if all_differ else _equal_cells(physics, batch, memo)
        )
        self._distinct, self._owner_of = repeats

    def _model(self, cells: Batch, degree: Degree) -> SolidModel:
        return model_of(
            self._physics, cells, self._method, degree, self._memo, self._extras
        )

    def groups(self) -> list[Elements]:
        if not self._method.formulation.stabilization:
            return self._with_least_ell()
        p = self._batch.p
        model = self._model(self._distinct, Degree(p, reach=p))
        return [self._finished(model, np.arange(len(self._distinct)), _ALL)]

    def _with_least_ell(self) -> list[Elements]:
        """Without a stabilization, ℓ grows on each cell until its matrix has full rank."""
        batch = self._batch
        operator = self._physics.operator
        groups = []
        left = np.arange(len(self._distinct))
        for degree in degrees_to_try(batch, operator, self._method):
            at_once = cells_per_batch(batch.shapes, degree.reach, operator.n_components)
            refused = []
            for tried in np.array_split(left, -(-len(left) // at_once)):
                model = self._model(self._distinct.take(tried), degree)
                accepted = self._accepted(model)
                if accepted.any():
                    groups.append(self._finished(model, tried[accepted], accepted))
                refused.append(tried[~accepted])
            left = np.concatenate(refused)
            if not len(left):
                return groups
        raise EllLimitError(
            f"{self._method.formulation.name} at p = {batch.p} needs ell > {self._method.max_ell} "
            f"(max_ell) on cell {self._distinct.cells[left[0]]}, which has {batch.shapes.n_edges} "
            "edges"
        )

    def _accepted(self, model: SolidModel) -> Array:
        name = "full rank", model.operator, model.k
        is_full = has_full_rank(model, self._method.tol)
        return self._method.choices.of(name, model.batch.cells, is_full)

    def _finished(
        self, model: SolidModel, distinct: Array, accepted: Array | slice
    ) -> Elements:
        """`distinct` has the positions, among the distinct cells, of the model's accepted ones."""
        extras = self._extras
        dofs = model.dofs
        positions, matrix_of = self._stood_for_by(distinct)
        stiffness, round_off = self._stiffness(model, accepted)
        l2 = model.l2[accepted, : dofs.operator.n_components * n_polynomials(model.p)]
        factors = self._factors(model, accepted) if extras.factors else None
        reaction = self._reaction(positions)
        added = self._of_a_preload(model, accepted, positions)
        if reaction is not None:
            # (c Π⁰ψ, Π⁰φ)
            values = l2[
                :, dofs.operator.reacting_component :: dofs.operator.n_components
            ]
            added.append((values, reaction @ values))
        for rows, forces in added:
            stiffness = stiffness + transposed(rows) @ forces
            if factors:
                factors = np.hstack([factors[0], rows]), np.hstack([factors[1], forces])
        metric = None
        if extras.metric:
            areas = self._batch.scales[positions] ** 2
            metric = metric_of(model, accepted, matrix_of, areas, reaction)
        outflow = dofs.outflow()
        kinematics = None
        if extras.large_motion:
            kinematics = model.kinematics(accepted, self._method.tau)
        has_initial_strain = self._physics.initial_flux is not None
        return Elements(
            operator=dofs.operator,
            positions=positions,
            matrix_of=matrix_of,
            ell=model.k - model.p,
            n_boundary=dofs.n_boundary,
            n_divergence=dofs.n_divergence,
            stiffness=stiffness,
            round_off=round_off,
            keeps_constants=model.keeps_constants,
            is_the_papers=self._physics.paper_scaling,
            extremes=_extremes(model),
            l2=l2,
            outflow=None if outflow is None else outflow[accepted],
            derivative=self._derivative(model, accepted),
            projection=model.projection()[accepted] if has_initial_strain else None,
            factors=factors,
            metric=metric,
            second_rows=self._second_rows(model, accepted, l2),
            kinematics=kinematics,
            model=model if self._method.is_differentiated else None,
        )

    def _stood_for_by(self, distinct: Array) -> tuple[Array, Array]:
        """The positions in the batch of the cells that these stand for, and the one for each."""
        if len(self._distinct) == len(self._batch):
            return distinct, np.arange(len(distinct))
        rank = np.full(len(self._distinct), -1)
        rank[distinct] = np.arange(len(distinct))
        matrix_of = rank[self._owner_of]
        by_matrix = np.argsort(matrix_of, kind="stable")
        positions = by_matrix[np.count_nonzero(matrix_of < 0) :]
        return positions, matrix_of[positions]

    def _stiffness(
        self, model: SolidModel, accepted: Array | slice
    ) -> tuple[Array, Array]:
        """And the `round_off`."""
        if stabilization := self._method.formulation.stabilization:
            stiffness = model.stabilized(stabilization, self._method.tau)
        else:
            stiffness = model.consistency[accepted]
        n_components = model.operator.n_components
        ordinary = np.broadcast_to(
            model.component_sizes, (len(model.batch), n_components)
        )
        # NumPy is slow along a short last axis, so the cells go last.
        diagonals = np.ascontiguousarray(diagonals_of(stiffness).T)
        if n_components == 1 or model.dofs.n_interior % n_components:
            ratios = _EPS * diagonals.max(axis=0) / ordinary[accepted, 0]
        else:
            largest = diagonals.reshape(-1, n_components, len(stiffness)).max(axis=0)
            ratios = (_EPS * largest / ordinary[accepted].T).max(axis=0)
        sizes = model.material.sizes[accepted]
        if (sizes != 1).any():
            # Both branches above have made a new array.
            stiffness *= sizes[:, None, None]
        return stiffness, ratios

    def _of_a_preload(
        self, model: SolidModel, accepted: Array | slice, positions: Array
    ) -> list[tuple[Array, Array]]:
        """Pairs (L, R), with LᵀR a part of its stiffness."""
        stress = self._extras.initial_stress
        if stress is None:
            return []
        cells = self._batch.cells[positions]
        n_components = model.operator.n_components
        l2 = model.l2[accepted, : n_components * n_polynomials(model.p)]
        rest = np.eye(model.dofs.count) - model.of_polynomials[accepted] @ l2
        pairs = []
        for component, slopes in model.stressed_slopes().items():
            own = slice(slopes.shape[1])
            pairs.append(
                (slopes[accepted], stress.weights[cells, own, own] @ slopes[accepted])
            )
            # A taut membrane needs a stabilization of its own, far above that of its bending.
            beyond = rest[:, component::n_components]
            pairs.append((beyond, stress.tensions[cells, None, None] * beyond))
        return pairs

    def _reaction(self, positions: Array) -> Array | None:
        reaction = self._physics.law.reaction
        if reaction is None:
            return None
        batch = self._batch
        on_all_cells = self._memo.call(
            polynomial_mass, reaction, batch, batch.p, self._memo
        )
        return on_all_cells[positions]

    def _factors(
        self, model: SolidModel, accepted: Array | slice
    ) -> tuple[Array, Array]:
        """(L, R) with LᵀR the stiffness. Their product would lose twice the digits."""
        left = model.projection()
        right = model.weighted(left)
        if stabilization := self._method.formulation.stabilization:
            residual, weighted = model.stabilization_factors(stabilization)
            left = np.hstack([left, residual])
            right = np.hstack([right, self._method.tau * weighted])
        right = right * model.material.sizes[:, None, None]
        return left[accepted], right[accepted]

    def _derivative(self, model: SolidModel, accepted: Array | slice) -> Array | None:
        is_own = model.shows_own_derivative()
        if self._extras.second_matrix or is_own[accepted].all():
            return model.derivative()[accepted]
        if not is_own[accepted].any():
            return model.plain_derivative()[accepted] if self._extras.metric else None
        plain = model.plain_derivative() if self._extras.metric else np.nan
        return np.where(is_own[:, None, None], model.derivative(), plain)[accepted]

    def _second_rows(
        self, model: SolidModel, accepted: Array | slice, l2: Array
    ) -> Array | None:
        match self._extras.second_matrix:
            case SecondMatrix.MASS:
                return l2
            case SecondMatrix.STABILIZED_MASS:
                rest = np.eye(model.dofs.count) - model.of_polynomials[accepted] @ l2
                return np.concatenate([l2, rest], axis=1)
            case SecondMatrix.GEOMETRIC:
                return model.deflection_slopes()[accepted]
        return None


def _extremes(model: SolidModel) -> Extremes:
    means = model.material.means
    return Extremes(
        aspect_ratio=float(model.aspect_ratios.max()),
        anisotropy=float(means.anisotropy.max()),
        incompressibility=means.incompressibility,
        contrast=model.material.contrast,
        thinness=model.thinness,
    )
