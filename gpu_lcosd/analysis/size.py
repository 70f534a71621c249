"""The analysis needs only a code's length and dimension."""

from .._util.errors import check_integer
from .._util.limits import MAX_LENGTH
from ..backends.problem import check_delta
from ..channels import noise_sigma
from ..codes import CodeLike, as_code

Size = CodeLike | tuple[int, int]


def size_of(code: Size) -> tuple[int, int]:
    if isinstance(code, tuple):
        n = check_integer("n", code[0], 1, MAX_LENGTH)
        return n, check_integer("k", code[1], 1, n)
    code = as_code(code)
    return code.n, code.k


def operating_point(code: Size, ebn0_db: float, delta: int | None) -> tuple[int, int, int, float]:
    """n, k, delta and the noise's sigma."""
    n, k = size_of(code)
    return n, k, check_delta(delta, n - k, getattr(code, "name", f"[{n}, {k}]")), noise_sigma(k / n, ebn0_db)
