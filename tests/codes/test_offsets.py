"""A code's offset, wherever words and LLRs pass between the user and the linear code."""

import json

import numpy as np
import pytest
from scipy import special
from scipy.io import savemat

from gpu_lcosd import (
    Code,
    Decoder,
    InputError,
    Notice,
    draw_frames,
    load_code,
    read_results,
    save_code,
    simulate,
    transmit,
)
from gpu_lcosd.backends.arrays import to_host
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.diagnostics import bench

from ..cases import all_codewords, bits, errors_of

LINEAR = load_code("conv-24-10-5-7")
CODE = LINEAR.with_offset("0xB4D3A7")
WORDS = all_codewords(CODE)
SENT, LLR = transmit(CODE, 1.0, 60)


def likeliest(llr):
    return WORDS[(llr @ WORDS.T).argmin(axis=1)]


def as_set(words):
    return set(map(bytes, words))


@pytest.mark.parametrize(
    ("given", "offset"),
    [
        ([1, 0, 0], "1001001"),
        ("01", "0101010"),
        ("[1, 1 0]", "1101101"),
        ("0xC", "1100110"),
        ("0X4d", "1001101"),
    ],
)
def test_the_bits_repeat_and_a_whole_word_is_a_number(given, offset):
    code = load_code("hamming-7-4").with_offset(given)
    assert code.offset.tolist() == code.encode([0] * 4).tolist() == bits(offset)
    assert load_code(code.name).encoder_fingerprint == code.encoder_fingerprint


@pytest.mark.parametrize("given", ["", "012", "FF", "0xCD", "0x100", [], [2], [[0, 1]], [0] * 8, 1, None])
def test_what_is_no_offset_is_refused(given):
    with pytest.raises(InputError, match="the offset"):
        load_code("hamming-7-4").with_offset(given)


def test_offsets_add_up_and_leave_the_linear_code():
    assert CODE.fingerprint == LINEAR.fingerprint
    assert CODE.encoder_fingerprint != LINEAR.encoder_fingerprint
    assert CODE.with_offset(CODE.offset).encoder_fingerprint == LINEAR.encoder_fingerprint
    assert len({load_code("ebch-64-24").with_offset(row).name for row in np.eye(64)}) == 64


def test_a_derived_code_has_the_words_that_it_should():
    kept = np.delete(np.arange(24), [0, 7])
    assert as_set(all_codewords(CODE.shorten([0, 7]))) == as_set(
        WORDS[~WORDS[:, [0, 7]].any(axis=1)][:, kept]
    )
    np.testing.assert_array_equal(all_codewords(CODE.puncture([0, 7])), WORDS[:, kept])
    np.testing.assert_array_equal(all_codewords(CODE.extend()), np.c_[WORDS, WORDS.sum(axis=1) % 2])
    assert as_set(all_codewords(CODE.with_crc(0xB, init=7))) < as_set(WORDS)
    placed = CODE.with_message_positions(range(0, 20, 2))
    np.testing.assert_array_equal(placed.encode(WORDS[:, 0:20:2]), WORDS)
    with pytest.raises(InputError, match="no word that is 0"):
        CODE.shorten([0, 1])


@pytest.mark.parametrize("backend", ["cpu", "serial", "reference"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_decoder_takes_it_off(backend, dtype):
    llr = LLR.astype(dtype)
    found = Decoder(CODE, stop="trivial", backend=backend).decode(llr)
    np.testing.assert_array_equal(llr, LLR)
    np.testing.assert_array_equal(found.codewords, likeliest(LLR))
    np.testing.assert_array_equal(CODE.encode(found.messages), found.codewords)
    np.testing.assert_allclose(found.soft_weights, (abs(LLR) * (found.codewords != (LLR < 0))).sum(1), 1e-3)


def test_the_least_integer_has_its_sign_turned_too():
    llr = np.where(SENT, -128, 127).astype(np.int8)
    np.testing.assert_array_equal(Decoder(CODE, backend="cpu").decode(llr).codewords, SENT)


def test_a_repeated_bits_copies_may_have_unlike_offsets():
    code = load_code("nrblock-200-8").with_offset("011")
    sent, llr = transmit(code, 8.0, 50)
    np.testing.assert_array_equal(Decoder(code, backend="cpu").decode(llr).codewords, sent)


def test_soft_output_and_candidates_are_of_the_words_as_sent():
    decoder, scores = Decoder(CODE, stop="dai", backend="cpu", scale=1), -LLR.astype(float) @ WORDS.T
    soft = decoder.decode_soft(LLR, min_list=1024, bits=True)
    for_zero, for_one = (special.logsumexp(scores[:, :, None], 1, b=each) for each in (1 - WORDS, WORDS))
    np.testing.assert_allclose(soft.bit_llrs, for_zero - for_one, atol=0.01)
    np.testing.assert_allclose(soft.error_probability, 1 - special.softmax(scores, 1).max(1), atol=1e-3)
    assert as_set(decoder.candidates(LLR[0], 1024)) == as_set(WORDS)


@pytest.mark.parametrize("place", ["device", "host"])
def test_a_gpu_gives_the_cpus_bits(cupy, place):
    llr = LLR.copy()
    llr[:, :6] = [0, -0.0, 1e-42, -1e-42, np.inf, 0]
    on_gpu, on_cpu = (Decoder(CODE, delta=6, backend=name) for name in ("cuda", "cpu"))
    for decode in Decoder.decode, lambda decoder, values: decoder.decode_soft(values, bits=True):
        ours = vars(decode(on_gpu, cupy.asarray(llr) if place == "device" else llr))
        assert ours.pop("backend") == "cuda"
        for name, part in ours.items():
            assert isinstance(part, np.ndarray) == (place == "host")
            np.testing.assert_array_equal(to_host(part), getattr(decode(on_cpu, llr), name), name)


@pytest.mark.emulated
def test_auto_takes_it_off_on_the_host_if_the_gpu_fails(machine):
    import cupy

    machine.compile_error = RuntimeError("it does not compile")
    with pytest.warns(Notice, match="using the CPU"):
        found = Decoder(CODE, stop="trivial").decode(cupy.asarray(LLR))
    np.testing.assert_array_equal(found.codewords, likeliest(LLR))


def test_the_benchmark_times_frames_that_hold_the_code(monkeypatch):
    decode, weights = CpuBackend.decode, []

    def watched(*arguments):
        weights.extend((found := decode(*arguments)).soft_weights)
        return found

    monkeypatch.setattr(CpuBackend, "decode", watched)
    bench(CODE, 30.0, frames=50, backend="cpu")
    assert set(weights) == {0}


def own_awgn(words, ebn0_db, rng):
    assert as_set(words.astype(np.uint8)) <= as_set(WORDS)
    return 4 * rng.normal(1 - 2 * words, 0.8)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "qam16", own_awgn])
def test_a_users_decoder_and_channel_get_the_words_as_sent(channel, tmp_path):
    decoders = {"brute": likeliest, "ours": Decoder(CODE, stop="trivial")}
    brute, ours = simulate(CODE, 2.0, decoder=decoders, channel=channel, save_errors=tmp_path / "failed.npy")
    assert errors_of(brute) == errors_of(ours) and brute.fer < 0.4
    sent, llr = draw_frames(CODE, 2.0, brute.frames, channel=channel)
    failed = (likeliest(llr) != sent).any(axis=1)
    assert failed.sum() == brute.frame_errors == brute.ml_errors
    np.testing.assert_array_equal(np.load(tmp_path / "failed-brute.npy"), llr[failed])
    np.testing.assert_array_equal(np.load(tmp_path / "failed-brute.sent.npy"), sent[failed])


def test_saved_errors_fail_again_as_frames_of_the_zero_message(tmp_path):
    simulate(CODE, 2.0, stop="trivial", save_errors=tmp_path / "failed.npy")
    llr = np.load(tmp_path / "failed.npy")
    assert (likeliest(llr) != CODE.offset).any(axis=1).all()
    assert ((llr < 0) == CODE.offset).mean() > 0.7


def test_on_qam_the_offset_chooses_the_symbols():
    """The first two bits are a symbol's signs, and the last two put it on the inner or the outer level."""
    code = Code.from_generator([[1, 1, 0, 0]])
    sigma = (2 * code.rate * 10**-0.3) ** -0.5
    for offset, level in ("0000", 1), ("0011", 3):
        sent, llr = draw_frames(code.with_offset(offset), -3.0, 40_000, channel="qam16")
        wrong_signs = ((llr < 0) != sent)[:, :2].mean()
        assert wrong_signs == pytest.approx(special.ndtr(-level * 0.4**0.5 / sigma), abs=0.006)


@pytest.mark.parametrize(
    "settings",
    [{}, {"ml": True}, {"sampling": "importance"}, {"channel": "bsc", "effort": 3}],
    ids=lambda settings: "-".join(settings),
)
def test_on_bpsk_it_changes_no_count_but_has_rows_of_its_own(settings, tmp_path):
    points = simulate([LINEAR, CODE], 3.0, errors=200, out=tmp_path / "fer.csv", **settings)
    assert errors_of(points[0]) == errors_of(points[1])
    assert {point.code for point in read_results(tmp_path / "fer.csv")} == {LINEAR.name, CODE.name}


@pytest.mark.long
def test_splitting_gives_a_users_decoder_the_words_as_sent():
    [point] = simulate(CODE, 6.0, decoder=likeliest, sampling="splitting", threads=1)
    [truth] = simulate(LINEAR, 6.0, ml=True)
    assert point.fer_low < truth.fer < point.fer_high


@pytest.mark.parametrize("kind", [None, "generator", "parity_check"])
def test_an_export_keeps_it_or_is_refused(kind, tmp_path):
    code = load_code("golay-24-12").with_offset("011")
    save_code(code, tmp_path / "code.mat", kind)
    loaded = load_code(tmp_path / "code.mat")
    assert loaded.encoder_fingerprint == code.encoder_fingerprint and "offset" in loaded.origin
    for extension in "alist", "txt", "csv", "npy":
        with pytest.raises(InputError, match=r"only a \.mat file"):
            save_code(code, tmp_path / f"code.{extension}", kind)
    assert [path.name for path in tmp_path.iterdir()] == ["code.mat"]


@pytest.mark.parametrize("offset", [0.5, 1, np.arange(24)])
def test_another_variable_of_that_name_is_no_offset(offset, tmp_path):
    savemat(tmp_path / "code.mat", {"H": LINEAR.parity_check, "offset": offset})
    assert not load_code(tmp_path / "code.mat").offset.any()


def test_the_commands_take_it_and_show_it(lcosd):
    code, messages = load_code("conv-60-24-171-133"), np.random.default_rng(0).integers(0, 2, (3, 24))
    np.savetxt("ccsds.txt", 4 - 8.0 * (code.encode(messages) ^ np.arange(60) % 2))
    assert "no better than noise" in lcosd("decode conv-60-24-171-133 ccsds.txt").err
    shown = json.loads(lcosd("code conv-60-24-171-133 --offset 01 --out code.mat --format json").out)
    assert shown["offset"] == "0x" + "5" * 15
    for named in "conv-60-24-171-133 --offset 01", f"conv-60-24-171-133+offset{shown['offset']}", "code.mat":
        lines = lcosd(f"decode {named} ccsds.txt --messages").out.split()
        assert list(map(bits, lines)) == messages.tolist()
