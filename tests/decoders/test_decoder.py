import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gpu_lcosd import Code, Decoder, InputError, load_code, sai_threshold, transmit

from ..cases import H3, H7, bits

HAMMING = Code.from_parity_check(H7, "hamming")
inf = np.inf


@pytest.fixture(params=["cpu", "reference", pytest.param("cuda", marks=pytest.mark.emulated)])
def backend(request):
    if request.param == "cuda":
        request.getfixturevalue("machine")
    return request.param


@pytest.mark.parametrize(
    ("checks", "llr", "codeword"),
    [
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], [-2, -2, 3], "111"),
        ([[1, 1, 0, 0], [0, 0, 1, 1]], [-3, -2.9, 0.5, -0.2], "1100"),
        (H7, [-2, -3, 1, 4, 2.5, 3.5, 1.5], "1110000"),
        (H7, [2, 3, -1, -4, -2.5, -3.5, -1.5], "0001111"),
        (H7, [-inf, -inf, 1, inf, inf, inf, inf], "1110000"),
        (H7, [-1e30, -1e30, 1, 1e30, 1e30, 1e30, 1e30], "1110000"),
        (H7, [-1e300, -1e300, 1, 1e300, 1e300, 1e300, 1e300], "1110000"),
        (H7, [0, 0, -2, 2, 2, 2, 2], "1110000"),
        ([[0, 0, 0]], [-1, -0.0, -1e-40], "101"),
    ],
)
def test_awkward_frames(backend, checks, llr, codeword):
    result = Decoder(Code.from_parity_check(checks), backend=backend).decode(llr)
    assert result.codewords.tolist() == bits(codeword)
    assert result.backend == backend


def test_messages_follow_the_given_generator(backend):
    result = Decoder(Code.from_generator([[1, 1, 0, 0], [0, 0, 1, 1]]), backend=backend).decode(
        [-3, 1, 2, -1]
    )
    assert (result.codewords.tolist(), result.messages.tolist()) == (bits("1100"), bits("10"))
    code = load_code("capolar-64-33")
    messages = np.random.default_rng(0).integers(0, 2, (5, 33))
    np.testing.assert_array_equal(
        Decoder(code, backend=backend).decode(1 - 2.0 * code.encode(messages)).messages, messages
    )


@pytest.mark.parametrize("batch", [(), (0,), (1,), (2, 3), (2, 0, 4)])
def test_results_take_the_shape_of_the_batch(backend, batch):
    result = Decoder(HAMMING, backend=backend).decode(np.ones((*batch, 7)))
    assert (result.codewords.shape, result.messages.shape) == ((*batch, 7), (*batch, 4))
    assert result.soft_weights.shape == result.searches.shape == result.proven_ml.shape == batch
    assert (result.codewords.dtype, result.messages.dtype, result.proven_ml.dtype) == (
        np.uint8,
        np.uint8,
        bool,
    )


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "i8", "f2", "f4", ">f4", "f8", "g"])
def test_any_real_dtype_and_strides(backend, dtype):
    llr = np.random.default_rng(0).integers(-128, 128, (6, 7))
    decoder = Decoder(HAMMING, backend=backend)
    expected = decoder.decode(llr.astype(np.float32)).codewords
    typed = llr.astype(dtype)
    unaligned = np.frombuffer(b"\0" + typed.tobytes(), dtype, offset=1).reshape(6, 7)
    for view in (
        np.asfortranarray(typed),
        np.repeat(typed, 2, axis=1)[:, ::2],
        typed[::-1].copy()[::-1],
        unaligned,
    ):
        np.testing.assert_array_equal(decoder.decode(view).codewords, expected)


def test_nan_names_the_first_frame(backend):
    llr = np.ones((3, 100, 7))
    llr[1, 40, 6] = llr[2, 0, 0] = np.nan
    decoder = Decoder(HAMMING, backend=backend)
    with pytest.raises(InputError, match=r"frame \(1, 40\) holds a NaN"):
        decoder.decode(llr)
    with pytest.raises(InputError, match="frame 140 holds a NaN"):
        decoder.candidates(llr.reshape(-1, 7), 2)


@pytest.mark.parametrize(
    ("llr", "cause"),
    [
        (np.ones((2, 6)), "n = 7"),
        (np.ones((7, 2)), "n = 7.*transpose"),
        (1.0, "n = 7"),
        ([[1] * 7, [1]], "n = 7"),
        (np.ones(7, complex), "real"),
        (np.ones(7, bool), "hard bits"),
        ("1234567", "real"),
        (np.ma.masked_equal(np.arange(7), 3), "masked"),
    ],
)
def test_bad_frames_are_refused(llr, cause):
    with pytest.raises(InputError, match=cause):
        Decoder(HAMMING, backend="cpu").decode(llr)


def test_the_defaults_fit_a_tiny_code():
    code = Code.from_parity_check(H3, "h3")
    assert Decoder(code, stop="dai", backend="cpu").delta == 2
    decoder = Decoder(code, max_list=1000, stop="none", backend="cpu")
    result = decoder.decode([1, -2, 0.5])
    assert (result.searches, result.proven_ml) == (2, True)
    assert decoder.candidates([1, -2, 0.5], 1000).tolist() == [[1, 1, 1], [0, 0, 0]]
    with pytest.raises(InputError, match="delta must be between 0 and n - k = 2 for h3, got 8"):
        Decoder(code, delta=8)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delta": 17}, "between 0 and 16"),
        ({"delta": -1}, "delta"),
        ({"delta": 2.5}, "whole"),
        ({"max_list": 0}, "max_list"),
        ({"max_list": 2**20 + 1}, r"2\^20"),
        ({"stop": "sai"}, "sai_threshold"),
        ({"stop": "ideal"}, "only a simulation"),
        ({"stop": "fast"}, "dai, trivial, none"),
        ({"stop": -1}, "threshold"),
        ({"stop": np.nan}, "threshold"),
        ({"backend": "gpu"}, "auto, cuda, cpu, reference"),
        ({"threads": 0}, "threads"),
        ({"backend": "cpu", "device": 0}, "chooses a GPU"),
        ({"backend": "cpu", "list_algorithm": "tfpt"}, "reference"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Decoder("ebch-128-64", **options)


def test_the_environment_forces_an_instruction_set(monkeypatch):
    monkeypatch.setenv("LCOSD_ISA", "portable")
    assert "portable" in Decoder(HAMMING, backend="cpu").hardware
    monkeypatch.setenv("LCOSD_ISA", "mmx")
    with pytest.raises(InputError, match=r"LCOSD_ISA.*portable"):
        Decoder(HAMMING, backend="cpu")


def test_one_decoder_serves_several_threads_and_survives_pickling():
    code = load_code("ebch-128-64")
    decoder = Decoder(code, stop=sai_threshold(code, 2.0), backend="cpu")
    llr = transmit(code, 2.0, 4000)[1]
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(decoder.decode, np.split(llr, 40)))
    copy = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_array_equal(
        np.concatenate([part.searches for part in parts]), copy.decode(llr).searches
    )
