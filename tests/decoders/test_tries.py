"""Tries. test_soft_output.py holds them to the reference, and to the same bits on every target."""

from itertools import pairwise

import numpy as np
import pytest

from cpu_reference import shaken
from gpu_lcosd import Decoder, load_code, transmit
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.efforts import effort_settings, problem_for_efforts
from gpu_lcosd.backends.join import written_out
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.protocol import NanFound
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.settings import Output, Rule, Settings

from ..cases import with_tries

EBCH = load_code("ebch-128-64")


def tried(llr, tries, backend=None, output=Output.DECISION):
    """By default behind a short list, which leaves them much to mend."""
    backend = backend or CpuBackend(Problem(EBCH, 4, 32))
    return backend.decode(llr, with_tries(Settings(Rule.DAI, output=output), tries))


def test_shaking_takes_the_square_of_a_uniform_number_that_differs_by_try_and_position():
    sizes = -np.array([shaken(np.full(1024, -100.0), number, 3.0) for number in range(1, 65)])
    uniform = np.sqrt((sizes.max() - sizes) / (3 * 256))
    assert abs(uniform.mean() - 1 / 2) < 0.005 and abs(uniform.var() - 1 / 12) < 0.002
    for later, earlier in (uniform[1:], uniform[:-1]), (uniform[:, 1:], uniform[:, :-1]):
        assert abs(np.corrcoef(later.ravel(), earlier.ravel())[0, 1]) < 0.02


@pytest.mark.parametrize(("n", "k"), [(128, 64), (512, 32), (1024, 900)])
def test_a_join_has_each_pattern_once_and_its_sides_share_no_position(n, k):
    stored, probed, *_ = written_out(n, k)
    assert not (stored.any(axis=0) & probed.any(axis=0)).any()
    for side in stored, probed:
        assert len(np.unique(side, axis=0)) == len(side) and not side[0].any()
        flips = side.sum(axis=1)
        assert flips[: len(side) // 4].mean() < flips[-len(side) // 4 :].mean()


def test_no_filter_hides_a_word_from_every_try():
    """The sent word has 18 errors in the left part, which is far more than most, and one in the right."""
    rng = np.random.default_rng(0)
    llr = rng.uniform(4, 6, (50, 128))
    for frame in llr:
        weak = rng.permutation(128)[:52]
        frame[weak] = rng.uniform(0.5, 2, 52) * np.where(np.arange(52) < 18, -1, 1)
        frame[np.argmax(frame)] = -5.2
    backend = CpuBackend(Problem(EBCH, 0, 1))
    assert tried(llr, 0, backend).codewords.any(axis=1).mean() > 0.9
    assert not backend.decode(llr, Settings(Rule.DAI, tries=200, least_tries=200)).codewords.any()


def test_more_tries_never_make_a_frame_heavier_and_mend_most_misses():
    sent, llr = transmit(EBCH, 2.5, 6000)
    results = [tried(llr, tries) for tries in (0, 1, 8, 128)]
    for fewer, more in pairwise(results):
        assert (more.soft_weights <= fewer.soft_weights).all() and (more.searches >= fewer.searches).all()
    last = results[-1]
    np.testing.assert_allclose(
        last.soft_weights, (np.abs(llr) * (last.codewords != (llr < 0))).sum(axis=1), rtol=1e-5
    )
    np.testing.assert_array_equal(EBCH.encode(last.messages), last.codewords)
    errors = [(result.codewords != sent).any(axis=1).sum() for result in results]
    assert errors[0] > 100 and errors[-1] < errors[0] / 8


def test_a_frame_is_tried_just_if_its_doubt_says_so():
    llr = transmit(EBCH, 3.0, 3000)[1]
    first, later = (tried(llr, tries) for tries in (0, 200))
    log_doubt = np.log1p(np.exp(-np.abs(llr))).sum(axis=1) - 64 * np.log(2) + first.soft_weights
    deserves = ~first.proven_ml & (
        200 * np.exp(0.2 * (log_doubt - 12) + 0.15 * np.maximum(log_doubt + 5, 0)) >= 1
    )
    np.testing.assert_array_equal(later.searches > first.searches, deserves)
    assert 0.05 < deserves.mean() < 0.5


@pytest.mark.parametrize("name", ["polar-256-128", "tbcc-256-128-515-677"])
def test_a_close_rival_earns_tries_where_a_random_code_would_leave_no_doubt(name):
    code = load_code(name)
    sent, llr = transmit(code, 2.5, 12_000)
    backend, settings = CpuBackend(problem_for_efforts(code)), effort_settings(4, code)
    first, later = (backend.decode(llr, each) for each in (settings._replace(tries=0), settings))
    log_doubt = np.log1p(np.exp(-np.abs(llr))).sum(axis=1) - 128 * np.log(2) + first.soft_weights
    looks_settled = settings.persistence * np.exp(0.2 * log_doubt) < 1
    is_mended = (later.codewords == sent).all(axis=1) & (first.codewords != sent).any(axis=1)
    assert (is_mended & looks_settled).sum() > 10


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(
    ("name", "ebn0_db"), [("nrpolar-160-80", 2.0), ("random-300-24", 2.0), ("random-384-300", 3.3)]
)
def test_a_long_codes_effort_gives_the_references_bits(name, ebn0_db):
    code = load_code(name)
    llr, problem = np.round(transmit(code, ebn0_db, 12)[1] * 1024) / 1024, Problem(code, 4, 64)
    settings = effort_settings(2, code)._replace(short_list=16, tries=9)
    ours, theirs = (kind(problem).decode(llr, settings) for kind in (CpuBackend, ReferenceBackend))
    np.testing.assert_equal(ours[:5], theirs[:5])
    assert (ours.searches > 16).any()


def test_threads_and_batches_change_nothing():
    """Frames of 1024 bits have large records, so this call runs in several parts on one thread."""
    code = load_code("random-1024-1000")
    llr = transmit(code, 5.0, 9000)[1]
    one, several = (CpuBackend(Problem(code, 3, 4), threads) for threads in (1, 5))
    whole, parts = tried(llr, 5, one), [tried(part, 5, several) for part in np.array_split(llr, 7)]
    for field in "codewords", "soft_weights", "searches":
        np.testing.assert_array_equal(
            getattr(whole, field), np.concatenate([getattr(p, field) for p in parts])
        )
    assert (whole.searches[-1000:] > 4).any()
    llr[8500, 3] = np.nan
    with pytest.raises(NanFound, match="8500"):
        tried(llr, 5, one)


def test_soft_output_counts_the_words_that_only_tries_meet():
    """A polar code has far more close rivals than a random one, and a list of 4 holds few of them."""
    llr = transmit("polar-128-64", 2.5, 4000)[1]
    truth = Decoder("polar-128-64", effort=4, backend="cpu").decode_soft(llr)
    backend, soft = (
        CpuBackend(Problem(load_code("polar-128-64"), 8, 4)),
        Settings(Rule.DAI, output=Output.PROBABILITY),
    )
    first, later = (backend.decode(llr, with_tries(soft, tries)) for tries in (0, 1000))
    has_rival = (truth.error_probability > 0.02) & (first.codewords == truth.codewords).all(axis=1)
    missed = [
        (soft.error_probability < truth.error_probability / 3)[has_rival].sum() for soft in (first, later)
    ]
    assert missed[0] > 30 and missed[1] < missed[0] / 2


def test_they_give_the_references_bits_where_they_mend_frames():
    code = load_code("ebch-64-36")
    llr = np.round(transmit(code, 1.5, 60)[1] * 1024) / 1024
    ours, theirs = (
        tried(llr, 12, kind(Problem(code, 2, 4)), Output.PROBABILITY)
        for kind in (CpuBackend, ReferenceBackend)
    )
    assert (ours.soft_weights < Decoder(code, 2, 4, backend="cpu").decode(llr).soft_weights).sum() > 5
    for field in "codewords", "soft_weights", "searches", "proven_ml":
        np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field))
    np.testing.assert_allclose(ours.error_probability, theirs.error_probability, rtol=0.02, atol=1e-12)


def test_the_error_pattern_does_not_depend_on_the_sent_word():
    sent, llr = transmit(EBCH, 2.0, 500)
    np.testing.assert_array_equal(
        tried(llr, 16).codewords ^ sent, tried(llr * (1 - 2.0 * sent), 16).codewords
    )
