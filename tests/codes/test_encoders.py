"""Codes from users' encoders, message positions and frozen sets."""

import binascii
import json

import numpy as np
import pytest

from gpu_lcosd import Code, Decoder, InputError, load_code, transmit
from gpu_lcosd.codes.families.polar_sequence import SEQUENCE

from ..cases import H7, all_codewords

MESSAGES = np.random.default_rng(0).integers(0, 2, (200, 24))


def with_crc16(messages, initial=0):
    sums = [binascii.crc_hqx(np.packbits(row).tobytes(), initial) for row in messages]
    return np.hstack([messages, np.array(sums)[:, None] >> np.arange(16)[::-1] & 1])


@pytest.mark.parametrize("initial", [0, 0xFFFF])
def test_a_crc_an_inner_code_and_rate_matching_become_one_code(initial):
    inner, sent = load_code("polar-64-40"), np.random.default_rng(1).permutation(64)[np.arange(70) % 64]

    def encode(messages):
        return inner.encode(with_crc16(messages, initial))[:, sent]

    code = Code.from_encoder(encode, 24, "mine")
    assert (code.name, code.n, code.k) == ("mine", 70, 24)
    np.testing.assert_array_equal(code.encode(MESSAGES), encode(MESSAGES))
    decoded = Decoder(code, backend="cpu").decode(4 - 8.0 * encode(MESSAGES))
    np.testing.assert_array_equal(decoded.messages, MESSAGES)


def only_floats(messages):
    return np.fmod(np.matmul(messages, np.float32(H7), casting="no"), 2)


def overwriting(messages):
    words = messages @ H7 % 2
    messages[:] = 1
    return words.astype(bool).tolist()


@pytest.mark.parametrize("encode", [only_floats, overwriting])
def test_an_encoder_may_have_habits_of_its_own(encode):
    np.testing.assert_array_equal(Code.from_encoder(encode, 3).generator, H7)


@pytest.mark.parametrize(
    ("encode", "k", "cause"),
    [
        (lambda u: np.hstack([u, 1 - (u[:, :1] & u[:, -1:])]), 24, "not linear"),
        (lambda u: np.hstack([u, u[:, :1] & u[:, -1:]]), 24, "not linear"),
        (lambda u: np.hstack([u, u.all(axis=1, keepdims=True)]), 60, "not linear"),
        (lambda u: np.hstack([u, (u == [0, 1, 1, 0, 1, 0, 1, 1]).all(axis=1)[:, None]]), 8, "1 of 256"),
        (lambda u, rng=np.random.default_rng(0): u[:, rng.permutation(24)], 24, "changes between calls"),  # noqa: B008
        (lambda u: u[:, 1:], 5, "same word.*rank is 4"),
        (lambda u: 1 - 2.0 * u, 5, "only 0 and 1, got -1"),
        (lambda u: u.ravel(), 5, r"shape \(m, k\) into \(m, n\)"),
        (lambda u: u @ H7, 5, "failed on a NumPy array.*ValueError"),
        (lambda u: np.tile(u, 300), 5, "1024"),
        (H7, 3, "function"),
        (lambda u: u, 0, "k must be"),
    ],
)
def test_what_is_no_linear_encoder_is_refused(encode, k, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_encoder(encode, k)


@pytest.mark.parametrize("positions", ["first", "last", [9, 2, 14, 3, 0, 7, 5]])
def test_the_message_stands_where_it_is_asked_to(positions):
    code = load_code("bch-15-7")
    moved = code.with_message_positions(positions)
    places = {"first": range(7), "last": range(8, 15)}[positions] if isinstance(positions, str) else positions
    result = Decoder(moved, backend="cpu").decode(transmit(moved, 2, 50)[1])
    np.testing.assert_array_equal(result.messages, result.codewords[:, places])
    assert moved.fingerprint == code.fingerprint and len(np.unique(all_codewords(moved), axis=0)) == 128


@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ([0, 1, 2], "4 different"),
        ([0, 1, 2, 2], "4 different"),
        ([0, 1, 2, 7], "between 0 and 6"),
        ("last", "position 6 .* is fixed by"),
        ("middle", "first, last"),
        (4, "list"),
    ],
)
def test_positions_that_cannot_hold_the_message_are_refused(positions, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_parity_check(H7).with_message_positions(positions)


def test_the_command_takes_a_message_that_comes_last(lcosd):
    parity = np.array([[1, 0, 1, 1], [1, 1, 1, 0], [0, 1, 1, 1]])
    np.savetxt("h.txt", np.hstack([np.eye(3), parity]))
    np.savetxt("llr.txt", 3 - 6 * np.hstack([parity.T, np.eye(4)]))
    for positions in "last", "3:6":
        decoded = lcosd(f"decode h.txt llr.txt --messages --message-positions {positions}")
        assert decoded.out.split() == ["1000", "0100", "0010", "0001"]
    lcosd("code bch-15-7 --shorten 0:1 --message-positions last --out-generator g.npy")
    np.testing.assert_array_equal(np.load("g.npy")[:, -5:], np.eye(5))


def test_a_frozen_set_chooses_the_rows_of_the_kronecker_power(lcosd):
    power = np.array([[1]])
    for _ in range(5):
        power = np.kron([[1, 0], [1, 1]], power)
    frozen = np.append(np.random.default_rng(2).permutation(30)[:19] + 1, 0)
    code = load_code("polar-32-12", frozen=frozen)
    np.testing.assert_array_equal(code.generator, np.delete(power, frozen, axis=0))
    shown = json.loads(lcosd(f"code polar-32-12 --format json --frozen {','.join(map(str, frozen))}").out)
    assert (shown["name"], shown["fingerprint"]) == (
        f"polar-32-12-{code.encoder_fingerprint[:7]}-custom",
        code.fingerprint,
    )
    of_5g = [index for index in SEQUENCE if index < 32][:9]
    same = load_code("capolar-32-12", frozen=of_5g)
    assert same.encoder_fingerprint == load_code("capolar-32-12").encoder_fingerprint
    for name, cause in (
        ("capolar-32-12", "9 different"),
        ("rm-32-16", "only a polar"),
        ("h.txt", "only a polar"),
    ):
        with pytest.raises(InputError, match=cause):
            load_code(name, frozen=frozen)
