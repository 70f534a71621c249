"""Recordings that hold no LLRs, no float32, or more than the frames."""

import io
import subprocess

import numpy as np
import pandas
import pytest
import scipy.io
from scipy import special, stats

from gpu_lcosd import Decoder, InputError, Notice, decode_file, load_code, transmit

from ..cases import LCOSD
from ..codes.files.test_matrix_files import written
from ..codes.files.test_matrix_forms import lines, mat, octave

CODE = load_code("ebch-64-36")
DECODER = Decoder(CODE, backend="cpu")
SENT, LLR = transmit(CODE, 5.0, 60, seed=3)
SIGMA = (2 * CODE.rate * 10**0.5) ** -0.5
SAMPLES = LLR * np.float32(SIGMA**2 / 2)
HARD = (LLR < 0).astype(np.uint8)
SIGNED = np.clip(np.round(SAMPLES * 48), -127, 127).astype(np.int8)
OFFSET = (128 - SIGNED.astype(int)).astype(np.uint8)
IQ = (SAMPLES + 1j * SIGMA * np.random.default_rng(4).standard_normal(LLR.shape)).astype(np.complex64)


@pytest.fixture
def decode(tmp_path):
    def run(content, **options):
        (tmp_path / "frames").write_bytes(content.encode() if isinstance(content, str) else content)
        run.summary = decode_file(DECODER, tmp_path / "frames", tmp_path / "out.npy", **options)
        return np.load(tmp_path / "out.npy")

    return run


@pytest.mark.parametrize(
    "content",
    [
        lines(HARD),
        lines(HARD, ""),
        lines(HARD.reshape(-1, 1)),
        *(written(np.save, HARD.astype(dtype)) for dtype in (bool, np.uint8, int, float)),
        mat(r=HARD.astype(bool)),
    ],
)
def test_hard_bits_are_refused_until_they_are_named(decode, content):
    with pytest.raises(InputError, match=r"--values bits|--dtype"):
        decode(content)
    nearest = Decoder(CODE, stop="trivial", backend="cpu").decode(1 - 2.0 * HARD).codewords
    np.testing.assert_array_equal(decode(content, values="bits"), nearest)
    assert (nearest == SENT).all(axis=1).mean() > 0.9


def test_hard_bits_have_the_llrs_of_their_channel(decode, tmp_path):
    with pytest.raises(InputError, match="noise level"):
        decode(lines(HARD), values="bits", soft=True)
    decode(lines(HARD), values="bits", sigma=SIGMA, soft=True, positive_is_one=True)
    expected = DECODER.decode_soft(special.logit(stats.norm.cdf(1 / SIGMA)) * (1 - 2.0 * HARD))
    found = pandas.read_csv(tmp_path / "out.npy.csv")["error_probability"]
    np.testing.assert_allclose(found, expected.error_probability, rtol=1e-4)


def test_offset_binary(decode):
    with pytest.raises(InputError, match=r"no value is negative.*offset"):
        decode(written(np.save, OFFSET))
    for content, options in (
        (OFFSET.tobytes(), {"dtype": "uint8"}),
        (OFFSET.tobytes(), {"dtype": "uint8", "positive_is_one": True}),
        (written(np.save, OFFSET), {"values": "offset"}),
        (lines(OFFSET), {"values": "offset"}),
    ):
        np.testing.assert_array_equal(decode(content, **options), SENT)
    with pytest.raises(InputError, match="--values bits"):
        decode(HARD.tobytes(), dtype="uint8")
    np.testing.assert_array_equal(decode(OFFSET.tobytes(), dtype="uint8", soft=True), SENT)


@pytest.mark.parametrize(
    ("values", "guess"),
    [
        (special.expit(-LLR), "probabilities"),
        (OFFSET.astype(float), "unsigned soft symbols"),
        (special.log_expit(LLR), "logarithms"),
        (abs(LLR), "may be right at a high SNR"),
    ],
)
def test_values_of_one_sign_get_a_note_unless_they_are_called_llrs(decode, values, guess):
    with pytest.warns(Notice, match=guess):
        noted = decode(written(np.save, values))
    np.testing.assert_array_equal(decode(written(np.save, values), values="llr"), noted)


def test_probabilities_are_those_of_bit_one(decode):
    chances = special.expit(-LLR.astype(float))
    chances[0] = SENT[0]
    np.testing.assert_array_equal(decode(written(np.save, chances), values="probability"), SENT)


@pytest.mark.parametrize("kind", ["bits", "offset", "probability"])
def test_values_outside_their_kind_are_refused(decode, kind):
    with pytest.raises(InputError, match=r"must be .*, got"):
        decode(written(np.save, LLR), values=kind)


def test_whole_doubles_that_matlab_stores_as_bytes_are_not_unsigned(decode):
    content = written(scipy.io.savemat, {"llr": abs(SIGNED).astype(np.uint8)})
    with pytest.raises(InputError, match=r"variable llr.*uint8"):
        decode(content)
    as_double = content[:144] + bytes([6]) + content[145:]
    assert scipy.io.whosmat(io.BytesIO(as_double))[0][2] == "double"
    with pytest.warns(Notice, match="no negative"):
        assert not decode(as_double).any()


def test_an_unsigned_array_gets_a_warning():
    with pytest.warns(Notice, match="uint8 are never negative"):
        assert not DECODER.decode(OFFSET).codewords.any()


def test_complex_samples(decode):
    np.testing.assert_array_equal(decode(IQ.tobytes(), sigma=SIGMA, dtype="complex64"), SENT)
    np.testing.assert_array_equal(decode(written(np.save, IQ), sigma=SIGMA, dtype="complex64"), SENT)
    with pytest.warns(Notice, match="no better than noise"):
        assert len(decode(IQ.tobytes(), dtype="float32")) == 2 * len(SENT)
    with pytest.warns(Notice, match="no better than noise"):
        decode((IQ * np.complex64(1j)).tobytes(), dtype="complex64")
    for text in lines(IQ, ","), lines(IQ, ",").replace("j", "i").replace("(", "").replace(")", ""):
        with pytest.raises(InputError, match="line 1: the values are complex"):
            decode(text)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (mat(H=CODE.parity_check, llr=LLR.ravel()), "llr"),
        (mat(H=CODE.parity_check, G=CODE.generator, y=LLR.ravel()), "y"),
        (mat(H=CODE.parity_check, y=LLR), "y"),
        (mat(H=CODE.parity_check, run={"llr": LLR, "sent": SENT}), "run.llr"),
        (mat(h=LLR), "h"),
        (written(np.savez, sent=SENT, llr=LLR.ravel()), "llr"),
        (octave("H", CODE.parity_check) + octave("rx", LLR), "rx"),
    ],
)
def test_the_frames_are_found_beside_the_matrix_and_named(decode, lcosd, content, name):
    np.testing.assert_array_equal(decode(content), SENT)
    assert decode.summary.variable == name
    assert f"the variable {name}\n" in lcosd("decode ebch-64-36 frames").err


def test_a_matrix_is_no_frames(decode):
    with pytest.raises(InputError, match="variable H: every value is 0 or 1"):
        decode(mat(H=CODE.parity_check * 1.0))
    with pytest.raises(InputError, match=r"variable llr: its shape \(60, 63\)"):
        decode(mat(H=CODE.parity_check, llr=LLR[:, 1:]))


def test_a_named_column_of_frame_numbers_is_no_llr(decode):
    table = pandas.DataFrame(LLR).rename_axis("frame").to_csv()
    np.testing.assert_array_equal(decode(table), SENT)
    with pytest.raises(InputError, match="line 62: 'Total' is no frame's number"):
        decode(table + lines([["Total", *LLR.sum(axis=0)]], ","))


def test_arrays_saved_one_after_another_are_named_for_what_they_are(decode):
    content = written(np.save, LLR) * 2
    with pytest.raises(InputError, match="two or more arrays"):
        decode(content)
    piped = subprocess.run(
        [*LCOSD, "decode", CODE.name, "--backend", "cpu"], input=content, capture_output=True
    )
    assert piped.returncode == 2 and b"two or more arrays" in piped.stderr
