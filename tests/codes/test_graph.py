"""A code's graph holds its words, and is as sparse as its parent's."""

from pathlib import Path

import numpy as np
import pytest

from gpu_lcosd import Code, load_code, simulate
from gpu_lcosd.codes import gf2

MIN_SUM = f"{Path(__file__).parents[2]}/docs/examples/min_sum.py:min_sum"
CCSDS = load_code("ccsds-128-64")


def words_of(graph):
    return gf2.null_space(graph.parity_check)[:, graph.positions]


@pytest.mark.parametrize(
    "code",
    [
        *map(load_code, ["nrldpc-128-64", "nrldpc-400-20", "nrldpc-200-64-rv3", "nrldpc-500-400"]),
        load_code("nrldpc-128-64-rv2+keep1111111110"),
        load_code("nrldpc-128-64").shorten([0, 5, 100]).puncture(7),
        CCSDS.puncture([3, 4]).shorten(9).with_offset("01"),
        load_code("nrldpc-400-20").shorten([0]),
        CCSDS.extend(),
    ],
    ids=lambda code: code.name,
)
def test_the_graphs_words_are_the_codes(code):
    assert Code.from_generator(words_of(code.graph)).fingerprint == code.fingerprint


def test_5g_ldpc_has_the_standards_rows_less_the_fillers_and_the_unused_ones():
    """K = 64 has Z = 11. It sends 42 message bits and 86 parity bits, each with its check."""
    graph = load_code("nrldpc-128-64").graph
    assert graph.parity_check.shape == (86, 150)
    assert graph.positions.tolist() == list(range(22, 150))
    assert graph.parity_check.sum(axis=1).max() <= 10


@pytest.mark.parametrize(
    ("name", "parent"), [("ccsds-128-64+crc0x61", "ccsds-128-64"), ("ft8-174-77", "ft8-174-91")]
)
def test_a_crc_leaves_the_graph(name, parent):
    np.testing.assert_array_equal(load_code(name).graph.parity_check, load_code(parent).parity_check)


def test_any_other_code_has_its_checks_as_given():
    checks = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    graph = Code.from_parity_check(checks).graph
    assert (graph.parity_check.tolist(), graph.positions.tolist()) == (checks, [0, 1, 2])


@pytest.mark.parametrize(
    ("name", "ebn0_db", "low", "high"),
    [("ft8-174-91", 3, 0.005, 0.05), ("nrldpc-128-64", 4, 0, 0.02), ("nrldpc-400-20+offset011", 4, 0, 0.02)],
)
def test_the_example_min_sum_decodes_on_any_graph(name, ebn0_db, low, high):
    [point] = simulate(name, ebn0_db, decoder=MIN_SUM, frames=1000)
    assert low <= point.fer < high
