"""Classic OSD of order t, against the reference and against brute force."""

import json
import pickle

import numpy as np
import pytest

import cpu_reference
from gpu_lcosd import Decoder, InputError, load_code, read_results, simulate, transmit
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.serial import SerialBackend
from gpu_lcosd.backends.settings import Rule, Settings

from ..cases import (
    LARGE_LENGTHS,
    SMALL_LENGTHS,
    all_codewords,
    assert_same,
    assert_same_back_ends,
    counts,
    order_case,
)

EBCH, GOLAY = load_code("ebch-128-64"), load_code("golay-24-12")
TRIVIAL = Settings(Rule.THRESHOLD)


@pytest.mark.long(but=range(23))
@pytest.mark.parametrize("seed", range(130))
def test_random_codes_give_the_references_decisions_and_counts(seed):
    case = order_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, exact=True, most_patterns=2100)
    expected = ReferenceBackend(case.problem).decode(case.llr, TRIVIAL)
    kernels = [CpuBackend(case.problem, instruction_set=name) for name in instruction_sets()]
    for backend in *kernels, SerialBackend(case.problem):
        assert_same(backend.decode(case.llr, TRIVIAL), expected)


@pytest.mark.parametrize("seed", range(100, 126))
def test_every_instruction_set_gives_the_same_bits_on_odd_llrs(seed):
    case = order_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, frames=24, most_patterns=300_000)
    portable = CpuBackend(case.problem, instruction_set="portable")
    for name in instruction_sets():
        assert_same_back_ends(case, CpuBackend(case.problem, 2, name), portable)


@pytest.mark.parametrize(("name", "order"), [("random-60-40", 4), ("hamming-63-57", 3), ("random-40-14", 7)])
@pytest.mark.parametrize("step", [2**-10, 1, 4])
def test_deep_orders_with_ties_give_the_serial_searchs_bits(name, order, step):
    problem = Problem.of_order(load_code(name), order)
    llr = np.round(transmit(problem.code, 1.0, 150)[1] / step) * step
    assert_same(CpuBackend(problem).decode(llr, TRIVIAL), SerialBackend(problem).decode(llr, TRIVIAL))


@pytest.mark.parametrize("order", [0, 1, 2, 12, 13])
def test_it_is_the_lightest_codeword_within_the_order(order):
    llr, codewords = transmit(GOLAY, -2.0, 60)[1], all_codewords(GOLAY)
    result = Decoder(GOLAY, order=order, backend="cpu").decode(llr)
    for frame, decided in zip(llr, result.codewords, strict=True):
        flips = codewords != (frame < 0)
        within = flips[:, cpu_reference.partition(GOLAY.parity_check, frame, 0).right].sum(axis=1) <= order
        np.testing.assert_array_equal(decided, codewords[within][np.argmin(flips[within] @ np.abs(frame))])
    assert (result.proven_ml == (order >= 12)).all()


def test_a_decoder_shows_and_keeps_its_order():
    decoder = pickle.loads(pickle.dumps(Decoder(EBCH, order=5, backend="cpu")))
    assert (decoder.order, decoder.delta, decoder.max_list, decoder.stop) == (5, 0, 8_303_633, "trivial")
    assert "order=5" in repr(decoder) and Decoder(GOLAY, backend="cpu").order is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"order": 6}, "needs 83,278,001 patterns.*up to 5"),
        ({"order": 1000}, "about 10\\^19"),
        ({"order": -1}, "between 0 and"),
        ({"order": 1.5}, "whole number"),
        ({"order": 3, "delta": 8}, "leave out delta"),
        ({"order": 3, "max_list": 2**14}, "43,745 patterns.*leave out max_list"),
        ({"order": 3, "stop": "dai"}, "leave out stop"),
        ({"order": 3, "stop": 2.0}, "leave out stop"),
        ({"order": 3, "backend": "serial", "list_algorithm": "tfpt"}, "leave out list_algorithm"),
    ],
)
def test_an_order_that_is_too_large_or_contradicted_is_refused(settings, cause):
    for call in Decoder, lambda code, **given: simulate(code, 2.0, **given):
        with pytest.raises(InputError, match=cause):
            call(EBCH, **{"backend": "cpu"} | settings)


def test_what_needs_a_list_is_refused():
    decoder, llr = Decoder(GOLAY, 0, 2**20, "trivial", "cpu", order=2), np.ones(24)
    for call in (
        lambda: decoder.decode_soft(llr),
        lambda: decoder.candidates(llr, 2),
        lambda: simulate(GOLAY, 1, order=2, ranks=True, backend="cpu"),
        lambda: simulate(GOLAY, 1, order=2, erase_above=0.1, backend="cpu"),
    ):
        with pytest.raises(InputError, match="classic OSD"):
            call()


def test_each_order_has_its_own_rows_and_every_back_end_the_same_counts(tmp_path):
    # The list of 13 is as long as that of order 1, and is another decoder.
    points = simulate(GOLAY, 1.0, errors=30, order=[0, 1, 2], out=tmp_path / "run.csv", backend="cpu")
    simulate(
        GOLAY, 1.0, errors=30, delta=0, max_list=13, stop="trivial", out=tmp_path / "run.csv", backend="cpu"
    )
    assert [point.order for point in read_results(tmp_path / "run.csv")] == [0, 1, 2, None]
    for backend in "serial", "reference":
        [other] = simulate(GOLAY, 1.0, errors=30, order=1, backend=backend)
        assert counts(other) == counts(points[1]) | {"implementation": backend, "arithmetic": "float64"}


@pytest.mark.parametrize(("name", "order", "ebn0_db"), [("golay-24-12", 0, 7.0), ("ebch-128-64", 1, 4.5)])
def test_importance_sampling_agrees_with_plain_sampling(name, order, ebn0_db):
    """Within four standard errors of the two together."""
    plain, weighted = (
        simulate(name, ebn0_db, order=order, errors=400, sampling=sampling, backend="cpu")[0]
        for sampling in ("plain", "importance")
    )
    assert weighted.trusted and weighted.fer == pytest.approx(plain.fer, rel=4 * (2 / 400) ** 0.5)


def test_the_commands_take_an_order(lcosd):
    table = lcosd("simulate golay-24-12 --ebn0 1 --order 1,2 --errors 20").out.splitlines()
    assert "delta" not in table[0] and [line.split()[0] for line in table[1:]] == ["order", "1", "2"]
    assert "far from ML" in lcosd("simulate ebch-128-64 --ebn0 1 --order 0").err
    rows = json.loads(lcosd("snr golay-24-12 --fer 0.05 --order 0,2 --errors 200 --format json").out)
    assert [row["order"] for row in rows] == [0, 2] and rows[0]["ebn0_db"] > rows[1]["ebn0_db"]
    llr = transmit(GOLAY, 0.0, 50)[1]
    np.save("frames.npy", llr)
    lcosd("decode golay-24-12 frames.npy --order 1 --out words.npy")
    expected = [cpu_reference.osd(GOLAY.parity_check, frame, 1).codeword for frame in llr]
    np.testing.assert_array_equal(np.load("words.npy"), expected)
    for flags in "--stop dai", "--max-list 5", "--delta 2", "--soft":
        assert "classic OSD" in lcosd(f"decode golay-24-12 frames.npy --order 1 {flags}", status=2).err
