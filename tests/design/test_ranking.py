"""Codes in order of merit, and their screening."""

import io
import json
import math

import numpy as np
import pandas
import pytest
from scipy import special

from gpu_lcosd import Code, InputError, Notice, analysis, load_code, rank_codes
from gpu_lcosd.analysis.bounds import rcu_ebn0
from gpu_lcosd.design.screen import Screen

from ..cases import all_codewords

CRCS = [f"polar-32-20+crc0x{polynomial:X}" for polynomial in range(0x11, 0x20, 2)]


def test_an_estimate_is_where_the_union_bound_crosses():
    code = load_code("polar-32-14+crc0x13")
    weights = all_codewords(code).sum(axis=1)[1:]
    estimate = Screen(code, 0, 1).estimate(1e-7)
    bound = special.ndtr(-np.sqrt(2 * weights * code.rate * 10 ** (estimate / 10))).sum()
    assert bound == pytest.approx(1e-7, rel=1e-3)
    repetition = Screen(Code.from_generator([[1] * 9]), 0, 1).estimate(0.01)
    assert repetition == pytest.approx(10 * math.log10(special.ndtri(0.01) ** 2 / 2), abs=1e-3)


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(
    ("name", "fer"), [("golay-24-12", 1e-2), ("ebch-128-64", 1e-4), ("random-400-200", 1e-9)]
)
def test_a_loose_or_unsure_bound_gives_no_estimate(name, fer):
    assert Screen(load_code(name), 0, None).estimate(fer) is None


@pytest.mark.long
def test_the_leaders_are_those_of_simulating_all():
    screened = rank_codes(CRCS, 1e-6, best=2, backend="cpu")
    simulated = {row.code: row for row in rank_codes(CRCS, 1e-6, ml=True, errors=400, seed=1, backend="cpu")}
    assert [row.estimate for row in screened] == [False] * 2 + [True] * 6
    second = list(simulated.values())[1]
    assert all(simulated[row.code].ebn0_low <= second.ebn0_high for row in screened[:2])
    assert screened[0].points[0].stands_for_ml
    for row in screened:
        assert row.ebn0_db == pytest.approx(simulated[row.code].ebn0_db, abs=0.06)
        weights = all_codewords(load_code(row.code)).sum(axis=1)[1:]
        assert (row.least_weight, row.count) == (weights.min(), (weights == weights.min()).sum())


@pytest.mark.long(but=[0, 1])
@pytest.mark.parametrize(
    ("fer", "settings", "note"),
    [
        (0.05, {}, "too loose"),
        (0.05, {"channel": "rayleigh"}, "only for awgn and qpsk"),
        (1e-5, {"order": 0}, "too far off"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*far from ML")
def test_where_the_bound_cannot_screen_every_code_is_simulated(fer, settings, note):
    with pytest.warns(Notice, match=note):
        rows = rank_codes(["hamming-15-11", "golay-24-12"], fer, 1, errors=200, backend="cpu", **settings)
    assert [row.estimate for row in rows] == [False, False] and rows[0].ebn0_db < rows[1].ebn0_db
    assert (rows[0].rcu_gap_db is None) == bool(settings)  # no bound on that channel, or at that FER


@pytest.mark.long
@pytest.mark.parametrize(("n", "k", "fer"), [(128, 64, 1e-6), (48, 24, 0.1), (64, 32, 1e-8)])
def test_the_gap_is_to_the_rcu_saddlepoint_itself(n, k, fer):
    assert analysis.rcu_sampled((n, k), rcu_ebn0(n, k, fer), 30_000, seed=1).value == pytest.approx(
        fer, rel=0.07
    )


def test_a_short_codes_bound_never_reaches_a_low_fer():
    assert rcu_ebn0(24, 12, 1e-5) is None


def test_the_command_lists_codes_in_order_of_merit(lcosd):
    text = lcosd("snr hamming-7-4 golay-24-12 --fer 0.03,0.01 --errors 200 --format csv").out
    table = pandas.read_csv(io.StringIO(text))
    assert table["code"].tolist() == ["golay-24-12", "hamming-7-4"] * 2
    assert table[["fer", "least_weight", "count"]].to_numpy()[1:3].tolist() == [[0.03, 3, 7], [0.01, 8, 759]]
    assert table["rcu_gap_db"][2] == pytest.approx(table["ebn0_db"][2] - rcu_ebn0(24, 12, 0.01), abs=1e-3)


@pytest.mark.long
def test_the_command_marks_its_estimates(lcosd):
    command = "snr polar-32-20+crc0x11:0x15 --fer 1e-6 --best 1 --errors 200 --out run.csv"
    lines = lcosd(command).out.splitlines()
    assert [line.split()[-1] for line in lines[:4]] == ["from", "simulation", "estimate", "estimate"]
    rows = json.loads(lcosd(f"{command} --format json").out)
    assert [(row["decoder"], row["trusted"]) for row in rows[:2]] == [("ml", True), (None, False)]
    assert rows[1]["ebn0_low"] is None


def test_mistakes_are_found_before_the_screening(lcosd):
    assert "best must be" in lcosd("snr golay-24-12 --best 0", status=2).err
    assert "delta must be" in lcosd("snr golay-24-12 hamming-7-4 --best 1 --delta 8", status=2).err
    with pytest.raises(InputError, match="fer must be"):
        rank_codes(CRCS, 0, best=1)


def test_spectrum_takes_several_codes(lcosd):
    rows = json.loads(lcosd("spectrum hamming-7-4 golay-24-12 --rows 1 --format json").out)
    assert [(row["code"], row["count"]) for row in rows] == [("hamming-7-4", 7), ("golay-24-12", 759)]
    assert lcosd("spectrum hamming-15-11+crc0x9:0xB").out.count("the least weight") == 2
    assert "one code" in lcosd("spectrum hamming-7-4 golay-24-12 --save-words w.npy", status=2).err
