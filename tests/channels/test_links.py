"""Fading, hard decisions and quantisers. Seeds are fixed, and each tolerance is 4.5 standard errors."""

import hashlib
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpu_lcosd import Code, Decoder, InputError, load_code, plot, read_results, required_ebn0, simulate
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.protocol import Counter
from gpu_lcosd.backends.settings import Rule
from gpu_lcosd.channels import NOISE_VERSION, Awgn, Bsc, Quantizer, Rayleigh

from ..cases import (
    LARGE_LENGTHS,
    SMALL_LENGTHS,
    all_codewords,
    assert_scored_as_fused,
    counts,
    link_case,
    noise,
    simulated,
)
from .test_channel import philox

TOLERANCE = 4.5
GOLAY = load_code("golay-24-12")
# It turns every LLR into 0, so that only the signs of the sent word are left.
ERASE_ALL = Quantizer(2, 1e30)
LINKS = [
    ("rayleigh", None),
    ("bsc", None),
    ("awgn", (2, 4.0)),
    ("awgn", (3, 1.5)),
    ("rayleigh", (3, 2.0)),
    ("bsc", (4, 0.5)),
]


def repetition(n):
    return Code.from_generator([[1] * n])


def assert_rate(errors, frames, expected):
    assert abs(errors - frames * expected) <= TOLERANCE * math.sqrt(frames * expected * (1 - expected))


def crossover(code, ebn0_db):
    return stats.norm.sf(math.sqrt(2 * code.rate * 10 ** (ebn0_db / 10)))


@pytest.mark.parametrize(("n", "ebn0_db"), [(1, 10), (1, 30), (2, 10), (4, 8), (33, 4), (130, 3)])
def test_repetition_in_rayleigh_fading_is_maximal_ratio_combining(n, ebn0_db):
    snr = 10 ** (ebn0_db / 10) / n
    single = (1 - math.sqrt(snr / (1 + snr))) / 2
    expected = single**n * sum(math.comb(n - 1 + i, i) * (1 - single) ** i for i in range(n))
    frames = 2_000_000 if n < 10 else 100_000
    [point] = simulate(
        repetition(n), ebn0_db, channel="rayleigh", frames=frames, stop="trivial", backend="cpu"
    )
    assert_rate(point.frame_errors, frames, expected)


def test_a_fade_is_philox_under_the_exponential_law_down_to_the_deepest():
    # With this little noise, an LLR is the fade's power times 2 / sigma^2.
    channel, code = Rayleigh(128, 1e-9, key=0x1122334455667788), load_code("rm-128-64")
    power = noise(code, channel, 40_000, first=2**40).astype(float) / 2e18
    assert stats.kstest(power[:4000].ravel(), "expon").pvalue > 1e-3
    frames, positions = np.nonzero((power < 2e-6) | (np.arange(40_000) == 0)[:, None])
    assert frames.any()
    for frame, position in zip(frames.tolist(), positions.tolist(), strict=True):
        bits = philox((position % 32, 2**32 - 1, frame, 2**8), (0x55667788, 0x11223344))[position // 32]
        expected = -math.log1p(-(bits % 2**31 + 0.5) / 2**31)
        assert power[frame, position] == pytest.approx(expected, rel=2e-4, abs=0)


@pytest.mark.parametrize("ebn0_db", [0, 4, 6])
def test_the_perfect_golay_code_on_the_bsc_fails_beyond_three_flips(ebn0_db):
    code = load_code("golay-23-12")
    [point] = simulate(code, ebn0_db, channel="bsc", frames=400_000, backend="cpu")
    assert_rate(point.frame_errors, point.frames, stats.binom.sf(3, 23, crossover(code, ebn0_db)))
    assert point.ml_errors == point.frame_errors


def test_the_bsc_has_its_true_llrs_on_the_noise_of_awgn():
    hard, soft = (noise(GOLAY, kind.at(GOLAY, 2.0, 5), 100) for kind in (Bsc, Awgn))
    p = crossover(GOLAY, 2.0)
    np.testing.assert_allclose(hard, np.sign(soft) * math.log((1 - p) / p), rtol=1e-6)


def test_a_tie_on_the_bsc_is_lost_as_often_as_chance_has_it_and_is_an_ml_error():
    # Four flips lie as near to five other codewords, and more than four always nearer to one.
    flips = stats.binom(24, crossover(GOLAY, 3))
    [point] = simulate(GOLAY, 3, channel="bsc", frames=300_000, stop="trivial", backend="cpu")
    assert_rate(point.frame_errors, point.frames, flips.pmf(4) * 5 / 6 + flips.sf(4))
    assert point.ml_errors == point.frame_errors


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_repetition_on_three_levels_guesses_where_the_sum_is_zero(n):
    sigma = math.sqrt(n / 2)
    llr = stats.norm(2 / sigma**2, 2 / sigma)
    sums = np.polynomial.polynomial.polypow([llr.cdf(-2), llr.cdf(2) - llr.cdf(-2), llr.sf(2)], n)
    [point] = simulate(repetition(n), 0, quantize=(2, 4.0), frames=200_000, stop="trivial", backend="cpu")
    assert_rate(point.frame_errors, point.frames, sums[:n].sum() + sums[n] / 2)


def test_a_quantiser_that_erases_all_leaves_a_guess():
    [point] = simulate("hamming-7-4", 0, quantize=(2, 1e6), frames=50_000, backend="cpu")
    assert_rate(point.frame_errors, point.frames, 15 / 16)
    assert point.ber == pytest.approx(0.5, abs=TOLERANCE * 0.5 / math.sqrt(4 * point.frames))


@pytest.mark.parametrize(("bits", "step"), [(2, 3.0), (4, 0.3), (6, 0.5), (24, 1e-3)])
@pytest.mark.parametrize("kind", [Awgn, Rayleigh])
def test_the_quantiser_rounds_and_clips(kind, bits, step):
    channel, limit = kind.at(GOLAY, 3.0, 1), 2 ** (bits - 1) - 1
    expected = np.clip(np.round(noise(GOLAY, channel, 500) / np.float32(step)), -limit, limit) * np.float32(
        step
    )
    found = noise(GOLAY, replace(channel, quantizer=Quantizer(bits, step)), 500)
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-38)


def test_the_signs_of_the_zeros_are_a_uniformly_random_codeword():
    code = load_code("bch-15-7")
    sent = noise(code, Awgn(15, 1.0, 3, quantizer=ERASE_ALL), 30_000) < 0
    words, times = np.unique(sent, axis=0, return_counts=True)
    np.testing.assert_array_equal(words, np.unique(all_codewords(code), axis=0))
    assert stats.chisquare(times).pvalue > 1e-3


@pytest.mark.parametrize("seed", range(78))
def test_a_simulated_frame_is_exactly_a_decode_of_the_codeword_that_it_stands_for(seed):
    case = link_case(seed, SMALL_LENGTHS + LARGE_LENGTHS)
    channel, code, frames = case.channel, case.problem.code, 12
    settings = simulated(case.settings._replace(rule=Rule.DAI))
    backend = CpuBackend(case.problem, 1)
    sent = noise(code, replace(channel, quantizer=ERASE_ALL), frames) < 0
    assert not (sent @ code.parity_check.T.astype(int) % 2).any()
    llr = noise(code, channel, frames)
    decided = backend.decode(np.where(abs(llr) < 1e-30, 0, np.where(sent, -llr, llr)), settings)
    counters = backend.simulate(channel, settings, 0, frames, 0)
    wrong = decided.codewords ^ sent
    np.testing.assert_array_equal(counters[:, Counter.FRAME_ERRORS], wrong.any(axis=1))
    np.testing.assert_array_equal(counters[:, Counter.BIT_ERRORS], (wrong @ code.extractor % 2).sum(axis=1))
    np.testing.assert_array_equal(counters[:, Counter.SEARCHES], decided.searches)
    if settings.output:
        erased = decided.error_probability > np.float32(settings.erase_above)
        np.testing.assert_array_equal(counters[:, Counter.ERASURES], erased)
    np.testing.assert_array_equal(channel.draw(code, np.arange(frames)).sent, sent)
    for name in instruction_sets():
        other = CpuBackend(case.problem, 2, name)
        np.testing.assert_array_equal(other.simulate(channel, settings, 0, frames, 0), counters)


@pytest.mark.parametrize("seed", range(52))
def test_the_fused_kernel_counts_as_the_scorer_does(seed):
    """The steps are short binary fractions, with which rounding breaks no tie."""
    case = link_case(seed, SMALL_LENGTHS + LARGE_LENGTHS)
    quantizer = case.channel.quantizer and Quantizer(case.channel.quantizer.bits, 0.25 + seed % 7 / 2)
    backend, channel = (
        CpuBackend(case.problem, 1),
        replace(case.channel, quantizer=quantizer if seed % 4 else None),
    )
    assert_scored_as_fused(backend, backend, channel, simulated(case.settings), 2**32 - 6, 12)


@pytest.mark.parametrize("seed", range(6))
def test_a_gpu_gives_the_same_counts(cupy, seed):
    from gpu_lcosd.backends.cuda import CudaBackend

    case = link_case(seed, (24, 129, 65, 200, 33, 96))
    batch = (case.channel, simulated(case.settings), 2**32 - 3, 10, 0)
    np.testing.assert_array_equal(
        CudaBackend(case.problem).simulate(*batch), CpuBackend(case.problem).simulate(*batch)
    )


def numpy_link(code, ebn0_db, channel, quantize, frames):
    rng, sigma = np.random.default_rng(9), (2 * code.rate * 10 ** (ebn0_db / 10)) ** -0.5
    messages = rng.integers(0, 2, (frames, code.k))
    fades = rng.rayleigh(0.5**0.5, (frames, code.n)) if channel == "rayleigh" else 1
    received = fades * (1.0 - 2 * code.encode(messages)) + sigma * rng.standard_normal((frames, code.n))
    llr = 2 * fades * received / sigma**2
    if channel == "bsc":
        llr = np.sign(llr) * math.log(1 / crossover(code, ebn0_db) - 1)
    if quantize:
        limit = 2 ** (quantize[0] - 1) - 1
        llr = np.clip(np.round(llr / quantize[1]), -limit, limit) * quantize[1]
    return messages, llr


@pytest.mark.parametrize(("channel", "quantize"), LINKS)
@pytest.mark.parametrize(
    ("name", "settings"),
    [("golay-24-12", {}), ("ebch-64-36", {"delta": 2, "max_list": 8}), ("rm-32-16", {"order": 1})],
)
def test_a_link_in_numpy_with_random_codewords_has_the_same_rates(name, settings, channel, quantize):
    code, frames = load_code(name), 60_000
    messages, llr = numpy_link(code, 3.5, channel, quantize, frames)
    result = Decoder(code, backend="cpu", **settings or {"stop": "dai"}).decode(llr)
    wrong_bits = (result.messages != messages).sum(axis=1)
    [point] = simulate(
        code, 3.5, channel=channel, quantize=quantize, frames=frames, backend="cpu", **settings
    )
    for theirs, ours in (
        (wrong_bits > 0, point.fer),
        (wrong_bits / code.k, point.ber),
        (result.searches, point.avg_searches),
    ):
        assert abs(theirs.mean() - ours) <= TOLERANCE * theirs.std() * math.sqrt(2 / frames)


@pytest.mark.long(but=[0, 2])
@pytest.mark.parametrize(("channel", "quantize"), LINKS)
def test_the_serial_and_the_reference_decoder_give_the_kernels_counts(channel, quantize):
    options = {"channel": channel, "quantize": quantize, "frames": 600, "delta": 3, "max_list": 20}
    points = [
        simulate(GOLAY, 2, stop="trivial", backend=b, **options)[0] for b in ("cpu", "serial", "reference")
    ]
    found = {(p.frame_errors, p.bit_errors, p.ml_errors, p.searches) for p in points}
    assert len(found) == 1 and points[0].frame_errors > 20


@pytest.mark.parametrize("name", instruction_sets())
def test_the_noise_is_that_of_its_version(name, monkeypatch):
    """Saved runs resume on this noise. If it must change, raise NOISE_VERSION."""
    code = load_code("random-200-90")
    channels = (
        Rayleigh.at(code, 2, 7),
        Bsc.at(code, 2, 7),
        replace(Awgn.at(code, 2, 7), quantizer=Quantizer(4, 1.3)),
    )
    monkeypatch.setenv("LCOSD_ISA", name)
    frames = b"".join(noise(code, channel, 50).astype("<f4").tobytes() for channel in channels)
    assert (NOISE_VERSION, hashlib.sha256(frames).hexdigest()[:16]) == (1, "564a79d00edb97a9")


@pytest.mark.parametrize("link", [{"channel": "rayleigh"}, {"channel": "bsc"}, {"quantize": [None, (4, 1)]}])
def test_what_needs_plain_awgn_is_refused_before_anything_runs(link, tmp_path):
    options = {"out": tmp_path / "run.csv", "frames": 200, "backend": "cpu", **link}
    for needs in {"sampling": "importance"}, {"stop": ["dai", "sai"]}:
        with pytest.raises(
            InputError, match=r"(needs awgn or qpsk|no threshold).*(rayleigh|bsc|quantised 4:1)"
        ):
            simulate(GOLAY, 2, **options, **needs)
    assert not (tmp_path / "run.csv").exists()
    points = simulate(GOLAY, 2, sampling="auto", **options)
    assert points[-1].sampling == "plain"
    with pytest.raises(InputError, match="overlays hold only"):
        plot(points, overlays=["normal"])


def test_ranks_work_in_fading_and_are_refused_where_ties_would_flatter_them():
    options = {"ranks": True, "frames": 2000, "delta": 0, "max_list": 3, "stop": "none", "backend": "cpu"}
    [point] = simulate(GOLAY, 4, channel="rayleigh", **options)
    assert 0 < point.list_misses <= point.frame_errors <= point.list_misses + point.ml_errors
    for link in {"channel": "bsc"}, {"quantize": "6:0.5"}:
        with pytest.raises(InputError, match="tie"):
            simulate(GOLAY, 4, **link, **options)
    with pytest.raises(InputError, match="ideal rule"):
        simulate(GOLAY, 4, quantize="6:0.5", stop="ideal", backend="serial")


@pytest.mark.parametrize(
    ("quantize", "cause"),
    [
        ((1, 0.5), "between 2 and 24.*bsc"),
        ((6.5, 1), "whole number"),
        ((6, 0), "step"),
        ("6:nan", "step"),
        (6, "BITS:STEP"),
        ("6", "BITS:STEP"),
        ((6, 0.5, 1), "BITS:STEP"),
        ([], "at least one"),
    ],
)
def test_a_bad_quantiser_is_refused(quantize, cause):
    with pytest.raises(InputError, match=cause):
        simulate(GOLAY, 2, quantize=quantize)


def test_each_link_has_its_own_row_and_resumes_exactly(tmp_path):
    options = {"ebn0_db": 3, "quantize": [None, (3, 1.5), "6:0.25"], "backend": "cpu"}
    for channel in "awgn", "rayleigh", "bsc":
        simulate(GOLAY, channel=channel, errors=20, out=tmp_path / "run.csv", batch_size=7, **options)
        resumed = simulate(GOLAY, channel=channel, errors=60, out=tmp_path / "run.csv", **options)
        assert list(map(counts, resumed)) == list(
            map(counts, simulate(GOLAY, channel=channel, errors=60, **options))
        )
    points = read_results(tmp_path / "run.csv")
    assert [point.quantize for point in points] == [None, "3:1.5", "6:0.25"] * 3
    assert len(plot(points).axes[0].get_legend_handles_labels()[1]) >= 9
    assert "rayleigh quantised 3:1.5" in plot(points[4:5]).axes[0].get_title()


def test_a_quantiser_that_a_spreadsheet_took_for_a_time_is_read_or_refused(tmp_path):
    path = tmp_path / "run.csv"
    simulate(GOLAY, 0, quantize=[(4, 1), (6, 0.25)], errors=5, out=path, backend="cpu")
    path.write_text(path.read_text().replace(",4:1", ",04:01:00"))
    assert [point.quantize for point in read_results(path)] == ["4:1", "6:0.25"]
    path.write_text(path.read_text().replace(",6:0.25", ",06:00.3"))
    with pytest.raises(InputError, match=r"line 3.*time"):
        read_results(path)


def test_saved_errors_fail_again_though_zeros_decide_them(tmp_path):
    [point] = simulate(
        GOLAY, 3, quantize=(2, 4), errors=200, save_errors=tmp_path / "failed.npy", backend="cpu"
    )
    result = Decoder(GOLAY, stop="dai", backend="cpu").decode(np.load(tmp_path / "failed.npy"))
    assert result.codewords.any(axis=1).sum() == 200 and result.messages.sum() == point.bit_errors


def test_the_snr_for_an_error_rate_in_fading():
    found = required_ebn0(repetition(1), 1e-3, channel="rayleigh", quantize=(24, 1e-3), backend="cpu")
    assert found.ebn0_db == pytest.approx(10 * math.log10(0.998**2 / (1 - 0.998**2)), abs=0.5)


def test_the_commands(lcosd):
    command = "simulate golay-24-12 --ebn0 3 --channel rayleigh --quantize 4:1,none"
    rows = json.loads(lcosd(f"{command} --format json").out)
    assert [(row["channel"], row["quantize"]) for row in rows] == [("rayleigh", "4:1"), ("rayleigh", None)]
    comment, header, first, _ = lcosd(command).out.splitlines()
    assert "channel rayleigh" in comment and (header.split()[0], first.split()[0]) == ("quantize", "4:1")
    refused = lcosd(f"{command} --plot fer.png --overlay rcu", status=2)
    assert "overlays hold only" in refused.err and not refused.out
    assert "--sampling auto" in lcosd(f"{command} --frames 10").err
    far = lcosd("simulate ebch-128-64 --ebn0 4 --channel bsc --max-list 2").err
    assert "far from ML" in far and "lcosd tune" not in far
    found = json.loads(lcosd("snr golay-24-12 --fer 0.01 --quantize 2:3,6:0.5 --format json").out)
    assert [row["quantize"] for row in found] == ["2:3", "6:0.5"] and found[0]["ebn0_low"] > found[1][
        "ebn0_high"
    ]
