"""The efforts, against brute force, an exact Viterbi decoder and the reference."""

import json
import pickle
import re
from itertools import pairwise

import numpy as np
import pytest

from cpu_reference.shortcut import near_word
from gpu_lcosd import Decoder, InputError, Notice, load_code, read_results, simulate, transmit
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.efforts import EFFORTS, LONG_CODES_EFFORTS, effort_settings, problem_for_efforts
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.settings import Output, Rule, Settings
from gpu_lcosd.channels import Awgn, Bsc

from ..cases import (
    SMALL_LENGTHS,
    all_codewords,
    assert_same_on_every_target,
    assert_scored_as_fused,
    counts,
    effort_case,
)

EBCH, POLAR = load_code("ebch-128-64"), load_code("polar-128-64")


def decoder(code, effort, **more):
    return Decoder(code, effort=effort, backend="cpu", **more)


def viterbi_weights(code, llr, memory):
    """The least soft weight of a tail-biting code of rate 1/2, by a Viterbi pass from every state."""
    registers, states = np.arange(2 << memory), 1 << memory
    # Bit j of a register is the input of j steps ago, and row 0 of the generator is the response to one 1.
    outputs = (
        (registers[:, None] >> np.arange(memory + 1) & 1)
        @ code.generator[0, : 2 * memory + 2].reshape(-1, 2)
        % 2
    )
    costs = np.broadcast_to(
        np.where(np.eye(states), 0, np.inf).astype(np.float32), (len(llr), states, states)
    )
    for pair in llr.reshape(len(llr), -1, 2).swapaxes(0, 1):
        branches = costs[..., registers >> 1] + (pair @ outputs.T.astype(np.float32))[:, None]
        costs = np.minimum(branches[..., :states], branches[..., states:])
    return np.einsum("fss->fs", costs).min(axis=1) - np.minimum(llr, 0).sum(axis=1)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "top"), [("polar-128-64", 3.0, 5), ("capolar-256-128", 2.25, 7), ("rm-64-22", 4.0, 7)]
)
@pytest.mark.parametrize("step", [None, 1.0])
def test_no_effort_returns_a_heavier_word_than_the_one_below(name, ebn0_db, top, step):
    code = load_code(name)
    llr = transmit(code, ebn0_db, 500)[1]
    llr = np.round(llr / step) * step if step else llr
    results = [decoder(code, effort).decode(llr) for effort in range(1, top + 1)]
    for lower, higher in pairwise(results):
        assert (higher.soft_weights <= lower.soft_weights).all() and (higher.searches >= lower.searches).all()
        assert (higher.searches == lower.searches)[lower.proven_ml].all()
    last = results[-1]
    assert last.searches.sum() > 2 * results[0].searches.sum()
    np.testing.assert_array_equal(code.encode(last.messages), last.codewords)
    np.testing.assert_allclose(
        last.soft_weights, (abs(llr) * (last.codewords != (llr < 0))).sum(axis=1), atol=1e-3
    )


@pytest.mark.parametrize("table", [EFFORTS, LONG_CODES_EFFORTS])
def test_the_table_keeps_each_effort_within_the_next(table):
    for lower, higher in pairwise(table.values()):
        assert all(np.less_equal(lower._replace(shortcut_share=0), higher))
        assert higher.shortcut_share <= lower.shortcut_share
        assert (*lower[:4], lower.short_list) == (*higher[:4], higher.short_list) or not lower.tries


@pytest.mark.long(but=range(4))
@pytest.mark.parametrize("effort", EFFORTS)
def test_noise_alone_takes_the_worst_case_and_no_more(effort):
    code, llr = load_code("ebch-256-131"), np.random.default_rng(0).normal(0, 30, (1, 256))
    settings = effort_settings(effort, code)
    every_try = CpuBackend(problem_for_efforts(code)).decode(
        llr, settings._replace(least_tries=settings.tries)
    )
    assert decoder(code, effort, scale=1).decode(llr).searches == every_try.searches
    assert 35 < (every_try.searches - 256) / settings.tries < 55  # 4,608 probes, 46% hits, 2% of them pass


def test_the_top_effort_is_brute_force_on_a_code_that_one_list_cannot_hold():
    code = load_code("random-80-15")
    llr = transmit(code, 2.0, 100)[1]
    best = all_codewords(code)[(llr @ all_codewords(code).T.astype(np.float32)).argmin(axis=1)]
    np.testing.assert_array_equal(decoder(code, 8).decode(llr).codewords, best)


@pytest.mark.long
def test_a_tail_biting_code_gets_an_exact_viterbi_decoders_errors():
    code = load_code("tbcc-128-64-53-75")
    sent, llr = transmit(code, 2.0, 8000)
    least = np.concatenate([viterbi_weights(code, part, 5) for part in np.split(llr, 40)])
    failing = least < (abs(llr) * (sent != (llr < 0))).sum(axis=1) - 1e-3
    differing = [(decoder(code, effort).decode(llr).soft_weights > least + 1e-3).sum() for effort in (1, 6)]
    assert failing.sum() > 300 and differing[1] < failing.sum() / 100 < differing[0]
    assert (decoder(code, 4).decode(llr).soft_weights > least - 1e-3).all()
    [point] = simulate(code, 2.0, ml=True, errors=400, backend="cpu")
    assert point.ml_fer_low < failing.mean() < point.fer_high


@pytest.mark.long(but=[2])
@pytest.mark.parametrize("effort", range(1, 8))
def test_the_reference_takes_the_same_steps(effort):
    """On short lists, which leave the tries something to find."""
    code = load_code("rm-32-16")
    llr = np.round(transmit(code, 3.0 if effort < 6 else 5.0, 24)[1] * 1024) / 1024
    problem, settings = Problem(code, 2, 6), EFFORTS[effort].settings()._replace(output=Output.BIT_LLRS)
    ours, theirs = (opened(problem).decode(llr, settings) for opened in (CpuBackend, ReferenceBackend))
    np.testing.assert_equal(ours[:5], theirs[:5])
    np.testing.assert_allclose(ours.error_probability, theirs.error_probability, rtol=0.02, atol=1e-12)


@pytest.mark.long(but=range(30))
@pytest.mark.parametrize("seed", range(150))
def test_the_first_decision_is_the_references(seed):
    case = effort_case(seed, SMALL_LENGTHS, exact=True)
    ours, theirs = (
        opened(case.problem).decode(case.llr, case.settings) for opened in (CpuBackend, ReferenceBackend)
    )
    np.testing.assert_equal(ours[:5], theirs[:5])


@pytest.mark.parametrize("seed", range(100))
def test_every_target_and_route_gives_the_same_first_decision(seed):
    case = effort_case(seed, (*SMALL_LENGTHS, 191, (257, 64), (1024, 40)), frames=64)
    assert_same_on_every_target(case)


@pytest.mark.parametrize(("name", "ebn0_db"), [("random-48-14", 5.0), ("rm-32-6", 7.0), ("polar-64-12", 8.0)])
def test_the_shortcut_proves_only_ml_words(name, ebn0_db):
    code = load_code(name)
    llr = 2 * transmit(code, ebn0_db - 3, 600)[1]
    best = all_codewords(code)[(llr @ all_codewords(code).T.astype(np.float32)).argmin(axis=1)]
    near = [near_word(code.systematic[0], frame, code.n - code.k - 10) for frame in llr]
    proven = [index for index, word in enumerate(near) if word and word.passes(0)]
    assert len(proven) > 30 and all((near[index].codeword == best[index]).all() for index in proven)
    result = Decoder(code, effort=1, scale=1, backend="cpu").decode(llr)
    assert result.proven_ml[proven].all() and (result.codewords == best)[result.proven_ml].all()


@pytest.mark.long
def test_a_long_code_ends_its_long_lists_as_the_reference_does():
    code, settings = load_code("ebch-256-131"), EFFORTS[1].settings()
    llr, problem = np.round(transmit(code, 2.5, 300)[1] * 1024) / 1024, Problem(code, 10, 3000)
    backend = CpuBackend(problem)
    # Only the raised threshold can end a list more than one candidate before DAI does.
    is_raised = backend.decode(llr, settings).searches + 1 < backend.decode(llr, Settings(Rule.DAI)).searches
    llr = llr[is_raised][:5]
    assert len(llr) == 5
    ours, theirs = (each.decode(llr, settings) for each in (backend, ReferenceBackend(problem)))
    np.testing.assert_equal(ours[:5], theirs[:5])


def test_a_word_that_only_the_shortcut_finds_is_kept_by_a_higher_effort():
    """A list of one cannot hold it."""
    backend, llr = CpuBackend(Problem(POLAR, 10, 1)), transmit(POLAR, 3.5, 4000)[1]
    lower, higher = (backend.decode(llr, EFFORTS[e].settings()._replace(tries=0)) for e in (1, 3))
    listed = backend.decode(llr, Settings(Rule.DAI))
    assert (lower.soft_weights < listed.soft_weights - 0.01).any()
    np.testing.assert_array_equal(lower.soft_weights, higher.soft_weights)


@pytest.mark.parametrize("kind", [Awgn, Bsc])
def test_the_fused_kernel_counts_as_the_scorer_does(kind):
    backend = CpuBackend(Problem(EBCH, 6, 64))
    assert_scored_as_fused(backend, backend, kind.at(EBCH, 3.0, 0), EFFORTS[4].settings(), 2**32 - 50, 300)


def test_soft_output_keeps_the_decisions():
    llr = transmit(POLAR, 2.0, 1500)[1]
    hard, soft = decoder(POLAR, 4).decode(llr), decoder(POLAR, 4).decode_soft(llr)
    np.testing.assert_equal(vars(hard), {name: getattr(soft, name) for name in vars(hard)})


@pytest.mark.long
def test_soft_output_is_calibrated_on_a_polar_code():
    """Over 15 errors are expected in each decade, so a factor of 2 is at least two standard errors."""
    sent, llr = transmit(POLAR, 2.5, 200_000, seed=7)
    soft = decoder(POLAR, 3).decode_soft(llr)
    decade = np.digitize(soft.error_probability, [1e-4, 1e-3, 1e-2, 0.1])
    wrong = (soft.codewords != sent).any(axis=1)
    observed, predicted = (np.bincount(decade, each)[1:] for each in (wrong, soft.error_probability))
    assert (predicted > 15).all() and (abs(np.log(observed / predicted)) < np.log(2)).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        *(({"effort": effort}, "effort must be") for effort in (0, 9, 2.5, "3", True)),
        ({"effort": 3, "delta": 8}, "leave out delta"),
        ({"effort": 3, "max_list": 2**14}, "leave out max_list"),
        ({"effort": 3, "stop": "dai"}, "leave out stop"),
        ({"effort": 3, "order": 2}, "leave out order"),
        ({"effort": 1, "backend": "serial"}, "serial back end .* no effort"),
    ],
)
def test_what_contradicts_an_effort_is_refused(settings, cause):
    for make in Decoder, lambda code, **given: simulate(code, 2.0, **given):
        with pytest.raises(InputError, match=cause):
            make(EBCH, **settings)


def test_an_effort_travels_in_a_pickle_and_in_a_results_file(tmp_path):
    copy = pickle.loads(pickle.dumps(decoder(POLAR, 4)))
    assert (copy.effort, Decoder(POLAR, 8, backend="cpu").effort) == (4, None) and "effort=4" in repr(copy)
    run = {"ebn0_db": 2.0, "backend": "cpu", "out": tmp_path / "run.csv"}
    simulate(POLAR, effort=[1, 4], errors=20, **run)
    points = simulate(POLAR, effort=[1, 4], errors=50, **run)
    assert [(point.effort, point.delta, point.frames) for point in read_results(run["out"])] == [
        (effort, None, point.frames) for effort, point in zip((1, 4), points, strict=True)
    ]
    assert counts(simulate(POLAR, 2.0, decoder=copy, errors=50)[0]) == counts(points[1])


def test_the_commands_take_an_effort(lcosd):
    table = lcosd("simulate polar-128-64 --ebn0 2 --effort 1,3 --errors 20 --plot fer.svg").out.splitlines()
    assert "delta" not in table[0] and [line.split()[0] for line in table[1:]] == ["effort", "1", "3"]
    [row] = json.loads(lcosd("snr golay-24-12 --fer 0.05 --effort 2 --errors 200 --format json").out)
    assert row["effort"] == 2
    llr = transmit(POLAR, 2.0, 200)[1]
    np.save("frames.npy", llr)
    lcosd("decode polar-128-64 frames.npy --effort 3 --out words.npy")
    np.testing.assert_array_equal(np.load("words.npy"), decoder(POLAR, 3).decode(llr).codewords)
    rows = json.loads(lcosd("bench polar-128-64 --effort 3 --frames 50 --format json").out)
    assert all(row["backend"].startswith("cpu") and row["agreement"] == 1 for row in rows)
    assert "leave out delta" in lcosd("decode polar-128-64 frames.npy --effort 3 --delta 4", status=2).err


def test_a_row_of_the_earlier_efforts_opens_and_is_not_extended(tmp_path):
    path = tmp_path / "run.csv"
    simulate("ebch-64-36", 2.0, errors=20, out=path, backend="cpu", effort=4)
    path.write_text(re.sub(r'(, )?""effort_version"": 2', "", path.read_text()))
    [earlier] = read_results(path)
    assert "effort_version" not in earlier.parameters
    with pytest.warns(Notice, match="starts afresh"):
        [later] = simulate("ebch-64-36", 2.0, errors=40, out=path, backend="cpu", effort=4)
    kept, added = read_results(path)
    assert kept == earlier and (added.frames, added.frame_errors) == (later.frames, 40)
