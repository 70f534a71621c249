"""The LDPC code of 5G NR, with its rate matching (3GPP TS 38.212, 5.3.2 and 5.4.2)."""

from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..code import Code
from ..graph import Graph
from .circular_buffer import check_length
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
# Table 5.4.2.1-2: by base graph, the block of the whole buffer at which each redundancy version starts.
STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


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


def _checks_and_buffer(k: int, graph: int, version: int, size: int) -> tuple[gf2.Bits, NDArray[np.intp]]:
    """H, less the columns of the zeros that fill the message up; and its columns in the order of sending."""
    base = base_graph(graph, LIFTING_SETS[size])
    columns = np.r_[:k, MESSAGE_COLUMNS[graph] * size : base.shape[1] * size]
    # The first two blocks are never sent.
    buffer = np.flatnonzero(columns >= 2 * size)
    start = np.searchsorted(columns[buffer], (2 + STARTS[graph][version]) * size)
    return gf2.expand_circulants(base.tolist(), size)[:, columns], np.roll(buffer, -start)


def nr_ldpc(n: int, k: int, *options: str) -> Code:
    given = {option[:2]: int(option[2:]) for option in options}
    graph, version = given.get("bg", 2 if k <= 292 or 100 * k <= 67 * n else 1), given.get("rv", 0)
    size = _lifting_size(graph, k)
    checks, buffer = _checks_and_buffer(k, graph, version, size)
    # Each row after the core only adds a parity bit of its own, so the row can go if that is not sent.
    core = CORE_ROWS * size
    inner = gf2.null_space(checks[:core, : k + core])
    mother = np.hstack([inner, gf2.multiply(inner, checks[core:, : k + core].T)])
    check_length(n, mother[:, buffer], f"nrldpc-{{}}-{k}-bg{graph}" + f"-rv{version}" * bool(version))
    sent = np.resize(buffer, n)
    used = np.union1d(np.arange(k + core), sent)
    tanner = Graph(checks[used[k:] - k][:, used], np.searchsorted(used, sent))
    return replace(Code.from_generator(mother[:, sent]), parent_graph=tanner)


NRLDPC = Family(
    "nrldpc",
    "5G NR LDPC, with rate matching and no CRC; add -bg1 or -bg2 to choose the base graph, and -rv1 to -rv3",
    "nrldpc-128-64",
    None,
    nr_ldpc,
    "(-bg[12])?(-rv[0-3])?|-rv[0-3]-bg[12]",
    "-rv0",
    aliases=("ldpc", "pdsch", "pusch"),
)
