"""Which of a file's variables holds the frames."""

import math

from ..codes.files.roles import USUAL_NAMES
from ..storage.variables import Variable, own_name

_MATRIX_NAMES = [name for names in USUAL_NAMES.values() for name in names]


def likeliest_frames(variables: dict[str, Variable], n: int) -> list[str]:
    """A workspace often holds H too, which has the shape of frames."""
    arrays = [name for name, each in variables.items() if each.numeric and math.prod(each.shape) > 1]
    others = [name for name in arrays if own_name(name) not in _MATRIX_NAMES]
    named = [name for name in arrays if own_name(name) in ("llr", "llrs")]
    with_a_side = [name for name in others if n in variables[name].shape]
    series = [
        name for name in others if variables[name].is_vector and math.prod(variables[name].shape) % n == 0
    ]
    fitting = [name for name in named if name in with_a_side + series]
    # A variable of its own comes before a struct's field.
    ranks = [
        [name for name in names if ("." in name) == is_field]
        for group in ((fitting, with_a_side), (named, series), (others,))
        for is_field in (False, True)
        for names in group
    ]
    return next(filter(None, ranks), arrays)
