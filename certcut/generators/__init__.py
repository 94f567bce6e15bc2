"""Test instances, with their answers where those are known. Importing this loads no NumPy."""

import inspect
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Unpack

from certcut.generators.options import GenerateOptions
from certcut.models import keywords
from certcut.models.errors import InputError
from certcut.models.signatures import spelled_out

if TYPE_CHECKING:
    from certcut.generators.draft import Generated

FAMILIES = (
    "grid",
    "delaunay",
    "sphere",
    "blocks",
    "hierarchical-blocks",
    "partial-k-tree",
    "tree",
    "cactus",
    "unit-interval",
    "outerplanar",
    "cograph",
    "distance-hereditary",
    "convolution",
    "max-cut",
    "diameter",
    "orthogonal-vectors",
    "hamming",
    "complete-linkage",
    "average-linkage",
)
_MOST_VERTICES = 200_000_000
_LARGEST_NUMBER = 2**62
# The range of each whole-number parameter that is not a count from 1 to _MOST_VERTICES.
_RANGES = {
    "seed": (0, 2**128),
    "vertices": (2, _MOST_VERTICES),
    "vectors": (2, _MOST_VERTICES),
    "length": (2, _MOST_VERTICES),
    "longest_cycle": (2, _MOST_VERTICES),
    "crossings": (0, _MOST_VERTICES),
    "long_edges": (0, _MOST_VERTICES),
    "max_cost": (1, _LARGEST_NUMBER),
    "max_weight": (1, _LARGEST_NUMBER),
    "max_entry": (1, 2**40),
}
_COMMON = {"seed": 0, "max_cost": 1, "max_weight": 1, "shuffle": False}


@spelled_out(GenerateOptions)
def generate(family: str, **parameters: Unpack[keywords.GenerateKeywords]) -> "Generated":
    """A graph of the family. The same parameters and `seed` give the same graph.

    Besides its own parameters every family takes `seed` and `shuffle`, and those that do not
    fix their own numbers take `max_cost` and `max_weight`. None leaves a parameter at its
    family's default.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}: use one of {', '.join(FAMILIES)}")
    from numpy.random import default_rng

    from certcut.generators.builders import BUILDERS
    from certcut.generators.draft import finish

    build = BUILDERS[family]
    own = {p.name: p.default for p in list(inspect.signature(build).parameters.values())[1:]}
    values = {**own, **_COMMON}
    for name, value in parameters.items():
        if name not in values:
            raise InputError(f"{name} does not apply to {family}, which takes {', '.join(values)}")
        if value is not None:
            values[name] = _checked(name, value, values[name])
    random = default_rng(values["seed"])
    return finish(family, values, build(random, **{name: values[name] for name in own}), random)


def _checked(name: str, value: Any, default: Any) -> Any:
    """The default's type says what a parameter is: a switch, a probability or a whole number."""
    if isinstance(default, bool):
        if value not in (True, False):
            raise InputError(f"{name} must be True or False, not {value!r}")
        return bool(value)
    if isinstance(default, float):
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise InputError(f"{name} must be a probability from 0 to 1, not {value!r}")
        return float(value)
    least, most = _RANGES.get(name, (1, _MOST_VERTICES))
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)
