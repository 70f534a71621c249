"""The parts of the importance sampler that learn a code's bases. Seeds are fixed."""

import numpy as np
import pytest
from scipy import stats

import cpu_reference
from experiments.zoo import codes, truths
from gpu_lcosd import load_code, weight_spectrum
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.analysis.tilts import CELLS
from gpu_lcosd.channels import Awgn
from gpu_lcosd.codes import gf2
from gpu_lcosd.simulation.sampling.bases import Bases
from gpu_lcosd.simulation.sampling.families import densities, draw
from gpu_lcosd.simulation.sampling.hardness import hardness_of
from gpu_lcosd.simulation.sampling.ladder import Ladder
from gpu_lcosd.simulation.sampling.particles import climb
from gpu_lcosd.simulation.sampling.rivals import Rivals
from gpu_lcosd.simulation.sampling.whole import WholeTilts

SIGMA = 0.6
UNEVEN = codes.with_zeros(codes.direct_sum(codes.named("hamming-7-4"), codes.repetition(9)), 2)
CODES = [UNEVEN.code, load_code("polar-64-8"), load_code("random-70-40"), load_code("hamming-7-4")]


def weighed_frames(family, member, frames):
    """The LLRs of one part's frames that are not dropped, and their importance weights."""
    drawn = draw([family], 2, np.arange(frames), np.full(frames, member), 1)
    kept = np.flatnonzero(drawn.is_kept)
    found = densities([family], np.ones(len(family)), drawn.llr, kept, drawn.rivals[kept], 1)
    return drawn.llr[kept], np.exp(-found.log_ratios[member])


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
@pytest.mark.parametrize("delta", [0, 1, 3])
def test_the_picks_are_the_references_right_part(code, delta):
    sizes = np.random.default_rng(delta).random((20, code.n))
    for frame, positions in zip(sizes, Bases.of(code, delta).picks(sizes).positions, strict=True):
        assert (
            positions.tolist()
            == cpu_reference.partition(code.parity_check, frame, delta).right[::-1].tolist()
        )


@pytest.mark.parametrize("delta", [0, 2])
def test_a_bit_is_live_while_it_could_be_the_next_pick(delta):
    columns, sizes = UNEVEN.generator.T, np.random.default_rng(0).random((10, UNEVEN.n))
    for positions, live, lifetimes in zip(*Bases.of(UNEVEN.code, delta).picks(sizes), strict=True):
        for done in range(len(positions)):
            picked = positions[:done].tolist()
            could = [
                bit not in picked and done + 1 - len(gf2.independent_rows(columns[[*picked, bit]])) <= delta
                for bit in range(UNEVEN.n)
            ]
            assert (lifetimes > done).tolist() == could and live[done] == sum(could)


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_a_walk_keeps_track_of_its_right_part_on_any_target(code, monkeypatch):
    bases, hardness = Bases.of(code, 2), hardness_of(SIGMA, False)
    start, ends = np.random.default_rng(0).integers(0, CELLS // 2, (16, code.n), np.int32), []
    for threads, name in enumerate(instruction_sets(), start=1):
        monkeypatch.setenv("LCOSD_ISA", name)
        ends.append(crowd := start.copy())
        sums = bases.walk(crowd, hardness, 6.0, sweeps=3, key=1, threads=threads)
        np.testing.assert_allclose(sums, hardness.gains[bases.picks(crowd).of(crowd)].sum(axis=1), atol=1e-7)
    assert all(np.array_equal(end, ends[0]) for end in ends) and (ends[0] != start).mean() > 0.5


@pytest.mark.parametrize("counts_errors", [True, False])
@pytest.mark.parametrize("family", ["particles", "tilts"])
@pytest.mark.parametrize("climbed_at", [SIGMA, 1.1 * SIGMA])
def test_weighed_frames_give_the_chance_of_a_wrong_basis(counts_errors, family, climbed_at):
    """The tilts' density is exact, so they are within 4.5 standard errors. A crowd may be off by a third."""
    bases, frames, esn0_db = Bases.of(UNEVEN.code, 0), 100_000, -10 * np.log10(2 * SIGMA**2)
    ladders = [
        Ladder(bases, hardness_of(each, counts_errors), [2.0 if counts_errors else 3.0])
        for each in (climbed_at, SIGMA)
    ]
    particles = climb(ladders[0], 1, 1).carried_to(ladders[1], 1, 1)
    llr, weights = weighed_frames(particles if family == "particles" else particles.imitation(1), 0, frames)
    is_counted = (bases.picks(np.abs(llr)).of(llr) < 0).sum(axis=1) >= 2
    terms = np.pad(weights * is_counted, (0, frames - len(llr)))
    truth = truths.beyond_order(
        [codes.named("hamming-7-4").generator, np.ones((1, 9), np.uint8)], 1, esn0_db, 4000
    )
    error = terms.std() / np.sqrt(frames)
    # The truth has an error of its own, from its shuffles.
    allowed = truth / 3 if family == "particles" else 4.5 * error + 0.02 * truth
    assert abs(terms.mean() - truth) < allowed and error < 0.03 * truth


@pytest.mark.parametrize("member", [0, 2, 4])
def test_weighed_frames_of_a_whole_tilt_are_the_channels(member):
    """Within 4 standard errors, for the rate of frames with many wrong bits."""
    llr, weights = weighed_frames(WholeTilts(12, SIGMA), member, 50_000)
    terms, truth = weights * ((llr < 0).sum(axis=1) >= 3), stats.binom.sf(2, 12, stats.norm.cdf(-1 / SIGMA))
    assert abs(terms.mean() - truth) < 4 * terms.std() / len(terms) ** 0.5 < 0.15 * truth


@pytest.mark.parametrize("sigma", [0.7, 1.2])
def test_weighed_frames_of_each_contest_are_the_channels(sigma):
    """Within 4.5 standard errors, for a lead well below the margin with few wrong bits beside the rival."""
    code, frames = codes.with_zeros(codes.repetition(24), 60).code, 4000
    is_rival, channel = code.generator[0] > 0, Awgn(code.n, sigma, 0)
    rivals, crossover = Rivals(weight_spectrum(code), channel, stops_early=True), stats.norm.cdf(-1 / sigma)
    for member, contest in enumerate(rivals.members):
        llr, weights = weighed_frames(rivals, member, frames)
        leads, wrong = llr[:, is_rival].sum(axis=1), (llr[:, ~is_rival] < 0).sum(axis=1)
        terms = weights * (leads < contest.margin - 1) * (wrong <= int(50 * crossover))
        truth = stats.norm.cdf(contest.margin - 1, 24 * channel.mean, 24**0.5 * channel.deviation)
        truth *= stats.binom.cdf(int(50 * crossover), 60, crossover)
        assert abs(terms.mean() - truth) < 4.5 * terms.std() / frames**0.5 < 0.3 * truth
    assert any(contest.damping for contest in rivals.members)


def test_every_target_draws_and_weighs_the_same_frames(monkeypatch):
    ladder, found = Ladder(Bases.of(CODES[2], 3), hardness_of(SIGMA, False), [2.0, 6.0]), []
    tilts = climb(ladder, 1, 1).imitation(1)
    for name in instruction_sets():
        monkeypatch.setenv("LCOSD_ISA", name)
        found.append(weighed_frames(tilts, 1, 200))
    for each in found:
        np.testing.assert_equal(each, found[0])


def test_the_integral_for_a_repetition_code_is_the_chance_that_its_largest_llr_is_wrong():
    channel, sizes = stats.norm(1, 0.5), np.linspace(0, 6, 6001)
    truth = np.trapezoid(12 * channel.pdf(-sizes) * (channel.cdf(sizes) - channel.cdf(-sizes)) ** 11, sizes)
    found = truths.beyond_order([np.ones((1, 12), np.uint8)], 0, 10 * np.log10(2), shuffles=1)
    assert found == pytest.approx(truth, rel=0.01)
