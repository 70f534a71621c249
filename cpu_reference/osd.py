"""Classic ordered statistics decoding of order t (Fossorier and Lin), in the FPT's search order."""

from dataclasses import replace

from numpy.typing import ArrayLike

from .basis import partition
from .fpt import fpt
from .lcosd import Decision, candidates, search


def osd(parity_check: ArrayLike, llr: ArrayLike, order: int) -> Decision:
    """The lightest codeword within `order` flips of the most reliable basis.

    The trivial rule ends the search early without changing its result. It proves nothing about the
    patterns of more flips, so the decision is never marked ML unless `order` allows them all.
    """
    parts = partition(parity_check, llr, delta=0)
    k = len(parts.right)
    decision = search(candidates(parts, llr, lambda _, weights, __: fpt(weights, order)), 0.0, 2**k)
    return replace(decision, proven_ml=decision.proven_ml and order >= k)
