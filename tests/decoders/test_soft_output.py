"""Error probabilities, the bits' LLRs and erasures: against brute force, the reference and the channel."""

import json

import numpy as np
import pandas
import pytest
from scipy.special import logsumexp

from experiments.benchmarks.soft_output import exact_map, log_loss
from experiments.examples import product_code
from gpu_lcosd import Code, Decoder, InputError, load_code, plot, read_results, simulate, transmit
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.settings import Output
from gpu_lcosd.channels import Awgn

from ..cases import (
    LARGE_LENGTHS,
    REFERENCE,
    SMALL_LENGTHS,
    all_codewords,
    assert_same_on_every_target,
    counts,
    noise,
    soft_case,
)

EBCH, GOLAY = load_code("ebch-128-64"), load_code("golay-24-12")


def brute_force(code, llr):
    words = all_codewords(code).astype(bool)
    log_masses = -(llr.astype(float) @ words.T)
    wrong = np.exp(logsumexp(np.sort(log_masses)[:, :-1], axis=1) - logsumexp(log_masses, axis=1))
    bits = [logsumexp(log_masses[:, ~bit], axis=1) - logsumexp(log_masses[:, bit], axis=1) for bit in words.T]
    return wrong, np.transpose(bits)


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize(
    ("name", "delta"), [("hamming-7-4", 0), ("hamming-7-4", 2), ("random-20-7", 5), ("rm-32-6", 8)]
)
@pytest.mark.parametrize("how", ["min_list", "no rule"])
def test_the_whole_list_gives_the_exact_posterior(backend, name, delta, how):
    code = load_code(name)
    llr = np.concatenate([transmit(code, ebn0_db, 6)[1] for ebn0_db in (-2, 2, 7)])
    llr[::3, :2], llr[1::3] = 0, np.round(llr[1::3])
    decoder = Decoder(code, delta, stop="dai" if how == "min_list" else "none", backend=backend)
    soft = decoder.decode_soft(llr, 2**code.k if how == "min_list" else 1, bits=True)
    wrong, bits = brute_force(code, llr)
    np.testing.assert_allclose(soft.error_probability, wrong, rtol=1e-4, atol=1e-30)
    np.testing.assert_allclose(soft.bit_llrs, bits, atol=1e-4)
    assert (soft.searches == 2**code.k).all() and soft.proven_ml.all()


def test_with_every_check_local_one_candidate_gives_the_exact_posterior():
    llr = np.concatenate([transmit(GOLAY, ebn0_db, 100)[1] for ebn0_db in (0, 4, 8)])
    llr[::5, :9] = 0
    soft = Decoder(GOLAY, delta=12, backend="cpu").decode_soft(llr, bits=True)
    wrong, bits = brute_force(GOLAY, llr)
    np.testing.assert_allclose(soft.error_probability, wrong, rtol=0.02, atol=1e-12)
    np.testing.assert_allclose(soft.bit_llrs.clip(-60, 60), bits.clip(-60, 60), atol=1e-3)


@pytest.mark.long(but=range(20))
@pytest.mark.parametrize("seed", range(45))
def test_the_kernels_match_the_reference(seed):
    """Within 2% or 1e-12 for a frame, and 2% or 1e-4 for the chance that a bit's sign is wrong."""
    case = soft_case(seed, SMALL_LENGTHS, frames=6, exact=True, most_delta=6)
    ours, theirs = (
        opened(case.problem).decode(case.llr, case.settings) for opened in (CpuBackend, ReferenceBackend)
    )
    for field in ours._fields[:5]:
        np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field), err_msg=field)
    np.testing.assert_allclose(ours.error_probability, theirs.error_probability, rtol=0.02, atol=1e-12)
    chances = [np.exp(-np.logaddexp(0, each.bit_llrs * np.sign(theirs.bit_llrs))) for each in (ours, theirs)]
    np.testing.assert_allclose(*chances, rtol=0.02, atol=1e-4)


def test_where_a_float_loses_the_unlisted_mass_the_probability_is_a_close_upper_bound():
    """Very noisy frames with the LLRs of a good channel, as importance sampling draws them."""
    code = load_code("ebch-64-36")
    llr = np.round(transmit(code, 1.0, 40)[1] * 4 * 1024) / 1024
    ours, theirs = (
        Decoder(code, 4, 256, backend=name).decode_soft(llr).error_probability
        for name in ("cpu", "reference")
    )
    assert ((theirs > 1e-9) & (theirs < 0.1)).sum() > 10
    assert (ours > 0.7 * theirs).all() and (ours < 30 * theirs + 1e-11).all()


@pytest.mark.long(but=range(25))
@pytest.mark.parametrize("seed", range(78))
def test_every_target_gives_the_same_finite_bits(seed):
    case = soft_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, frames=16, most_delta=13 if seed % 5 == 0 else 9)
    standard = assert_same_on_every_target(case)
    full = standard.decode(case.llr, case.settings)
    assert (
        np.isfinite(full.bit_llrs).all()
        and ((full.error_probability >= 0) & (full.error_probability <= 1)).all()
    )
    assert standard.decode(case.llr, case.settings._replace(output=Output.PROBABILITY)).equals(
        full._replace(bit_llrs=None)
    )
    if case.settings.min_list == 1:
        hard = standard.decode(case.llr, case.settings._replace(output=Output.DECISION))
        assert hard.equals(full._replace(error_probability=None, bit_llrs=None))


def test_frames_with_no_information_or_no_doubt():
    decoder = Decoder(EBCH, max_list=64, backend="cpu")
    blank = decoder.decode_soft(np.zeros(128), bits=True)
    assert blank.error_probability == 1 and np.abs(blank.bit_llrs).max() < 1e-4
    word = EBCH.encode(np.arange(64) % 3 == 0)
    for size in 4.0, 1e4, 1e38, np.inf:
        llr = (1 - 2.0 * word) * size
        soft = decoder.decode_soft(llr, bits=True)
        assert soft.error_probability < 1e-12 and ((soft.bit_llrs < 0) == word).all()
        assert (np.abs(soft.bit_llrs) > min(size + 20, 1e29)).all()
        llr[::4] = 0
        soft = decoder.decode_soft(llr, bits=True)
        assert soft.error_probability < 1e-4 and ((soft.bit_llrs < 0) == word).all()


@pytest.mark.parametrize("scale", [30, 1e4, 1e20, 1e36])
@pytest.mark.parametrize("name", ["hamming-7-4", "golay-24-12", "ebch-128-64"])
def test_huge_llrs_leave_no_doubt_of_a_proven_decision(name, scale):
    llr = transmit(name, 5.0, 200)[1] * np.float32(scale)
    soft = Decoder(name, stop="dai", scale=1, backend="cpu").decode_soft(llr, bits=True)
    sure = (
        soft.proven_ml & (soft.error_probability < 1e-3) & ((soft.bit_llrs < 0) == soft.codewords).all(axis=1)
    )
    assert sure.sum() >= 0.97 * soft.proven_ml.sum() > 150


def test_a_known_bit_costs_the_others_nothing():
    llr = transmit(GOLAY, 1.0, 50)[1]
    llr[:, :3] = np.copysign(45, llr[:, :3])
    expected = brute_force(GOLAY, llr)
    llr[:, :3] *= np.array([1e3, 1e30, np.inf], np.float32)
    soft = Decoder(GOLAY, 4, backend="cpu").decode_soft(llr, 4096, bits=True)
    np.testing.assert_allclose(soft.error_probability, expected[0], rtol=1e-3)
    np.testing.assert_allclose(soft.bit_llrs[:, 3:], expected[1][:, 3:], atol=1e-3)


def test_the_probability_is_calibrated():
    """Over 300 errors are expected in each range, so 0.75 to 1.33 is over four standard errors."""
    sent, llr = transmit(EBCH, 1.5, 120_000, seed=5)
    soft = Decoder(EBCH, backend="cpu").decode_soft(llr)
    wrong, chance = (soft.codewords != sent).any(axis=1), soft.error_probability
    for chosen in chance < 0.1, chance >= 0.1:
        assert chance[chosen].sum() > 300
        assert 0.75 < wrong[chosen].sum() / chance[chosen].sum() < 1.33


@pytest.mark.long
def test_four_candidates_come_near_exact_map():
    code = load_code("ebch-32-21")
    sent, llr = transmit(code, 2.0, 6000, seed=1)
    soft = Decoder(code, backend="cpu").decode_soft(llr, min_list=4, bits=True)
    assert soft.searches.min() == 4
    assert log_loss(soft.bit_llrs, sent) < 1.01 * log_loss(exact_map(code.systematic[0], llr), sent)
    small = load_code("bch-15-7")
    llr = transmit(small, 0.0, 10)[1]
    np.testing.assert_allclose(exact_map(small.systematic[0], llr), brute_force(small, llr)[1], atol=1e-6)


def test_the_product_code_example_decodes():
    """Chase-Pyndiah decoding would fail on about 27 of these."""
    assert product_code.block_errors(Decoder("ebch-32-21", backend="cpu"), 1.5, 300) <= 4


def test_shapes_and_refusals():
    decoder = Decoder(EBCH, max_list=8, backend="cpu")
    for batch in (), (0,), (2, 3):
        soft = decoder.decode_soft(np.ones((*batch, 128)), bits=True)
        assert (soft.error_probability.shape, soft.bit_llrs.shape) == (batch, (*batch, 128))
    for min_list in 0, 9, 1.5, "4":
        with pytest.raises(InputError, match="min_list must be"):
            decoder.decode_soft(np.ones(128), min_list)
    with pytest.raises(InputError, match="frame 1 holds a NaN"):
        decoder.decode_soft([[1] * 128, [np.nan] * 128])
    assert Decoder(Code.from_generator([[1, 1]]), backend="cpu").decode_soft([1, 2], 100).searches == 2


def test_a_simulation_counts_what_decode_soft_would_erase(tmp_path):
    run = {"backend": "cpu", "erase_above": [0.2, 0.01], "out": tmp_path / "run.csv"}
    simulate(GOLAY, 2.0, frames=1111, **run)
    points = simulate(GOLAY, 2.0, frames=5000, **run)
    llr = noise(GOLAY, Awgn.at(GOLAY, 2.0, 0), 5000)
    soft = Decoder(GOLAY, stop="dai", backend="cpu").decode_soft(llr)
    wrong = soft.codewords.any(axis=1)
    for point in points:
        erased = soft.error_probability > point.erase_above
        assert (point.frame_errors, point.erasures) == (wrong.sum(), erased.sum())
        assert point.undetected_errors == (wrong & ~erased).sum() == round(5000 * point.undetected_rate)
    assert [point.erasures for point in read_results(run["out"])] == [point.erasures for point in points]
    for metric, column in ("erasures", "erasure_rate"), ("undetected", "undetected_rate"):
        drawn = [y for line in plot(points, metric=metric).axes[0].lines for y in line.get_ydata()]
        assert getattr(points[0], column) in drawn
    [theirs] = simulate(GOLAY, 2.0, frames=60, erase_above=0.2, delta=4, backend="reference")
    [ours] = simulate(GOLAY, 2.0, frames=60, erase_above=0.2, delta=4, backend="cpu")
    assert counts(theirs) == counts(ours) | REFERENCE


def test_erasures_need_plain_frames():
    with pytest.raises(InputError, match="cannot count erasures"):
        simulate(GOLAY, 7.0, erase_above=0.1, sampling="importance", backend="cpu")
    assert (
        simulate(GOLAY, 7.0, erase_above=0.1, sampling="auto", frames=10, backend="cpu")[0].sampling
        == "plain"
    )
    with pytest.raises(InputError, match="erase_above must be"):
        simulate(GOLAY, 2.0, erase_above=5, backend="cpu")


def test_the_commands_write_soft_output(lcosd, tmp_path):
    llr = transmit(GOLAY, 1.0, 50)[1]
    soft = Decoder(GOLAY, backend="cpu").decode_soft(llr, 3, bits=True)
    np.save(tmp_path / "in.npy", -llr)
    command = "decode golay-24-12 in.npy --positive-is-one --min-list 3"
    erased = (soft.error_probability > 0.1) | (soft.noise_probability > 0.1)
    assert f"{erased.sum()} erased" in lcosd(f"{command} --erase-above 0.1 --bit-llrs llr.npy -o out.npy").err
    beside = pandas.read_csv("out.npy.csv")
    np.testing.assert_allclose(beside["error_probability"], soft.error_probability, rtol=1e-6)
    np.testing.assert_array_equal(beside["erased"], erased)
    np.testing.assert_array_equal(np.load("llr.npy"), -soft.bit_llrs)
    rows = json.loads(lcosd(f"{command} --erase-above 0.1 --details --format json --bit-llrs llr.csv").out)
    assert [row["erased"] for row in rows] == erased.tolist() and rows[0]["searches"] == soft.searches[0]
    np.testing.assert_allclose(np.loadtxt("llr.csv", delimiter=","), -soft.bit_llrs, rtol=1e-6)
    assert (
        lcosd(f"{command} --soft --format csv")
        .out.split()[0]
        .endswith("bit23,error_probability,noise_probability")
    )
    for flags, cause in (
        ("", "min_list belongs to soft output"),
        ("--bit-llrs in.npy", "both the input and the output"),
        ("--bit-llrs out.npy.csv -o out.npy", "both the decisions and"),
        ("--bit-llrs llr.mat", "not written as .mat"),
        ("--erase-above 2", "erase_above must be"),
    ):
        assert cause in lcosd(f"{command} {flags}", status=2).err
    table = lcosd("simulate golay-24-12 --ebn0 2 --erase-above 0.1,0.01 --plot e.png --metric undetected").out
    assert {"erase_above", "erasures", "undetected_errors"} <= set(table.split())
    assert (
        "needs --erase-above" in lcosd("simulate golay-24-12 --ebn0 2 --plot e.png --metric erasures", 2).err
    )
