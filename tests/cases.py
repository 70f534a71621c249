"""Codes and frames that several test files use."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpu_lcosd import Code, transmit
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.efforts import EFFORTS
from gpu_lcosd.backends.problem import Problem, count_patterns
from gpu_lcosd.backends.protocol import Counter
from gpu_lcosd.backends.settings import Output, Rule, Settings
from gpu_lcosd.channels import Awgn, Bsc, KernelChannel, Quantizer, Rayleigh
from gpu_lcosd.decoders.on_backend import answer_of
from gpu_lcosd.simulation.scorer import score

H7 = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])
H3 = np.array([[1, 1, 0], [0, 1, 1]])
LCOSD = [sys.executable, "-m", "gpu_lcosd"]

SMALL_LENGTHS = (2, 3, 7, 15, 24, 31, 32, 33, 63, 64, 65, 96, 127, 128, 129)
LARGE_LENGTHS = (191, 193, 255, 256, 257, 400, 511, 513, 777, 1023, 1024)
EDGES = np.array([0, 1, 31, 32, 33, 63, 64, 65, 96, 97, 128, 129, 192, 193, 256, 257, 384, 385, 512])
RULES = (
    Settings(Rule.DAI),
    Settings(Rule.DAI),
    Settings(Rule.THRESHOLD),
    Settings(Rule.THRESHOLD, 2.0),
    Settings(Rule.NONE),
    Settings(Rule.IDEAL),
)


def bits(text):
    return [int(bit) for bit in text]


def all_codewords(code):
    return code.encode(np.arange(2**code.k)[:, None] >> np.arange(code.k) & 1)


@dataclass
class Case:
    problem: Problem
    settings: Settings
    llr: np.ndarray
    channel: KernelChannel


def random_case(seed, lengths, frames=8, exact=False, most_delta=11):
    """A code of any density, with sizes beside word boundaries, and frames that tie in every degree.

    With `exact`, all LLRs are short binary fractions, so that float64 and integers must agree.
    """
    rng = np.random.default_rng(seed)
    n = lengths[seed % len(lengths)]
    if isinstance(n, tuple):  # a length with its number of rows
        n, rows = n
    else:
        rows = rng.choice(EDGES[n > EDGES]) if rng.random() < 0.5 else rng.integers(0, min(n, 513))
    code = Code.from_parity_check(rng.random((rows, n)) < rng.choice([0.5, 0.5, min(4 / n, 0.5)]))
    top = min(code.n - code.k, most_delta)
    problem = Problem(
        code,
        int(rng.choice([0, top, *rng.integers(0, top + 1, 4)])),
        int(rng.choice([1, 2, 3, 17, 100, 400])),
    )
    # From capped lists to frames that need no search.
    ebn0 = 10 * np.log10((4**code.rate - 1) / (2 * code.rate)) + rng.uniform(0, 5)
    llr = transmit(code, ebn0, frames, seed)[1]
    llr = np.round(llr * 1024) / 1024 if exact else llr
    llr[1::8] = np.round(llr[1::8] * 4) / 4
    llr[3::8] = np.round(llr[3::8])
    llr[5::8] = np.sign(llr[5::8]) * (rng.random(llr[5::8].shape) < 0.9)
    if not exact:
        odd = np.array([np.inf, -1e30, 1e-40, -1e-42, -0.0, 1e-9], np.float32)
        llr[7::8, rng.integers(0, n, 3)] = rng.choice(odd, 3)
    return Case(
        problem,
        RULES[rng.integers(len(RULES))],
        llr,
        Awgn.at(code, ebn0, seed),
    )


def soft_case(seed, lengths, frames=8, exact=False, most_delta=9):
    """The same with soft output, and often tries. Unless `exact`, some LLRs are tiny or huge."""
    case, rng = random_case(seed, lengths, frames, exact, most_delta), np.random.default_rng([seed, 1])
    case.settings = case.settings._replace(
        tries=int(rng.choice([0, 3, 7])),
        persistence=100,
        output=Output.BIT_LLRS,
        min_list=min(int(rng.choice([1, 1, 2, 5, 60])), case.problem.max_list),
        erase_above=0.05,
    )
    if seed % 3 == 0:  # as the efforts have them
        case.settings = case.settings._replace(
            rule=Rule.DAI, dai_cut=32, cut_span=3, far_cut=8, shortcut_share=40, soft_list=9, least_tries=1
        )._replace(short_list=(0, 3, 12)[seed // 3 % 3], persistence=(4, 100)[seed % 2])
    if not exact:
        case.llr[2::8] *= np.float32(rng.choice([0, 1e-38]))
        case.llr[4::8] *= np.float32(rng.choice([8, 1000, 1e30]))
        case.llr[6::16] = np.copysign(np.inf, case.llr[6::16])
    return case


def effort_case(seed, lengths, frames=16, exact=False):
    """An effort's first decision, on a short list. Half of the frames are easy enough for the shortcut."""
    case, rng = random_case(seed, lengths, frames, exact), np.random.default_rng([seed, 2])
    case.settings = EFFORTS[1 + seed % 3].settings()._replace(tries=0)
    case.llr[frames // 2 :] *= np.float32(rng.choice([1, 2, 4]))
    case.llr[frames // 2 :] += np.float32(rng.choice([0, 1, 2])) * np.sign(case.llr[frames // 2 :])
    return case


def mirror_case(seed, lengths, frames=16, exact=False):
    """The mirror score, on a budget that leaves some frames unresolved. All-zero is sent."""
    case = effort_case(seed, lengths, frames, exact)
    case.settings = case.settings._replace(mirrors=1, tries=(1, 3, 6)[seed % 3], persistence=4, short_list=3)
    sent_zero = case.channel.draw(case.problem.code, np.arange(frames)).as_if_zero_sent()
    case.llr = np.where(sent_zero < 0, -1, 1).astype(np.float32) * np.abs(case.llr)
    case.llr[::2] = np.round(sent_zero[::2] * 1024) / 1024
    return case


def order_case(seed, lengths, frames=8, exact=False, most_patterns=3000):
    """The same for classic OSD, mostly of the highest order that has at most so many patterns."""
    case = random_case(seed, lengths, frames, exact)
    code = case.problem.code
    highest = max(t for t in range(min(code.k + 2, 20)) if count_patterns(code.k, t) <= most_patterns)
    order = highest if seed % 4 else int(np.random.default_rng([seed, 2]).integers(highest + 1))
    case.problem, case.settings = Problem.of_order(code, order), Settings(Rule.THRESHOLD)
    return case


def link_case(seed, lengths):
    """The same on the other channels, mostly quantised, and every fifth with soft output."""
    case = (soft_case if seed % 5 == 4 else random_case)(seed, lengths)
    kind, rng = (Rayleigh, Awgn, Bsc)[seed % 3], np.random.default_rng([seed, 3])
    channel = kind(case.channel.n, case.channel.sigma, case.channel.key)
    quantizer = Quantizer(int(rng.integers(2, 7)), float(rng.choice([0.3, 1, 2.5, 6])))
    case.channel = channel if kind is not Awgn and seed % 6 > 2 else replace(channel, quantizer=quantizer)
    return case


def with_tries(settings, tries):
    """Tries behind any first list, so that small cases reach them."""
    return settings._replace(tries=tries, persistence=max(tries, 100))


def simulated(settings):
    """A simulation has no use for the bits' LLRs."""
    return settings._replace(output=min(settings.output, Output.PROBABILITY))


def noise(code, channel, frames, first=0):
    """The LLRs that the fused kernel decodes."""
    return channel.draw(code, first + np.arange(frames)).as_if_zero_sent()


def assert_scored_as_fused(backend, fused, channel, settings, first, frames):
    """The source, this back end and the scorer give each frame the counts that the fused kernel does."""
    drawn = channel.draw(fused.problem.code, first + np.arange(frames))
    scored, table = (
        score(drawn, answer_of(backend.decode, settings, drawn)),
        fused.simulate(channel, settings, first, frames, 0),
    )
    for counter in Counter:
        np.testing.assert_array_equal(scored.get(counter.name.lower(), 0), table[:, counter], counter.name)


def assert_same(ours, theirs):
    for field, left, right in zip(ours._fields, ours, theirs, strict=True):
        np.testing.assert_array_equal(left, right, err_msg=field)


def assert_same_back_ends(case, ours, theirs):
    """Decisions, simulation counters and ranks."""
    assert_same(ours.decode(case.llr, case.settings), theirs.decode(case.llr, case.settings))
    for settings in simulated(case.settings), *[Settings(Rule.RANK)] * (case.problem.order is None):
        batch = (case.channel, settings, 2**32 - 2, max(len(case.llr) // 4, 1), 0)
        np.testing.assert_array_equal(ours.simulate(*batch), theirs.simulate(*batch))


def assert_same_on_every_target(case):
    """Returns the portable back end, which the others are held to."""
    standard = CpuBackend(case.problem, 1, "portable")
    for name in instruction_sets():
        # A tiny pool overflows, which sends long lists to the beam search.
        for capacity in 0, 70:
            assert_same_back_ends(case, CpuBackend(case.problem, 1, name, capacity), standard)
    return standard


# The columns in which a row of the reference differs from the kernels'.
REFERENCE = {"implementation": "reference", "list_algorithm": "slva", "arithmetic": "float64"}


def has_ended(process):
    try:
        return "zombie" in Path(f"/proc/{process}/status").read_text()
    except OSError:
        return True


def counts(point):
    """All of a point but its timing and its route."""
    return {
        name: value
        for name, value in point.as_dict().items()
        if name not in ("seconds", "frames_per_second", "backend")
    }


def errors_of(point):
    """The counts that any decoder has."""
    return point.frames, point.frame_errors, point.bit_errors, point.ml_errors
