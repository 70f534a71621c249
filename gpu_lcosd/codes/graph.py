"""The checks on which belief propagation runs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .gf2 import Bits


@dataclass(frozen=True, eq=False)
class Graph:
    """A code's Tanner graph, which may have bits that are not sent, and bits that are sent several times.

    A decoder takes the code's offset off its LLRs, and adds them into zeros at `positions`.

    Attributes:
        parity_check: Shape (rows, columns), as `uint8`. The checks of a CRC are not among them.
        positions: Shape (n,). The column of each bit that is sent.

    Example:
        >>> from gpu_lcosd import Code
        >>> graph = Code.from_parity_check([[1, 1, 0], [0, 1, 1]]).puncture([1]).graph
        >>> graph.parity_check.tolist(), graph.positions.tolist()
        ([[1, 1, 0], [0, 1, 1]], [0, 2])
    """

    parity_check: Bits
    positions: NDArray[np.intp]

    def __post_init__(self) -> None:
        for array in self.parity_check, self.positions:
            array.setflags(write=False)


def punctured(graph: Graph, kept: list[int]) -> Graph:
    return Graph(graph.parity_check, graph.positions[kept])


def shortened(graph: Graph, kept: list[int]) -> Graph:
    """A column that is known to be 0 goes. If a copy of its bit is still sent, it gets a check of its own."""
    positions, zeros = graph.positions[kept], np.delete(graph.positions, kept)
    columns = np.setdiff1d(np.arange(graph.parity_check.shape[1]), np.setdiff1d(zeros, positions))
    checks = np.vstack([graph.parity_check[:, columns], np.intersect1d(zeros, positions)[:, None] == columns])
    return Graph(checks, np.searchsorted(columns, positions))
