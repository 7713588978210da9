"""Messages for a name that is not known, with the one that was most likely meant."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches

# Below this likeness a name is no misspelling, and a guess would mislead.
_LEAST_LIKENESS = 0.65
_NEARLY_THE_SAME = 0.9
# Such as g12 or nu21, in which each sign has a meaning.
_SYMBOL = re.compile(r"[a-z]{1,2}_?\d{1,2}")
_MOST_GUESSES = 3
_MOST_LISTED = 16

_UNSUPPORTED = {
    "advection": "advect|convect(ive|ion)_(vel|term|field)|^(velocity|wind|drift|peclet|transport)",
    "periodic sides": "periodic|cyclic|bloch",
    "a problem in time": "^(time|dt|t_end|initial|transient|steps|damping|heat_capacity)",
    "contact": "contact|friction|obstacle",
    "an inelastic material": "plastic|yield|harden|creep",
    "flow with inertia": "reynolds|navier|turbul",
    "radiation": "radiat|emissiv",
    "an axisymmetric or solid body": "axisym|^dimension",
    "a wave equation": "helmholtz|wave_?number",
    "an elastic foundation": "spring|foundation",
}
# What vem has in the place of a name that it lacks.
_INSTEAD = {
    r"^(ref|stress_?free|cure).*temp|^t_?ref$": "temperature is the rise above that one",
    r"^(f|f\*|tsai_?wu_?f?)_?12$|interaction": "Tsai-Wu's interaction term is fixed",
    r"^strain_ply": "there are no ply strains, only stress_ply and the laminate's strain",
    r"^(nu|v)_?21$": "give the major ratio nu12, which is nu21*e1/e2",
}
# Each of our names, and what other programs and books call it.
_OTHER_KEYS = {
    "flux": "neumann",
    "traction": "neumann",
    "robin": "convection",
    "dirichlet": "fixed fix bc bcs boundary_conditions constraints displacement clamped",
    "coefficient": "conductivity diffusivity",
    "load": "source body_force",
    "point_loads": "force forces",
    "young": "e modulus",
    "poisson": "nu v",
    "viscosity": "nu mu",
    "nu12": "v12 poisson",
    "expansion": "alpha",
    "density": "rho",
    "layup": "stacking plies",
    "max_steps": "steps",
    "p": "degree order",
    "field": "quantity",
}
_OTHER_VALUES = {
    "diffusion": "heat thermal poisson laplace conduction",
    "elasticity": "plane_stress plane_strain solid membrane",
    "plate": "shell laminate panel mindlin",
    "modes": "frequency frequencies vibration eigen modal",
    "nonlinear": "postbuckling post-buckling post_buckling riks arc_length nlgeom",
    "squares": "rectangle rectangles quads grid structured",
}


def unknown_name(
    kind: str, name: object, valid: Iterable[str], meant: str | None = None
) -> str:
    """It offers the one `meant`, or else those of `valid` that are near."""
    valid = list(dict.fromkeys(valid))
    message = f"unknown {kind} {str(name)[:80]!r}"
    if not valid:
        return f"{message}; there are none to choose from"
    listed = ", ".join(valid[:_MOST_LISTED])
    if len(valid) > _MOST_LISTED:
        listed += ", ..."
    word = str(name).lower()
    for pattern, instead in _INSTEAD.items():
        if re.search(pattern, word):
            return f"{message}; {instead} (valid: {listed})"
    guesses = [meant] if meant else _synonyms(word, valid, _OTHER_VALUES)
    guesses = guesses or _nearest(word, valid)
    if not guesses:
        return f"{message} (valid: {listed})"
    return (
        f"{message}; did you mean {' or '.join(map(repr, guesses))}? (valid: {listed})"
    )


def unknown_key(kind: str, name: object, valid: Iterable[str]) -> str:
    """As `unknown_name`. A key for what vem cannot do is no misspelling of another."""
    word = str(name).lower()
    valid = list(valid)
    start = f"unknown {kind} {str(name)[:80]!r}"
    for meant in _synonyms(word, valid, _OTHER_KEYS):
        also = " (advection is not supported)" if word == "convection" else ""
        return f"{start}; did you mean {meant!r}?{also}"
    if word == "accuracy" and "tol" in valid and word not in valid:
        return f"{start}; this takes a degree p, and tol is no accuracy"
    if re.search("nonlinear|nlgeom|hyperel|large_", word):
        return f"{start}; give the study analysis: nonlinear, or call vem.follow"
    for topic, pattern in _UNSUPPORTED.items():
        if re.search(pattern, word) and not get_close_matches(word, valid, cutoff=0.85):
            verb = "are" if topic.endswith("s") else "is"
            return f"{start}: {topic} {verb} not supported"
    return unknown_name(kind, name, valid)


def described(value: object) -> str:
    """An argument of the wrong type, in a few words."""
    if isinstance(value, type):
        return f"the class {value.__name__} itself"
    if type(value).__module__.startswith("vem."):
        return f"a vem.{type(value).__name__}"
    return repr(value)[:80]


def _synonyms(word: str, valid: list[str], table: dict[str, str]) -> list[str]:
    return [name for name in table if name in valid and word in table[name].split()]


def _likeness(first: str, second: str) -> float:
    return SequenceMatcher(None, first, second).ratio()


def _may_be_a_slip(word: str, name: str) -> bool:
    """Not where a word is added or replaced, or a symbol is another: that has another meaning."""
    if _SYMBOL.fullmatch(word) and _SYMBOL.fullmatch(name):
        return word == name
    given, own = (set(re.split(r"[_\W]+", one)) for one in (word, name))
    if (
        _likeness(*(re.sub(r"[_\W]", "", one) for one in (word, name)))
        > _NEARLY_THE_SAME
    ):
        return True
    others = [one for one in given - own if len(one) > 2 and not one.isdigit()]
    return all(
        max(_likeness(one, each) for each in own) >= _LEAST_LIKENESS for one in others
    )


def _nearest(word: str, valid: list[str]) -> list[str]:
    """The most alike, or else those that hold the word."""
    likeness = {
        name: _likeness(name.lower(), word[:80])
        * _may_be_a_slip(word[:80], name.lower())
        for name in valid
    }
    best = max(likeness.values())
    if best >= _LEAST_LIKENESS:
        found = [name for name in valid if likeness[name] == best]
    else:
        found = [name for name in valid if len(word) > 2 and word in name.lower()]
    return found if len(found) <= _MOST_GUESSES else []
