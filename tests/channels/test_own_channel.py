"""QAM, a user's own channel, and `draw_frames`. Seeds are fixed, and tolerances 4.5 standard errors."""

import itertools
import json
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from gpu_lcosd import Code, Decoder, InputError, Notice, draw_frames, load_code, plot, read_results, simulate
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.channels import CHANNELS

from ..cases import all_codewords, counts, errors_of
from .test_links import TOLERANCE, assert_rate

GOLAY = load_code("golay-24-12")
run = partial(simulate, GOLAY, backend="cpu")


def bpsk(codewords, ebn0_db, rng):
    variance = 10 ** (-ebn0_db / 10)  # at rate 1/2
    return 2 * (1 - 2 * codewords + rng.normal(0, variance**0.5, codewords.shape)) / variance


def symbols_of_5g(bits):
    """TS 38.211, sections 5.1.4 and 5.1.5, for bits of shape (..., 4) or (..., 6)."""
    s = np.moveaxis(1 - 2.0 * bits, -1, 0)
    if len(s) == 4:
        return (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10)
    return (s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5]))) / np.sqrt(42)


def closed_form_ber(bits, ebn0_db):
    """Of Gray-mapped square QAM, by the nearest symbol."""
    tails = {4: {1: 3, 3: 2, 5: -1}, 6: {1: 7, 3: 6, 5: -1, 9: 1, 13: -1}}[bits]
    half_gap = np.sqrt(3 * bits * 10 ** (ebn0_db / 10) / (2**bits - 1))
    return sum(count * stats.norm.sf(j * half_gap) for j, count in tails.items()) / {4: 4, 6: 12}[bits]


@pytest.mark.parametrize(("bits", "ebn0_db"), [(4, 4), (4, 8), (4, 12), (6, 8), (6, 12), (6, 16)])
def test_uncoded_qam_meets_its_closed_form(bits, ebn0_db):
    """At these points, the LLRs' signs have the nearest symbol's error rate to five digits."""
    uncoded = Code.from_generator(np.eye(24))
    [point] = simulate(uncoded, ebn0_db, channel=f"qam{2**bits}", frames=40_000, backend="cpu")
    assert_rate(point.bit_errors, 24 * point.frames, closed_form_ber(bits, ebn0_db))
    assert point.esn0_db == pytest.approx(ebn0_db + 10 * np.log10(bits), abs=1e-6)


@pytest.mark.parametrize("ebn0_db", [-10, 5, 60])
@pytest.mark.parametrize("bits", [4, 6])
def test_the_llrs_are_the_exact_ones_of_5gs_symbols(bits, ebn0_db):
    channel, indices = CHANNELS[f"qam{2**bits}"].at(GOLAY, ebn0_db, 0), np.arange(200)
    frames, normal = channel.draw(GOLAY, indices), channel.blank(GOLAY, indices).llr.astype(float)
    n0, count = 1 / (bits * GOLAY.rate * 10 ** (ebn0_db / 10)), 24 // bits
    noise = np.sqrt(n0 / 2) * (normal[:, 0 : 2 * count : 2] + 1j * normal[:, 1 : 2 * count : 2])
    received = symbols_of_5g(frames.sent.reshape(-1, count, bits)) + noise
    labels = np.array(list(itertools.product([0, 1], repeat=bits)))
    scores = -(abs(received[..., None] - symbols_of_5g(labels)) ** 2) / n0
    llr = [
        special.logsumexp(scores[..., b == 0], -1) - special.logsumexp(scores[..., b == 1], -1)
        for b in labels.T
    ]
    np.testing.assert_allclose(frames.llr, np.stack(llr, axis=-1).reshape(-1, 24), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("n", [1, 2, 3, 7, 9])
@pytest.mark.parametrize("channel", ["qam16", "qam64"])
def test_llrs_are_true_in_a_symbol_that_is_filled_up(channel, n):
    sent, llr = draw_frames(Code.from_generator(np.eye(n)), 4, 30_000, channel=channel)
    for wrong, chances in zip(((llr < 0) != sent).T, special.expit(-abs(llr.T)), strict=True):
        assert_rate(wrong.sum(), len(sent), chances.mean())


@pytest.mark.parametrize("quantize", [None, (3, 1.5)])
@pytest.mark.parametrize("channel", [*CHANNELS, bpsk])
def test_any_range_of_a_runs_frames(channel, quantize, monkeypatch):
    link = {"seed": 5, "channel": channel, "quantize": quantize}
    sent, llr = draw_frames(GOLAY, 3, 2500, **link)
    assert (sent.dtype, llr.dtype) == (np.uint8, np.float32)
    decided = Decoder(GOLAY, stop="dai", backend="cpu").decode(llr)
    for route in {}, {"batch_size": 700, "threads": 3}:
        [point] = run(3, frames=2500, **link, **route)
        assert point.frame_errors == (decided.codewords != sent).any(axis=1).sum() > 0
        assert point.searches == decided.searches.sum()
    for name, (first, frames) in zip(instruction_sets(), [(1000, 1100), (2499, 1), (7, 0)], strict=False):
        monkeypatch.setenv("LCOSD_ISA", name)
        part = draw_frames(GOLAY, 3, frames, first=first, **link)
        np.testing.assert_equal(part, (sent[first : first + frames], llr[first : first + frames]))
    if quantize:
        assert set(np.unique(llr)) <= set(1.5 * np.arange(-3, 4))


def test_the_messages_are_uniform_and_independent_of_the_noise():
    code = load_code("bch-15-7")
    sent, llr = draw_frames(code, 0, 30_000, first=2**40)
    words, times = np.unique(sent, axis=0, return_counts=True)
    np.testing.assert_array_equal(words, np.unique(all_codewords(code), axis=0))
    assert stats.chisquare(times).pvalue > 1e-3
    assert stats.ks_2samp(llr[sent == 0], -llr[sent == 1]).pvalue > 1e-3


def test_a_function_for_awgn_has_the_built_in_rate():
    [ours], [theirs] = (run(2, frames=60_000, channel=channel) for channel in ("awgn", bpsk))
    assert abs(ours.frame_errors - theirs.frame_errors) < TOLERANCE * np.sqrt(2 * ours.frame_errors)
    assert theirs.channel == "bpsk"
    assert "ML lower bound, given the LLRs" in plot([theirs]).axes[0].get_legend_handles_labels()[1]


def test_erasures_and_known_bits():
    def erasing(codewords, ebn0_db, rng):
        return np.where(rng.random(codewords.shape) < 0.5, 0, np.where(codewords, -np.inf, np.inf))

    [point] = simulate(Code.from_generator([[1] * 3]), 0, channel=erasing, frames=20_000, backend="cpu")
    assert_rate(point.frame_errors, point.frames, 0.5**3 / 2)
    assert point.ml_errors == point.frame_errors


def test_the_genies_work_on_qam():
    options = {
        "channel": "qam16",
        "frames": 1500,
        "delta": 1,
        "max_list": 3,
        "ranks": True,
        "stop": ["ideal", "none"],
    }
    ideal, endless = run(4, **options)
    assert 0 < endless.list_misses <= endless.frame_errors <= endless.list_misses + endless.ml_errors
    # The ideal rule may stop at the sent word before a likelier one.
    assert (
        ideal.list_misses <= ideal.frame_errors <= endless.frame_errors and ideal.searches < endless.searches
    )
    assert [point.rank_sum for point in run(4, **options, backend="serial")] == [endless.rank_sum] * 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda words, db, rng: words[:, 1:], r"shape \(1024, 24\), got \(1024, 23\)"),
        (lambda words, db, rng: words > 0, "1 - 2.0"),
        (lambda words, db, rng: words * 1j, "complex"),
        (lambda words, db, rng: words * np.nan, "NaN"),
        (lambda words: words, "raised TypeError"),
        (lambda words, db, rng: bpsk(words, db, np.random.default_rng()), "randomness from its argument rng"),
    ],
)
def test_a_faulty_channel_is_refused_before_anything_runs(fault, cause, tmp_path):
    with pytest.raises(InputError, match=f"channel 'lambda'.*{cause}"):
        run(2, channel=fault, out=tmp_path / "run.csv")
    assert not list(tmp_path.iterdir())


def test_a_channel_of_the_opposite_sign_gets_a_note():
    with pytest.warns(Notice, match="opposite sign"):
        run(0, channel=lambda *arguments: -bpsk(*arguments))


def test_a_channel_resumes_until_it_changes_even_with_no_errors(tmp_path):
    def awgn(codewords, ebn0_db, rng):
        return bpsk(codewords, ebn0_db - loss, rng)

    loss, options = 0, {"channel": awgn, "out": tmp_path / "run.csv"}
    run(1, errors=20, **options)
    assert counts(run(1, errors=60, **options)[0]) == counts(run(1, errors=60, channel=awgn)[0])
    assert [row.channel for row in read_results(options["out"])] == ["own-awgn"]
    options |= {"out": tmp_path / "quiet.csv", "frames": 50}
    run(15, **options)
    loss = 0.2
    with pytest.warns(Notice, match="has changed"):
        assert [(point.revision, point.frame_errors) for point in run(15, **options)] == [(2, 0)]


@pytest.mark.parametrize("crossover", [0.2, 0.05, 0.0123])
def test_the_bsc_by_its_crossover(crossover):
    [point] = simulate("golay-23-12", crossover=crossover, frames=200_000, backend="cpu")
    assert (point.channel, point.crossover) == ("bsc", crossover)
    assert_rate(point.frame_errors, point.frames, stats.binom.sf(3, 23, crossover))
    [same] = simulate("golay-23-12", point.ebn0_db, channel="bsc", frames=200_000, backend="cpu")
    assert counts(same) == counts(point)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crossover": 0}, "between 1e-08 and 0.4999"),
        ({"crossover": [0.1, 0.5]}, "got 0.5"),
        ({"crossover": "0.1"}, "number"),
        ({"crossover": 0.1, "ebn0_db": 0}, "only one"),
        ({"crossover": 0.1, "channel": "awgn"}, "belongs to the bsc"),
        ({"ebn0_db": 1, "channel": "qam32"}, "qam16, qam64, a function"),
        (
            {"ebn0_db": 1, "channel": "qam16", "sampling": "importance"},
            "plain sampling or splitting on qam16",
        ),
        ({"ebn0_db": 1, "channel": bpsk, "stop": "sai"}, "no threshold for bpsk"),
    ],
)
def test_bad_points_and_channels_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)


def test_the_commands(lcosd, tmp_path):
    table = lcosd("simulate golay-24-12 --crossover 0.1,0.05 --out bsc.csv --plot bsc.png").out
    assert [line.split()[0] for line in table.splitlines()[1:]] == ["crossover", "0.1", "0.05"]
    assert plot("bsc.csv", crossover=True).axes[0].lines[0].get_xdata().tolist() == [0.1, 0.05]
    [row] = json.loads(lcosd("simulate golay-24-12 --esn0 8 --channel qam16 --out qam.csv --format json").out)
    assert (row["esn0_db"], row["ebn0_db"]) == (8, pytest.approx(8 - 10 * np.log10(2)))
    assert "on the bsc" in lcosd("plot qam.csv --crossover", status=2).err
    (tmp_path / "link.py").write_text(
        "def flat(words, db, rng):\n    return 1 - 2 * words + rng.normal(size=words.shape)"
    )
    [row] = json.loads(lcosd("simulate golay-24-12 --ebn0 0 --channel link.py:flat --format json").out)
    [point] = run(0, channel=lambda words, db, rng: 1 - 2 * words + rng.normal(size=words.shape))
    assert (row["channel"], row["frames"], row["frame_errors"]) == ("flat", *errors_of(point)[:2])


@pytest.mark.parametrize("ebn0_db", [2.0, 30.0])
@pytest.mark.parametrize("is_hard", [False, True])
def test_a_channel_with_a_generator_of_its_own_is_refused(ebn0_db, is_hard):
    def channel(codewords, ebn0_db, rng):
        llr = bpsk(codewords, ebn0_db, rng)
        return np.sign(llr) if is_hard else llr

    def repeating(codewords, ebn0_db, rng):
        return channel(codewords, ebn0_db, np.random.default_rng(0))

    assert simulate(GOLAY, ebn0_db, channel=channel, frames=10, backend="cpu")[0].frames == 10
    with pytest.raises(InputError, match="same LLRs for two different generators"):
        simulate(GOLAY, ebn0_db, channel=repeating, frames=10, backend="cpu")
