"""Codes with over 512 checks, and repeated positions."""

import numpy as np
import pytest

from gpu_lcosd import Code, Decoder, InputError, load_code, simulate, transmit, weight_spectrum
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda import CudaBackend
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.serial import SerialBackend
from gpu_lcosd.diagnostics import bench

from ..cases import (
    all_codewords,
    assert_same,
    assert_same_back_ends,
    errors_of,
    order_case,
    random_case,
    soft_case,
)

# Each is n and the rows of H, on either side of the sizes at which a column gets more words.
SHAPES = (
    (1024, 1023),
    (514, 513),
    (864, 824),
    (1024, 513),
    (777, 768),
    (1023, 769),
    (1024, 1012),
    (700, 600),
)
REPEATED = load_code("nrldpc-300-10")


@pytest.mark.long(but=[0, 1])
@pytest.mark.parametrize("seed", range(2 * len(SHAPES)))
def test_the_cpu_and_the_serial_decoder_give_the_references_words(seed):
    case = (order_case if seed >= len(SHAPES) and seed % 2 else random_case)(
        seed, SHAPES, frames=4, exact=True
    )
    expected = ReferenceBackend(case.problem).decode(case.llr, case.settings)
    for backend in (
        *(CpuBackend(case.problem, 1, name) for name in instruction_sets()),
        SerialBackend(case.problem),
    ):
        assert_same(backend.decode(case.llr, case.settings), expected)


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_tries_and_soft_output_are_the_references(seed):
    case = soft_case(seed, SHAPES, frames=2, exact=True, most_delta=5)
    ours, theirs = (
        each(case.problem).decode(case.llr, case.settings) for each in (CpuBackend, ReferenceBackend)
    )
    np.testing.assert_equal(ours[:5], theirs[:5])
    np.testing.assert_allclose(ours.error_probability, theirs.error_probability, rtol=0.02, atol=1e-12)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_the_gpu_gives_the_cpus_bits(cupy, seed):
    case = (random_case, soft_case, order_case)[seed % 3](seed, SHAPES, frames=4)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long
def test_random_windows_take_over_512_checks():
    """One light word is planted in a random code."""
    generator = load_code("random-640-40").generator.copy()
    generator[0] = np.arange(640) < 5
    spectrum = weight_spectrum(Code.from_generator(generator), seconds=3)
    assert spectrum.windows > 0 and spectrum.least_weight == 5
    np.testing.assert_array_equal(spectrum.words(), generator[:1])


@pytest.mark.parametrize("name", ["nrldpc-300-10", "random-1024-1", "random-200-6"])
def test_merged_repeats_keep_mls_words_weights_and_posteriors(name):
    code, decoder = load_code(name), Decoder(name, effort=4, backend="cpu")
    llr, words = transmit(code, 0.0, 50)[1], all_codewords(code)
    weights = (np.abs(llr)[:, None] * (words != (llr < 0)[:, None])).sum(axis=2, dtype=float)
    found = decoder.decode(llr)
    np.testing.assert_array_equal(found.codewords, words[weights.argmin(axis=1)])
    np.testing.assert_array_equal(code.encode(found.messages), found.codewords)
    np.testing.assert_allclose(found.soft_weights, weights.min(axis=1), rtol=1e-4)
    masses = np.exp(weights.min(axis=1, keepdims=True) - weights)
    soft, sent = decoder.decode_soft(llr, min_list=2**code.k, bits=True), words.any(axis=0)
    np.testing.assert_allclose(soft.error_probability, 1 - 1 / masses.sum(axis=1), rtol=0.01, atol=1e-6)
    expected = np.log((masses @ (1 - words))[:, sent] / (masses @ words)[:, sent])
    np.testing.assert_allclose(soft.bit_llrs[:, sent], expected, rtol=0.01, atol=0.01)
    assert {*map(bytes, decoder.candidates(llr[0], 2**code.k))} == {*map(bytes, words)}


def test_copies_are_decoded_as_their_sum():
    once = load_code("ebch-128-64")
    twice = Code.from_generator(np.hstack([once.generator, once.generator[:, :100]]))
    llr = transmit(twice, 1.5, 300)[1]
    sums = llr[:, :128] + np.pad(llr[:, 128:], ((0, 0), (0, 28)))
    ours, theirs = (Decoder(c, effort=2, backend="cpu").decode(x) for c, x in ((twice, llr), (once, sums)))
    np.testing.assert_array_equal(ours.messages, theirs.messages)
    np.testing.assert_array_equal(ours.searches, theirs.searches)


def test_known_bits_that_disagree_cancel_and_a_nan_is_found():
    decoder = Decoder(Code.from_generator([[1, 1, 1]]), effort=1, scale=1, backend="cpu")
    assert decoder.decode([[np.inf, -np.inf, -1e30], [1, 1, -np.inf]]).messages.tolist() == [[1], [1]]
    assert decoder.decode(np.ones((0, 3))).codewords.shape == (0, 3)
    with pytest.raises(InputError, match="frame 1 holds a NaN"):
        decoder.decode([[1, 1, 1], [1, 1, np.nan]])


@pytest.mark.long
def test_llrs_on_a_gpu_get_their_decisions_there(cupy):
    llr = transmit(REPEATED, 0.0, 6)[1]
    ours = Decoder(REPEATED, effort=3, backend="cuda").decode(cupy.asarray(llr))
    theirs = Decoder(REPEATED, effort=3, backend="cpu").decode(llr)
    for field in "codewords", "messages", "soft_weights", "searches", "proven_ml":
        np.testing.assert_array_equal(getattr(ours, field).get(), getattr(theirs, field))


def test_a_simulation_merges_them_too():
    decoder, run = Decoder(REPEATED, effort=2, backend="cpu"), {"frames": 2000, "backend": "cpu"}
    [ours] = simulate(REPEATED, 1.0, effort=2, **run)
    [wrapped] = simulate(REPEATED, 1.0, decoder=lambda llr: decoder.decode(llr).codewords, **run)
    assert errors_of(ours) == errors_of(wrapped) and ours.frame_errors > 50
    assert ours.list_algorithm is None
    with pytest.raises(InputError, match="use plain sampling, or --ml"):
        simulate(REPEATED, 5.0, effort=2, sampling="importance", backend="cpu")


@pytest.mark.long
def test_bench_merges_them_too():
    assert {row.agreement for row in bench(REPEATED, frames=50, effort=2, backend="cpu")} == {1.0}


@pytest.mark.long
def test_the_ml_bracket_by_importance_sampling_holds_that_of_plain_frames():
    """Both have 95% intervals, and the plain one of about 14% must overlap."""
    code = load_code("nrpolar-150-20")
    plain, weighted = (
        simulate(code, 2.5, ml=True, sampling=sampling, errors=errors, frames=10**7, backend="cpu")[0]
        for sampling, errors in (("plain", 200), ("importance", 1000))
    )
    assert weighted.trusted and weighted.ml_fer_low < plain.fer_high and plain.ml_fer_low < weighted.fer_high
