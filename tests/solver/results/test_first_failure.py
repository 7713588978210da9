"""The first failure of a laminate, with a core in shear and with a preload."""

import pytest
from lamination import CARBON
from nonlinear_cases import PLY, squares

import vem

ON_ROLLERS = {"left": [0, None], "bottom": [None, 0]}


@pytest.mark.parametrize("criterion", ["max_stress", "tsai_wu", "hashin"])
@pytest.mark.parametrize(("strengths", "strength"), [({}, 0.8), ({"s13": 1.6}, 1.6)])
def test_the_shear_in_a_core_counts(criterion, strengths, strength):
    """By statics, the core carries 15 N/mm over the 21 mm between the faces."""
    ply = CARBON | {
        "thickness": 0.5,
        "xt": 2000,
        "xc": 1200,
        "yt": 50,
        "yc": 200,
        "s": 75,
    }
    core = {
        "angle": 0,
        "thickness": 20,
        "e1": 75,
        "e2": 75,
        "g12": 29,
        "g13": 29,
        "g23": 29,
    }
    core |= {"xt": 1.8, "xc": 0.9, "yt": 1.8, "yc": 0.9, "s": 0.8, **strengths}
    strip = vem.Plate(
        ply=ply,
        layup=[0, 90, core, 90, 0],
        load=0.1,
        supports={"left": "simple", "right": "simple"},
        dirichlet=ON_ROLLERS,
    )
    failure = vem.solve(strip, squares(3, 300, 100), 4).first_failure(criterion)
    assert failure.value == pytest.approx(15 / 21 / strength, rel=0.025)
    assert failure.ply == 3


@pytest.mark.parametrize("load", [20, 200])
def test_the_factor_to_first_failure_leaves_the_preload_as_it_is(load):
    ply = PLY | {"expansion": [0.02e-6, 22.5e-6]}
    ply |= {"xt": 1500, "xc": 1500, "yt": 40, "yc": 246, "s": 68}

    def solved(force):
        coupon = vem.Plate(
            ply=ply,
            layup="[0/90]s",
            supports={"all": "simple"},
            traction={"all": [f"{force}*nx", 0]},
            preload={"temperature": -120},
        )
        return vem.solve(coupon, squares(1, 10), 3)

    failing = load * solved(load).first_failure().factor
    assert failing == pytest.approx(68.0, rel=1e-3)
    assert solved(failing).maximum("tsai_wu").value == pytest.approx(1)
