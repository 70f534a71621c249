"""Seeds are fixed. Unless a test says otherwise, the tolerance is 4 standard errors."""

import warnings

import numpy as np
import pytest
from scipy import stats

from gpu_lcosd import Code, Decoder, InputError, Notice, load_code, measure_ranks, simulate, transmit
from gpu_lcosd._util import clock
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.simulation.point import loop
from gpu_lcosd.simulation.sampling.plain import Plain

from ..cases import H3, REFERENCE, counts

GOLAY = load_code("golay-24-12")
REPETITION = Code.from_generator(np.ones((1, 9)), "repetition")


def run(code, ebn0_db=None, **options):
    return simulate(code, ebn0_db, **{"backend": "cpu"} | options)


def repetition_fer(ebn0_db):
    return stats.norm.sf(np.sqrt(2 * 10 ** (ebn0_db / 10)))


@pytest.mark.long(but=[0, 2])
@pytest.mark.parametrize(
    "options",
    [{}, {"sampling": "importance"}, {"ranks": True, "max_list": 2}],
)
def test_the_route_changes_no_count(options, monkeypatch):
    [expected] = run(GOLAY, 2.5, errors=150, **options)
    assert expected.stopped_by == "errors"
    for route in {"threads": 1}, {"threads": 5}, {"batch_size": 7}, {"batch_size": 100_000}:
        assert counts(run(GOLAY, 2.5, errors=150, **options, **route)[0]) == counts(expected)
    for name in instruction_sets():
        monkeypatch.setenv("LCOSD_ISA", name)
        assert counts(run(GOLAY, 2.5, errors=150, **options)[0]) == counts(expected)


def test_a_point_ends_at_the_frame_of_its_last_error():
    [point] = run(GOLAY, 5.0, errors=40)
    assert point.frame_errors == 40
    assert run(GOLAY, 5.0, frames=point.frames - 1)[0].frame_errors == 39


def test_the_reference_simulates_the_same_frames():
    ours, theirs = (run(GOLAY, 1.0, errors=15, delta=3, backend=name)[0] for name in ("cpu", "reference"))
    assert counts(theirs) == counts(ours) | REFERENCE


def test_limits_and_defaults(monkeypatch):
    assert (run(GOLAY, 0)[0].frame_errors, run(GOLAY, 0, frames=1e3)[0].frames) == (100, 1000)
    assert run(GOLAY, 20, seconds=0.05)[0].stopped_by == "seconds"
    monkeypatch.setattr(Plain, "default_frames", 300_000)
    [silent] = run("ebch-128-64", 100)
    assert (silent.frames, silent.frame_errors, silent.avg_searches, silent.stopped_by) == (
        300_000,
        0,
        1.0,
        "frames",
    )
    assert silent.fer_high == pytest.approx(1 - 0.025 ** (1 / 300_000))
    assert run(GOLAY, -100, frames=500)[0].fer > 0.99


def test_eb_n0_uses_the_true_rate():
    code = Code.from_parity_check([*H3, [1, 0, 1], [1, 1, 0]])
    [point] = run(code, 2.0, errors=4000, stop="trivial")
    assert abs(point.fer / repetition_fer(2.0) - 1) < 4 / np.sqrt(4000)
    assert point.ber == point.fer == point.ml_fer
    assert counts(run(code, esn0_db=point.esn0_db, errors=4000, stop="trivial")[0]) == counts(point)


def test_the_kernels_count_what_a_real_link_would_see():
    code = load_code("capolar-32-12")
    sent, llr = transmit(code, 1.0, 40_000)
    decoder = Decoder(code, backend="cpu")
    wrong_bits = (decoder.decode(llr).messages != decoder.decode(1 - 2.0 * sent).messages).sum(axis=1)
    [point] = run(code, 1.0, frames=len(sent))
    for measured, each in (point.fer, wrong_bits > 0), (point.ber * code.k, wrong_bits):
        assert abs(measured - each.mean()) < 4 * each.std() * np.sqrt(2 / len(sent))


@pytest.mark.parametrize(
    ("name", "ebn0_db", "fer", "searches"),
    [
        ("ebch-128-64", 2, 6.7e-3, 148),
        ("ccsds-128-64", 2.5, 1.4e-3, 62),
        ("capolar-128-64", 2, 8.4e-3, None),
        ("capolar-256-192", 3, 5.6e-3, None),
    ],
)
def test_the_papers_error_rates(name, ebn0_db, fer, searches):
    """The paper's points rest on 100 errors, so 3 of its standard errors are 30%."""
    [point] = run(name, ebn0_db, errors=300)
    assert point.fer == pytest.approx(fer, rel=0.3)
    assert point.ml_errors < point.frame_errors
    assert searches is None or point.avg_searches == pytest.approx(searches, rel=0.15)


def test_sweeps_share_their_noise():
    points = run(
        [GOLAY, "hamming-7-4"], [1, 2], frames=3000, delta=[0, 3], stop=["trivial", "ideal", "sai", 0.5]
    )
    assert len({point.identity for point in points}) == 2 * 2 * 2 * 4
    by_delta = [[p for p in points if p.stop == "trivial" and p.delta == delta] for delta in (0, 3)]
    # Both are ML, so on the same frames they make the same errors.
    assert [p.bit_errors for p in by_delta[0]] == [p.bit_errors for p in by_delta[1]]
    assert by_delta[0][0].searches > by_delta[1][0].searches


def test_min_fer_ends_a_curve():
    points = run(GOLAY, range(12), errors=20, min_fer=1e-3)
    assert [point.fer < 1e-3 for point in points] == [False] * (len(points) - 1) + [True]
    assert (points[-1].stopped_by, points[-1].frames) == ("min_fer", 20_000)


def test_ranks_are_those_of_the_same_frames():
    ranks = measure_ranks("random-48-24", 0.5, 2000, delta=2, max_list=16, backend="cpu")
    [point] = run("random-48-24", 0.5, frames=2000, delta=2, max_list=16, ranks=True, stop="none")
    assert (point.list_fer, point.mean_rank) == ((ranks == 16).mean(), ranks[ranks < 16].mean())
    # A frame fails when the list misses the sent word, or holds a likelier one.
    assert point.list_fer < point.fer < point.list_fer + point.ml_fer


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("sampling", ["plain", "importance"])
@pytest.mark.parametrize(("code", "ebn0_db"), [(REPETITION, 5.0), (GOLAY, 3.0)])
def test_intervals_cover_the_truth_or_are_flagged(code, ebn0_db, sampling):
    """At least 90 of 100 seeds. The long plain run has at least 40 times the errors of each short one."""
    truth = (
        repetition_fer(ebn0_db) if code is REPETITION else run(code, ebn0_db, errors=40_000, seed=1000)[0].fer
    )
    with warnings.catch_warnings(action="ignore", category=Notice):
        points = [run(code, ebn0_db, sampling=sampling, seed=seed)[0] for seed in range(100)]
    covered = sum(point.fer_low <= truth <= point.fer_high for point in points)
    print(f"covered {covered}, flagged {sum(not point.trusted for point in points)}")
    assert covered >= 90


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ebn0_db": None}, "either"),
        ({"esn0_db": 1}, "either"),
        ({"ebn0_db": []}, "at least one"),
        ({"ebn0_db": [np.nan]}, "Eb/N0"),
        ({"ebn0_db": "2"}, "number"),
        ({"errors": 0}, "errors"),
        ({"frames": 1.5}, "whole"),
        ({"seconds": 0}, "seconds"),
        ({"seed": -1}, "seed"),
        ({"delta": [4, 13]}, "n - k = 12"),
        ({"channel": "wire"}, "awgn"),
        ({"client": "tcp://127.0.0.1:1"}, "distributed.Client"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run(GOLAY, **{"ebn0_db": 1} | options)


def test_slow_frames_go_out_few_at_a_time(monkeypatch):
    """The clock is the test's own, and a frame takes 0.3 s of it, but for the first two."""
    now, run, sizes = [0.0], CpuBackend.simulate, []

    def slowly(backend, channel, settings, first, frames, group_bits):
        now[0] += 1e-4 + 0.3 * max(first + frames - max(first, 2), 0)
        sizes.append(frames)
        return run(backend, channel, settings, first, frames, group_bits)

    monkeypatch.setattr(CpuBackend, "simulate", slowly)
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    [point] = simulate("random-512-256", 12.0, delta=16, max_list=2**20, seconds=1, backend="cpu", threads=1)
    assert point.stopped_by == "seconds"
    assert sum(sizes) == point.frames
    assert 1 <= now[0] < 1.31


def test_rare_failed_frames_are_found_again_in_their_groups(tmp_path, monkeypatch):
    run = {"errors": 25, "backend": "cpu", "batch_size": 5000}
    simulate("golay-24-12", 5.0, save_errors=tmp_path / "rows.npy", **run)
    monkeypatch.setattr(loop, "MAX_FRAME_ROWS", 1000)
    simulate("golay-24-12", 5.0, save_errors=tmp_path / "groups.npy", **run)
    assert len(np.load(tmp_path / "rows.npy")) == 25
    np.testing.assert_array_equal(np.load(tmp_path / "groups.npy"), np.load(tmp_path / "rows.npy"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"code": "ebch-128-64", "ebn0_db": 2, "stop": "sai", "errors": 50, "seed": 3},
            (5171, 50, 783, 49, 860891),
        ),
        (
            {"code": "ccsds-128-64", "ebn0_db": 1.5, "stop": "ideal", "errors": 50, "max_list": 256},
            (772, 50, 678, 21, 19860),
        ),
        (
            {"code": "rs-15-9", "esn0_db": 0, "stop": 2.5, "frames": 5000, "delta": 3},
            (5000, 193, 1237, 187, 54318),
        ),
        (
            {"code": "capolar-64-32", "ebn0_db": 1, "stop": "none", "frames": 500, "max_list": 32},
            (500, 76, 1137, 76, 16000),
        ),
    ],
)
def test_a_seed_gives_the_counts_that_saved_rows_have(options, expected):
    [point] = run(**options)
    assert (point.frames, point.frame_errors, point.bit_errors, point.ml_errors, point.searches) == expected
