"""The parts of the importance sampler that learn a code's bases. Seeds are fixed."""

import numpy as np
import pytest
from scipy import stats

import cpu_reference
from experiments.zoo import codes, truths
from gpu_lcosd import load_code
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.analysis.tilts import CELLS
from gpu_lcosd.channels.uniforms import Uniforms
from gpu_lcosd.codes import gf2
from gpu_lcosd.simulation.sampling.bases import Bases
from gpu_lcosd.simulation.sampling.hardness import hardness_of
from gpu_lcosd.simulation.sampling.ladder import Ladder
from gpu_lcosd.simulation.sampling.particles import climb

SIGMA = 0.6
UNEVEN = codes.with_zeros(codes.direct_sum(codes.named("hamming-7-4"), codes.repetition(9)), 2)
CODES = [UNEVEN.code, load_code("polar-64-8"), load_code("random-70-40"), load_code("hamming-7-4")]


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
        np.testing.assert_allclose(sums, hardness.sums_of_gains(bases.picks(crowd).of(crowd)), atol=1e-7)
    assert all(np.array_equal(end, ends[0]) for end in ends) and (ends[0] != start).mean() > 0.5


@pytest.mark.parametrize("counts_errors", [True, False])
@pytest.mark.parametrize("family", ["particles", "tilts"])
def test_weighed_frames_give_the_chance_of_a_wrong_basis(counts_errors, family):
    """The tilts' density is exact, so they are within 4.5 standard errors. A crowd may be off by a third."""
    bases, frames, esn0_db = Bases.of(UNEVEN.code, 0), 100_000, -10 * np.log10(2 * SIGMA**2)
    particles = climb(Ladder(bases, hardness_of(SIGMA, counts_errors), [2.0 if counts_errors else 3.0]), 1, 1)
    source = particles if family == "particles" else particles.imitation()
    _, llr = source.draw(np.zeros(frames, np.intp), Uniforms(2, np.arange(frames)))
    is_counted = (bases.picks(np.abs(llr)).of(llr) < 0).sum(axis=1) >= 2
    terms = np.pad(np.exp(-source.log_ratios(llr)[0]) * is_counted, (0, frames - len(llr)))
    truth = truths.beyond_order(
        [codes.named("hamming-7-4").generator, np.ones((1, 9), np.uint8)], 1, esn0_db, 4000
    )
    error = terms.std() / np.sqrt(frames)
    # The truth has an error of its own, from its shuffles.
    allowed = truth / 3 if family == "particles" else 4.5 * error + 0.02 * truth
    assert abs(terms.mean() - truth) < allowed and error < 0.03 * truth


def test_the_integral_for_a_repetition_code_is_the_chance_that_its_largest_llr_is_wrong():
    channel, sizes = stats.norm(1, 0.5), np.linspace(0, 6, 6001)
    truth = np.trapezoid(12 * channel.pdf(-sizes) * (channel.cdf(sizes) - channel.cdf(-sizes)) ** 11, sizes)
    found = truths.beyond_order([np.ones((1, 12), np.uint8)], 0, 10 * np.log10(2), shuffles=1)
    assert found == pytest.approx(truth, rel=0.01)
