"""The kernels' noise. Seeds are fixed, and each tolerance is 4.5 standard errors."""

import hashlib

import numpy as np
import pytest
from scipy import stats

from gpu_lcosd import load_code, transmit
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.channels import NOISE_VERSION, Awgn

from ..cases import noise

CODE = load_code("ebch-128-64")
TOLERANCE = 4.5


def normals(channel, first, frames):
    return (noise(CODE, channel, frames, first) - np.float32(channel.mean)) / np.float32(channel.deviation)


def philox(counter, key):
    for _ in range(10):
        first, second = 0xD2511F53 * counter[0], 0xCD9E8D57 * counter[2]
        counter = (
            second >> 32 ^ counter[1] ^ key[0],
            second % 2**32,
            first >> 32 ^ counter[3] ^ key[1],
            first % 2**32,
        )
        key = ((key[0] + 0x9E3779B9) % 2**32, (key[1] + 0xBB67AE85) % 2**32)
    return counter


def test_the_noise_is_philox_under_box_muller():
    # The known answer for zeros in Random123, the generator's reference implementation.
    assert philox((0, 0, 0, 0), (0, 0)) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    channel, frame = Awgn(128, 1.0, key=0x1122334455667788), 2**40 + 5
    expected = np.empty(128)
    for lane in range(32):
        words = philox((lane, 0, frame % 2**32, frame >> 32), (0x55667788, 0x11223344))
        for pair, (size, turn) in enumerate((words[:2], words[2:])):
            radius = np.sqrt(-2 * np.log((size % 2**31 + 0.5) / 2**31))
            angle = np.pi / 4 * (((turn ^ 2**31) - 2**31) >> 8 | 1) / 2**23
            values = [radius * np.cos(angle) * (-1) ** (turn & 1), radius * np.sin(angle)]
            expected[[64 * pair + lane, 64 * pair + 32 + lane]] = values[::-1] if turn & 2 else values
    np.testing.assert_allclose(normals(channel, frame, 1)[0], expected, atol=3e-6)


def test_moments_and_shape():
    x = normals(Awgn.at(CODE, 2.0, 0), 0, 30_000).ravel().astype(float)
    for power, mean, variance in (1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96), (6, 15, 10170):
        assert abs(np.mean(x**power) - mean) < TOLERANCE * np.sqrt(variance / len(x))
    assert stats.kstest(x[:500_000], "norm").pvalue > 1e-3


@pytest.mark.long
def test_both_tails_out_to_five_sigma():
    channel, frames, far = Awgn.at(CODE, 2.0, 1), 50_000, []
    for batch in range(60):
        x = normals(channel, batch * frames, frames)
        far.append(x[np.abs(x) > 3])
    far = np.concatenate(far)
    for sigma in 3, 3.5, 4, 4.5, 5:
        expected = 60 * frames * 128 * stats.norm.sf(sigma)
        assert expected > 100
        for seen in (far > sigma).sum(), (far < -sigma).sum():
            assert abs(seen - expected) < TOLERANCE * np.sqrt(expected)


def test_seeds_points_codes_frames_and_positions_are_independent():
    frames = 8000
    base = normals(Awgn.at(CODE, 2.0, 0), 0, frames)
    others = [
        normals(Awgn.at(CODE, 2.0, 1), 0, frames),
        normals(Awgn.at(CODE, 2.000001, 0), 0, frames),
        normals(Awgn.at(load_code("rm-128-64"), 2.0, 0), 0, frames),
        normals(Awgn.at(CODE, 2.0, 0, purpose="pilot"), 0, frames),
        normals(Awgn.at(CODE, 2.0, 0), 1, frames),
        normals(Awgn.at(CODE, 2.0, 0), 2**32, frames),
        *(np.roll(base, shift, axis=1) for shift in (1, 2, 32, 96)),
    ]
    for other in others:
        assert abs(np.mean(base * other)) < TOLERANCE / np.sqrt(base.size)
        # Squares too, since the two halves of a pair share their radius.
        assert abs(np.mean((base**2 - 1) * (other**2 - 1))) < TOLERANCE * 2 / np.sqrt(base.size)


def test_no_frame_repeats_across_index_two_to_the_32():
    channel = Awgn.at(CODE, 2.0, 0)
    frames = np.vstack([noise(CODE, channel, 2000, first) for first in (0, 2**32 - 1000, 2**33 - 1000)])
    assert len(np.unique(frames[:, :2], axis=0)) == len(frames)


@pytest.mark.parametrize("name", instruction_sets())
def test_the_noise_is_that_of_its_version(name, monkeypatch):
    """Saved runs resume on this noise. If it must change, raise NOISE_VERSION."""
    monkeypatch.setenv("LCOSD_ISA", name)
    frames = noise(CODE, Awgn.at(CODE, 2.0, 7), 50).astype("<f4").tobytes()
    assert (NOISE_VERSION, hashlib.sha256(frames).hexdigest()[:16]) == (1, "0ab20bf928063738")


def test_transmit_takes_a_name_and_a_generator_that_moves_on():
    rng = np.random.default_rng(5)
    first, second = (transmit("ebch-128-64", 2.0, 4, rng)[1] for _ in range(2))
    np.testing.assert_array_equal(first, transmit(CODE, 2.0, 4, seed=5)[1])
    assert not (first == second).any()
