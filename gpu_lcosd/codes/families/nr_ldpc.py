"""The LDPC code of 5G NR, rate-matched at redundancy version 0 (3GPP TS 38.212, 5.3.2 and 5.4.2)."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import InputError
from .. import gf2
from ..code import Code
from .family import Family

MESSAGE_COLUMNS = {1: 22, 2: 10}  # by base graph
CORE_ROWS = 4
# Table 5.3.2-1: each lifting size, with the index of its set.
LIFTING_SETS = {
    odd << power: index
    for index, odd in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for power in range(8)
    if odd << power <= 384
}


@cache
def base_graph(graph: int, lifting_set: int) -> NDArray[np.int64]:
    """The shifts, with -1 for a zero block."""
    text = (files(__package__) / "nr_base_graphs.csv").read_text(encoding="utf-8")
    table = np.loadtxt(text.splitlines(), np.int64, delimiter=",")
    _, rows, columns, *shifts = table[table[:, 0] == graph].T
    base = np.full((rows.max() + 1, columns.max() + 1), -1)
    base[rows, columns] = shifts[lifting_set]
    return base


def _lifting_size(graph: int, k: int) -> int:
    used = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    return min(size for size in LIFTING_SETS if used * size >= k)


def _generator(n: int, k: int, graph: int) -> gf2.Bits:
    size, columns = _lifting_size(graph, k), MESSAGE_COLUMNS[graph]
    base = base_graph(graph, LIFTING_SETS[size])
    # The first two columns are never sent, nor are the zeros that fill the message up.
    buffer = np.r_[2 * size : k, columns * size : base.shape[1] * size]
    sent = np.resize(buffer, n)
    # Each row after the core only adds a column of parity bits, so those that are not sent can go.
    rows = max(int(sent.max()) // size + 1 - columns, CORE_ROWS)
    mother = gf2.null_space(gf2.expand_circulants(base[:rows, : columns + rows].tolist(), size))
    return mother[:k, sent]


def nr_ldpc(n: int, k: int, option: str = "") -> Code:
    graph = int(option.removeprefix("bg")) if option else 2 if k <= 292 or 100 * k <= 67 * n else 1
    generator = _generator(n, k, graph)
    if len(gf2.independent_rows(generator)) < k:
        lengths = range(n + 1, 2 * n + 8)
        enough = next(each for each in lengths if len(gf2.independent_rows(_generator(each, k, graph))) == k)
        raise InputError(
            f"{n} bits are too few to tell all messages of {k} bits apart, since some message bits are never"
            f" sent; on base graph {graph}, N must be at least {enough}"
        )
    return Code.from_generator(generator)


NRLDPC = Family(
    "nrldpc",
    "5G NR LDPC, with rate matching and no CRC; add -bg1 or -bg2 to choose the base graph",
    "nrldpc-128-64",
    None,
    nr_ldpc,
    "(-bg[12])?",
)
