"""The default decoder: its effort, values of any scale, and noise. Every bound holds at its fixed seed."""

import io
import itertools
import pickle
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpu_reference
from gpu_lcosd import (
    Code,
    Decoder,
    InputError,
    Notice,
    decode_file,
    draw_frames,
    load_code,
    read_results,
    simulate,
    transmit,
)
from gpu_lcosd._util.processor import ISA_VARIABLE, instruction_sets
from gpu_lcosd.backends.arrays import to_host
from gpu_lcosd.backends.gauge import Gauge
from gpu_lcosd.decoders.decoder import for_a_stream

from ..cases import errors_of

EBCH, FT8 = load_code("ebch-128-64"), load_code("ft8-174-77")


def decoder(code, **settings):
    return Decoder(code, backend="cpu", **settings)


def errors(result, sent):
    return (result.codewords != sent).any(axis=-1).sum()


def assert_same_result(ours, theirs):
    np.testing.assert_equal(vars(ours), vars(theirs))


@pytest.mark.parametrize(
    ("name", "effort"),
    [("golay-24-12", 2), ("ebch-128-64", 2), ("bch-255-239", 2), ("random-144-72", 3), ("nrpolar-864-32", 4)],
)
def test_the_default_effort_suits_the_code(name, effort):
    assert decoder(name).effort == effort


@pytest.mark.parametrize(
    "settings", [{"delta": 8}, {"max_list": 2**14}, {"stop": "dai"}, {"backend": "serial"}]
)
def test_any_of_the_papers_settings_gives_the_papers_decoder(settings):
    llr = np.round(transmit(EBCH, 2.0, 12)[1] * 64) / 4096
    ours, reference = Decoder(EBCH, **{"backend": "cpu"} | settings), Decoder(EBCH, backend="reference")
    assert ours.effort is reference.effort is None
    np.testing.assert_equal(vars(ours.decode(llr)), vars(reference.decode(llr)) | {"backend": ours.backend})


@pytest.mark.long
def test_the_default_is_near_ml_where_one_list_is_not():
    sent, llr = draw_frames(FT8, 2.15, 60_000)
    words = decoder(FT8).decode(llr).codewords
    wrong = (words != sent).any(axis=1)
    is_likelier = (llr * (words - sent.astype(float)))[wrong].sum(axis=1) < 0
    assert wrong.sum() >= 20 and is_likelier.mean() >= 0.85


@pytest.mark.long(but=[0, 1])
@pytest.mark.parametrize(
    ("name", "ebn0_db", "channel", "frames"),
    [
        ("polar-128-64", 6.0, "rayleigh", 20_000),
        ("ft8-174-77", 2.0, "awgn", 4000),
        ("ebch-128-64", 4.5, "qam16", 50_000),
        ("nrldpc-200-100", 5.0, "rayleigh", 10_000),
        ("nrpolar-140-20", 2.0, "awgn", 10_000),
    ],
)
def test_values_of_any_scale_decode_as_true_llrs_do(name, ebn0_db, channel, frames):
    (sent, llr), default = draw_frames(name, ebn0_db, frames, channel=channel), decoder(name)
    true = default.decode(llr)
    assert_same_result(true, decoder(name, scale=1).decode(llr))
    for factor in 0.01, 100, 1 / abs(llr).mean():
        result = default.decode(llr * factor)
        assert errors(result, sent) <= 1.2 * errors(true, sent) + 3
        assert result.searches.mean() < 1.5 * true.searches.mean()
        assert np.median(result.scale) * factor == pytest.approx(1, rel=0.15)
        flips = result.codewords != (llr < 0)
        np.testing.assert_allclose(
            result.soft_weights, factor * (abs(llr) * flips).sum(axis=1), 1e-3, 1e-4 * factor
        )
    rounded = np.rint(llr * (127 / abs(llr).max())).astype(np.int8)
    assert errors(default.decode(rounded), sent) <= 1.2 * errors(true, sent) + 3


@pytest.mark.parametrize("factor", [0.01, 0.3, 100])
def test_frames_that_come_alone_or_with_gains_of_their_own(factor):
    sent, llr = draw_frames(FT8, 2.5, 4000)
    # The frames on which one list fails need the right scale most.
    is_hard = (decoder(FT8, effort=1).decode(llr * np.float32(0.3)).searches > 100) | (np.arange(4000) < 100)
    sent, llr, default = sent[is_hard][:400], llr[is_hard][:400], decoder(FT8)
    allowed = 1.2 * errors(default.decode(llr), sent) + 3
    assert errors(decoder(FT8, effort=3, scale=1).decode(llr * 0.1), sent) > allowed
    assert (
        sum(errors(default.decode(frame * factor), word) for frame, word in zip(llr, sent, strict=True))
        <= allowed
    )
    gains = 10 ** np.random.default_rng(0).uniform(-0.5, 0.5, (len(llr), 1))
    assert errors(default.decode(llr * gains * factor), sent) <= allowed


def test_one_faint_frame_in_a_large_batch_gets_its_own_factor():
    llr = transmit(EBCH, 3.0, 5000)[1]
    llr[1234] /= 50
    scale = decoder(EBCH).decode(llr).scale
    assert np.flatnonzero(scale != 1).tolist() == [1234] and 25 < scale[1234] < 100


def test_a_few_faint_frames_are_found_among_noise():
    sent, llr = transmit(EBCH, 3.0, 10)
    values = np.random.default_rng(1).normal(0, 4, (5000, 128))
    values[1:5000:500] = llr
    result = decoder(EBCH).decode_soft(values / 8)
    assert (result.codewords[1:5000:500] == sent).all() and result.error_probability[1:5000:500].max() < 0.1


@pytest.mark.parametrize(
    "name", ["hamming-7-4", "golay-24-12", "rm-32-6", "polar-128-64", "random-1024-1000"]
)
@pytest.mark.parametrize("channel", ["awgn", "bsc", "rayleigh"])
def test_true_llrs_keep_their_bits_in_any_batch(name, channel):
    code = load_code(name)
    default, stated = decoder(code), decoder(code, scale=1)
    for ebn0_db, frames in itertools.product((2, 5, 9, 14, 25), (1, 5, 64, 300)):
        llr = draw_frames(code, ebn0_db + 12 * (code.rate > 0.9), frames, channel=channel, seed=frames)[1]
        assert_same_result(default.decode(llr), stated.decode(llr))


def test_a_stated_scale_is_taken_as_it_is_and_travels():
    llr = transmit(EBCH, 2.0, 200)[1]
    for settings in {}, {"delta": 8}:
        stated = pickle.loads(pickle.dumps(decoder(EBCH, scale=4, **settings)))
        ours, true = stated.decode_soft(llr / 4), decoder(EBCH, **settings).decode_soft(llr)
        assert "scale=4" in repr(stated)
        np.testing.assert_equal(
            vars(ours), vars(true) | {"scale": 4 * true.scale, "soft_weights": true.soft_weights / 4}
        )
    for scale in 0, -1, float("nan"), "2":
        with pytest.raises(InputError, match="scale must be"):
            decoder(EBCH, scale=scale)


@given(st.data())
def test_no_values_upset_the_fit(data):
    sizes = [0.0, 1e-44, 1e-30, 0.01, 1.0, 3.0, 1e30, 3e38, np.inf]
    some = data.draw(st.lists(st.sampled_from(sizes), min_size=1, max_size=3))
    rng, code = np.random.default_rng(data.draw(st.integers(0, 99))), load_code("ebch-64-36")
    shape = (data.draw(st.sampled_from([1, 3, 200])), 64)
    values = (rng.choice(some, shape) * rng.choice([1, -1], shape, p=[0.97, 0.03])).astype(np.float32)
    with warnings.catch_warnings(action="error"):
        soft = decoder(code).decode_soft(values, bits=True)
    assert not (soft.codewords @ code.parity_check.T % 2).any() and not np.isnan(soft.bit_llrs).any()
    for chances in soft.error_probability, soft.noise_probability:
        assert ((chances >= 0) & (chances <= 1)).all()
    assert ((soft.scale > 0) & (soft.scale < np.inf)).all()


def test_a_nan_is_still_named_by_its_frame():
    values = transmit(EBCH, 3.0, 1000)[1] * 100
    values[[630, 900], 5] = np.nan
    with pytest.raises(InputError, match="frame 630 "):
        decoder(EBCH).decode(values)


def test_a_stream_pools_the_frames_that_came_before():
    llr, alone = transmit(EBCH, 3.0, 100)[1], decoder(EBCH)
    stream = for_a_stream(alone)
    scales = np.array([stream.decode(frame * 2).scale for frame in llr])
    np.testing.assert_allclose(scales[64:], 0.5, rtol=0.12)
    assert np.median([alone.decode(frame * 2).scale for frame in llr]) == 1


@pytest.mark.parametrize("name", ["ebch-64-36", "polar-128-64", "hamming-63-57", "nrpolar-140-20"])
@pytest.mark.parametrize("values", [np.positive, np.sign, lambda noise: np.rint(3 * noise) * 1e-3])
def test_noise_seldom_passes_for_a_frame(name, values):
    """Of 4,000, a chance of 1% gives over 55 once in a hundred."""
    code = load_code(name)
    noise = values(np.random.default_rng(2).standard_normal((4000, code.n)))
    assert (decoder(code, effort=1).decode_soft(noise).noise_probability <= 0.01).sum() <= 55


def test_the_noise_probability_is_near_the_exact_bound():
    """2^k times the share of all 2^18 patterns that are no heavier."""
    sizes, patterns = abs(np.random.default_rng(3).normal(2, 2, 18)), np.zeros(1)
    for size in sizes:
        patterns = np.concatenate([patterns, patterns + size])
    for count in 30, 300, 3000:
        weight, exact = np.sort(patterns)[count - 1], 2**2 * count / 2**18
        assert 0.8 * exact < cpu_reference.noise_probability(sizes, weight, 2) < 1.6 * exact


@pytest.mark.parametrize("instruction_set", instruction_sets())
@pytest.mark.parametrize(
    ("name", "ebn0_db"), [("golay-24-12", 3), ("random-70-36", 12), ("random-1024-1000", 11)]
)
def test_the_kernels_noise_probability_is_the_references(monkeypatch, instruction_set, name, ebn0_db):
    code = load_code(name)
    llr = transmit(code, ebn0_db, 30)[1]
    llr[::3], llr[1::3, :3], llr[1::3, 3] = np.sign(llr[::3]), 0, llr[1::3, 3] * np.inf
    weights = decoder(code, scale=1).decode(llr).soft_weights
    widest = Gauge(code.n - code.k, 1).fits(llr, weights, 1)
    monkeypatch.setenv(ISA_VARIABLE, instruction_set)
    np.testing.assert_array_equal(Gauge(code.n - code.k, 1).fits(llr, weights, 1), widest)
    expected = [cpu_reference.noise_probability(*frame, code.k) for frame in zip(llr, weights, strict=True)]
    np.testing.assert_allclose(widest.noise_probability, expected, rtol=0.02)


@pytest.mark.long(but=[3], on_gpu=range(5))
@pytest.mark.parametrize("case", ["true", "scaled", "uneven", "one", "paper"])
def test_a_gpu_gives_the_cpus_bits(cupy, case):
    llr, settings = transmit("polar-64-32", 4.0, 200)[1], {"delta": 8} if case == "paper" else {}
    llr[77] /= 40
    gains = {"true": 1, "uneven": 10 ** np.linspace(-2, 2, 200)[:, None]}.get(case, 0.03)
    values = (llr * gains)[77 if case == "one" else slice(None)].astype(np.float32)
    on_gpu, on_cpu = (Decoder("polar-64-32", backend=name, **settings) for name in ("cuda", "cpu"))
    for decode in Decoder.decode, lambda decoder, values: decoder.decode_soft(values, bits=True):
        ours, theirs = vars(decode(on_gpu, cupy.asarray(values))), vars(decode(on_cpu, values))
        assert ours.pop("backend") == "cuda"
        for name, part in ours.items():
            assert not isinstance(part, np.ndarray)
            np.testing.assert_array_equal(to_host(part), theirs[name], name)


def faint(words, ebn0_db, rng, gain=0.01):
    variance = 10 ** (-ebn0_db / 10)
    return gain * 2 / variance * (1 - 2 * words + rng.normal(0, variance**0.5, words.shape))


def true(words, ebn0_db, rng):
    return faint(words, ebn0_db, rng, 1)


def test_a_simulation_fits_a_users_channel_once_for_each_point(tmp_path):
    run = {"code": EBCH, "ebn0_db": 2.0, "backend": "cpu", "frames": 8000}
    [stated] = simulate(**run, channel=true, decoder=decoder(EBCH, effort=1, scale=1))
    [fitted], [small_batches] = (
        simulate(**run, channel=faint, effort=1, batch_size=size) for size in (None, 700)
    )
    assert errors_of(fitted) == errors_of(small_batches) and fitted.frame_errors <= 1.1 * stated.frame_errors
    assert errors_of(simulate(**run, channel=true, effort=1)[0]) == errors_of(stated)
    assert "scale" not in stated.parameters and fitted.parameters["scale"] == "fitted"
    assert simulate(**run, channel=faint)[0].frame_errors > 3 * stated.frame_errors  # the paper's decoder

    # An earlier release took the values as they were, and its rows have no parameters.
    path = tmp_path / "run.csv"
    simulate(**run, channel=faint, decoder=decoder(EBCH, effort=1, scale=1), out=path)
    path.write_text(path.read_text().replace('""effort_version"": 2', ""))
    with pytest.warns(Notice, match="starts afresh"):
        simulate(**run, channel=faint, effort=1, out=path)
    assert len(read_results(path)) == 2


def recorded(tmp_path, code, values, **options):
    np.save(tmp_path / "in.npy", values)
    with warnings.catch_warnings(record=True, action="always") as notes:
        decode_file(
            code if isinstance(code, Decoder) else decoder(code),
            tmp_path / "in.npy",
            tmp_path / "out.csv",
            **options,
        )
    return [str(note.message) for note in notes]


@pytest.mark.parametrize("frames", [3, 2000])
def test_a_recording_of_another_code_is_told_from_a_good_one(tmp_path, frames):
    llr = transmit(EBCH, 5.0, frames)[1]
    assert recorded(tmp_path, EBCH, llr / 5) == []
    inverted = np.where(np.random.default_rng(0).random(128) < 0.5, -llr, llr)
    for values in (
        inverted,
        4 * np.sign(inverted),
        np.roll(llr, 1, axis=1)[:, ::-1][:, np.arange(128) * 5 % 128],
    ):
        [note] = recorded(tmp_path, EBCH, values)
        assert "no better than noise" in note and "inverted or scrambled" in note
    assert recorded(tmp_path, Code.from_generator([[1, 1, 1]]), np.ones((2, 3)) * [[1], [-1]]) == []


def test_frames_in_doubt_are_told_of_with_the_effort_to_try(tmp_path):
    llr = transmit("random-256-128", 1.5, 400)[1]
    [note] = recorded(tmp_path, decoder("random-256-128", effort=1), llr)
    assert "left in doubt" in note and "try --effort 4" in note


def test_erasing_also_rejects_what_noise_would_fit(tmp_path):
    llr = transmit("ebch-64-36", 5.0, 600)[1]
    llr[::2] = np.random.default_rng(4).normal(0, 9, (300, 64))
    recorded(tmp_path, decoder("ebch-64-36", scale=1), llr, erase_above=0.01)
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert (table["error_probability"][::2] <= 0.01).sum() > 20
    assert table["erased"][::2].sum() >= 292 and table["erased"][1::2].sum() <= 3
    [note] = recorded(tmp_path, "hamming-7-4", transmit("hamming-7-4", 9.0, 50)[1], erase_above=0.01)
    assert "erases every frame" in note


def test_the_command_fits_a_pipe_or_takes_a_scale(lcosd, monkeypatch):
    sent, llr = transmit(FT8, 3.0, 100)
    outputs = []
    for flags in "", "--scale 100":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((llr / 100).tobytes())))
        outputs.append(lcosd(f"decode ft8-174-77 - --dtype float32 {flags}").out.split())
    assert outputs[0] == outputs[1] == ["".join(map(str, word)) for word in sent]
    assert "only one of" in lcosd("decode ft8-174-77 x --scale 2 --sigma 1", status=2).err
