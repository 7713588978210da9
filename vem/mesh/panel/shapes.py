"""Shapes and curves as a user writes them, read into chains of Bézier pieces."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from vem.arrays import Array, cross
from vem.errors import VemError
from vem.hints import unknown_key, unknown_name
from vem.limits import MAX_CURVE_DEGREE, positive_number
from vem.mesh import bezier
from vem.mesh.places import in_words

# The control points of each piece. Each starts where the one before ends.
Chain = list[Array]

# The pieces of a path may miss each other by this share of its size.
_GAP = 1e-6
_SAMPLES_PER_CURVE = 64


def polyline(controls: Array) -> Array:
    """Points that follow one piece closely."""
    if len(controls) == 2:
        return controls
    return _at_the_samples(len(controls) - 1) @ controls


@cache
def _at_the_samples(degree: int) -> Array:
    return bezier.bernstein(degree, np.linspace(0, 1, _SAMPLES_PER_CURVE + 1))


def polyline_of(chain: Chain) -> Array:
    starts = [polyline(piece)[:-1] for piece in chain]
    return np.vstack([*starts, chain[-1][-1]])


def signed_area(points: Array) -> float:
    offsets = points - points[0]
    return float(cross(offsets[:-1], offsets[1:]).sum() / 2)


def _numbers(name: str, value: Any, count: int, form: str) -> Array:
    is_listed = isinstance(value, list | tuple | np.ndarray) and len(value) == count
    if not is_listed or not all(_is_a_number(entry) for entry in value):
        raise VemError(f"{name} must be {form}, not {value!r}")
    return np.array(value, dtype=float)


def _is_a_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(np.isfinite(value))


def _point(name: str, value: Any) -> Array:
    return _numbers(name, value, 2, "a point [x, y]")


def _keys(
    name: str, value: Any, required: list[str], optional: list[str]
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise VemError(f"{name} needs the keys {' and '.join(required)}")
    for key in value.keys() - {*required, *optional}:
        raise VemError(f"{name}: {unknown_key('key', key, [*required, *optional])}")
    for key in required:
        if value.get(key) is None:
            raise VemError(f"{name} needs {key}")
    return value


@cache
def _eighth_of_a_circle() -> Array:
    """A quartic from the angle 0 to 45°, as complex numbers.

    It has the circle's tangent and curvature at its ends and meets it in the middle, which keeps
    it within 2e-8 of the radius.
    """
    cosine = np.cos(np.pi / 8)
    sine = np.sin(np.pi / 8)
    constant = (cosine * (16 - 10 * cosine) - 6) / 8
    handles = np.roots([1, -sine * cosine, constant]).real
    handle = handles[np.abs(handles - np.pi / 16).argmin()]
    middle = (16 - 10 * cosine - 8 * handle * sine) / 6
    turn = np.exp(1j * np.pi / 8)
    second = 1 + 1j * handle
    return np.array([1, second, middle * turn, second.conjugate() * turn**2, turn**2])


def _quarter(number: int) -> Chain:
    """Of the unit circle. Its ends lie on the axes to the last digit."""
    first = _eighth_of_a_circle()
    second = 1j * first[::-1].conj()
    second[0] = first[-1]
    turn = (1, 1j, -1, -1j)[number]
    return [(turn * eighth).view(float).reshape(-1, 2) for eighth in (first, second)]


def _oval(centre: Array, radii: Array, degrees: float) -> Chain:
    angle = np.radians(degrees)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    arcs = [arc for number in range(4) for arc in _quarter(number)]
    return [centre + (arc * radii) @ axes for arc in arcs]


def _circle(name: str, value: Any) -> Chain:
    given = _keys(name, value, ["at", "radius"], [])
    radius = positive_number(f"{name}.radius", given["radius"])
    return _oval(_point(f"{name}.at", given["at"]), np.full(2, radius), 0)


def _ellipse(name: str, value: Any) -> Chain:
    given = _keys(name, value, ["at", "radii"], ["angle"])
    radii = _numbers(f"{name}.radii", given["radii"], 2, "two half-axes [a, b]")
    for radius in radii.tolist():
        positive_number(f"each of {name}.radii", radius)
    angle = given.get("angle", 0)
    if not _is_a_number(angle):
        raise VemError(f"{name}.angle must be a number of degrees, not {angle!r}")
    return _oval(_point(f"{name}.at", given["at"]), radii, angle)


def rectangle(name: str, value: Any) -> Chain:
    """Anticlockwise. Without round corners, its pieces are the right, top, left and bottom."""
    given = _keys(name, value, ["box"], ["corner_radius"])
    box = _numbers(f"{name}.box", given["box"], 4, "four numbers [x0, y0, x1, y1]")
    low, high = box.reshape(2, 2)
    if not (high > low).all():
        raise VemError(f"{name}.box must be x0, y0, x1, y1, with x0 < x1 and y0 < y1")
    radius = given.get("corner_radius", 0)
    largest = (high - low).min() / 2
    if not _is_a_number(radius) or not 0 <= radius <= largest * (1 + _GAP):
        raise VemError(
            f"{name}.corner_radius must lie between 0 and half the shorter side, which is "
            f"{largest:.6g}, not {radius!r}"
        )
    (x0, y0), (x1, y1) = low + radius, high - radius
    centres = np.array([(x1, y1), (x0, y1), (x0, y0), (x1, y0)])
    corners = [
        [centre + radius * arc for arc in _quarter(number)]
        for number, centre in enumerate(centres)
    ]
    chain = []
    for before, after in pairwise([corners[-1], *corners]):
        side = np.array([before[-1][-1], after[0][0]])
        if np.ptp(side, axis=0).max() > _GAP * largest:
            chain.append(side)
        if radius:
            chain += after
    return chain


def _piece(name: str, value: Any) -> Array:
    is_listed = isinstance(value, list | tuple | np.ndarray)
    if not is_listed or not 2 <= len(value) <= MAX_CURVE_DEGREE + 1:
        raise VemError(
            f"{name} must be a list of 2 to {MAX_CURVE_DEGREE + 1} control points [x, y]"
        )
    controls = np.array([_point(f"each point of {name}", point) for point in value])
    if not np.ptp(controls, axis=0).any():
        raise VemError(f"{name} has no length: it stays at {in_words(controls[0])}")
    return controls[[0, -1]] if bezier.is_straight(controls) else controls


def _is_a_list_of_pieces(value: Any) -> bool:
    for _ in range(2):
        if not isinstance(value, list | tuple | np.ndarray) or not len(value):
            return False
        value = value[0]
    return isinstance(value, list | tuple | np.ndarray)


def _pieces(name: str, value: Any, is_closed: bool) -> Chain:
    chain = [_piece(f"{name}[{number}]", piece) for number, piece in enumerate(value)]
    size = np.ptp(np.vstack(chain), axis=0).max()
    for before, after in pairwise([*chain, chain[0]] if is_closed else chain):
        if np.abs(before[-1] - after[0]).max() > _GAP * size:
            raise VemError(
                f"{name} has a gap: a piece ends at {in_words(before[-1])}, and the next "
                f"starts at {in_words(after[0])}"
            )
        after[0] = before[-1]
    return chain


def _path(name: str, value: Any) -> Chain:
    if not _is_a_list_of_pieces(value):
        raise VemError(
            f"{name} must be a closed list of Bézier pieces, each a list of points, as in "
            "[[[0, 0], [1, 0]], [[1, 0], [1, 1], [0, 1]], [[0, 1], [0, 0]]]"
        )
    return _pieces(name, value, is_closed=True)


SHAPES: dict[str, Callable[[str, Any], Chain]] = {
    "circle": _circle,
    "ellipse": _ellipse,
    "rectangle": rectangle,
    "path": _path,
}


def read_shape(name: str, value: Any) -> Chain:
    """Closed, and anticlockwise."""
    if not isinstance(value, Mapping) or len(value) != 1:
        raise VemError(
            f"{name} must be one shape ({', '.join(SHAPES)}), as in "
            "{circle: {at: [0, 0], radius: 1}}"
        )
    ((kind, given),) = value.items()
    if kind not in SHAPES:
        raise VemError(f"{name}: {unknown_name('shape', kind, SHAPES)}")
    chain = SHAPES[kind](f"{name}.{kind}", given)
    _check_simple(name, chain)
    if signed_area(polyline_of(chain)) < 0:
        return [piece[::-1] for piece in reversed(chain)]
    return chain


def read_curve(name: str, value: Any) -> Chain:
    """One piece, a list of pieces, or the outline of a shape."""
    if isinstance(value, Mapping):
        return read_shape(name, value)
    if _is_a_list_of_pieces(value):
        chain = _pieces(name, value, is_closed=False)
    else:
        chain = [_piece(name, value)]
    _check_simple(name, chain)
    return chain


def _check_simple(name: str, chain: Chain) -> None:
    import shapely

    points = polyline_of(chain)
    line = shapely.LineString(points)
    if line.is_simple:
        return
    ends = shapely.get_coordinates(shapely.boundary(shapely.node(line).geoms))
    inner = [end for end in ends if (end != points[[0, -1]]).any(axis=1).all()]
    place = inner[0] if inner else points[0]
    raise VemError(f"{name} crosses itself at {in_words(place)}")
