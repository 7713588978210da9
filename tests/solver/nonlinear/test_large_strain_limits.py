"""Solids at strains where the method or the law could mislead."""

import pytest
from helpers import quietly

import vem

ON_ROLLERS = {"left": [0, None], "bottom": [None, 0]}


@pytest.mark.parametrize("p", [4, 6])
def test_squeezed_rubber_is_stable_until_its_surface_is_not(p):
    """Biot's instability sets in at a shortening of 0.456."""
    block = vem.Elasticity(
        3, 0.4999, plane="strain", dirichlet=ON_ROLLERS | {"right": [-1, None]}
    )
    path = quietly(
        vem.follow, block, vem.make_mesh("lloyd", 3), p, to=0.47, branch="primary"
    )
    assert path.critical[0].factor == pytest.approx(0.456, abs=5e-3)


@pytest.mark.parametrize("material", ["neo_hookean", "svk"])
@pytest.mark.parametrize("rise", [200, -50])
def test_a_free_body_grows_by_its_expansion(material, rise):
    body = vem.Elasticity(
        100,
        0.3,
        material=material,
        expansion=1e-3,
        temperature=rise,
        dirichlet=ON_ROLLERS,
    )
    state = vem.follow(body, vem.make_mesh("squares", 2), 2)[-1]
    assert state.evaluate((1, 1)) == pytest.approx([1e-3 * rise] * 2)


def test_a_path_ends_where_a_pressure_would_act_on_another_thickness():
    """A rubber sheet keeps its volume, so its sides have then shrunk by the root of 1.05."""
    sheet = vem.Elasticity(
        3, 0.4999, dirichlet=ON_ROLLERS, pressure={"top": 1, "right": 1}
    )
    path = quietly(vem.follow, sheet, vem.make_mesh("squares", 1), 2)
    assert path.status == "thinned"
    assert path[-1].evaluate((1, 1)) == pytest.approx([1.05**-0.5 - 1] * 2, rel=1e-3)
