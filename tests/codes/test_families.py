"""The convolutional, PAC, 5G, FT8 and quadratic residue families, and CRCs in names."""

import binascii
import hashlib
import re
from functools import reduce
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import special

from gpu_lcosd import InputError, Notice, load_code, save_code, weight_spectrum
from gpu_lcosd.codes.families.gaussian_approximation import log_mean_llrs
from gpu_lcosd.codes.modifiers import with_ranges_spelled_out

PEERS = pandas.read_csv(Path(__file__).parents[1] / "data" / "peer-encoders.csv", comment="#")


def messages(k, count=5):
    return np.random.default_rng(k).integers(0, 2, (count, k), np.uint8)


def kronecker(n):
    return reduce(np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1))


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        pytest.param(name, digest, id=name, marks=[pytest.mark.long] * (place > 2))
        for _, group in PEERS.groupby("kind")
        for place, (name, _, digest) in enumerate(group.to_numpy())
    ],
)
def test_the_generator_and_the_offset_are_those_of_an_independent_encoder(name, digest):
    code = load_code(name)
    packed = np.packbits([*code.generator, *[code.offset] * int(code.offset.any())], axis=1)
    assert hashlib.sha256(packed.tobytes()).hexdigest()[:16] == digest


def test_a_punctured_5g_polar_code_freezes_all_that_the_standard_says():
    """With N = 128 and E = 96 that is indices 0 to 3 N / 4 - E / 2 - 1 = 47. Sionna leaves out the last."""
    assert set(range(48)) <= set(load_code("nrpolar-96-30").frozen)


def test_5g_ldpc_repeats_its_buffer():
    """With K = 20, Z is 4: the buffer has 20 - 8 message bits and 42 x 4 parity bits."""
    generator = load_code("nrldpc-400-20").generator
    np.testing.assert_array_equal(generator[:, 180:], generator[:, :-180])
    np.testing.assert_array_equal(generator[:, :100], load_code("nrldpc-100-20").generator)


@pytest.mark.parametrize("generators", [(0o515, 0o677), (0o13, 0o15, 0o17)])
def test_a_tail_biting_encoder_starts_in_the_state_in_which_it_ends(generators):
    memory, k = generators[0].bit_length() - 1, 20
    code = load_code(f"tbcc-{k * len(generators)}-{k}-" + "-".join(f"{each:o}" for each in generators))
    for message in messages(k):
        register, word = 0, []
        for bit in [*message[-memory:], *message]:
            register = register >> 1 | int(bit) << memory
            word += [(register & each).bit_count() % 2 for each in generators]
        assert code.encode(message).tolist() == word[-code.n :]


@pytest.mark.parametrize(
    ("name", "taps"), [("pac-128-64", [1, 0, 1, 1, 0, 1, 1]), ("pac-64-42-171", [1, 1, 1, 1, 0, 0, 1])]
)
def test_pac_is_the_profile_then_the_convolution_then_the_transform(name, taps):
    code = load_code(name)
    profile = np.sort(np.argsort(kronecker(code.n).sum(axis=1))[-code.k :])
    for message in messages(code.k):
        placed = np.zeros(code.n, int)
        placed[profile] = message
        expected = np.convolve(placed, taps)[: code.n] @ kronecker(code.n) % 2
        np.testing.assert_array_equal(code.encode(message), expected)


def test_pac_breaks_ties_by_the_5g_order_and_takes_other_profiles():
    assert load_code("pac-8-2").frozen == (0, 1, 2, 3, 4, 5)
    assert load_code("pac-64-20-1-ga1").fingerprint == load_code("polar-64-20-ga1").fingerprint
    of_5g = load_code("polar-64-20")
    assert load_code("pac-64-20-1", frozen=of_5g.frozen).fingerprint == of_5g.fingerprint


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(("n", "k", "ebn0_db"), [(32, 16, 2.5), (128, 64, 2.5), (128, 32, -1)])
def test_the_gaussian_approximation_is_near_density_evolution(n, k, ebn0_db):
    """The densities are populations of LLRs. The chosen rows' errors add up to within 3% of the least."""
    rng, mean = np.random.default_rng(0), 4 * k / n * 10 ** (ebn0_db / 10)
    populations = [rng.normal(mean, (2 * mean) ** 0.5, 40_000)]
    while len(populations) < n:
        pairs = [(each, rng.permutation(each)) for each in populations]
        populations = [new for a, b in pairs for new in (np.logaddexp(0, a + b) - np.logaddexp(a, b), a + b)]
    errors = special.expit(-np.abs(populations)).mean(axis=1)
    chosen = np.delete(errors, load_code(f"polar-{n}-{k}-ga{ebn0_db}").frozen)
    assert chosen.sum() < 1.03 * np.sort(errors)[:k].sum()
    approximate = special.ndtr(-np.sqrt(np.exp(log_mean_llrs(n, ebn0_db + 10 * np.log10(k / n))) / 2))
    np.testing.assert_allclose(approximate[errors > 0.01], errors[errors > 0.01], rtol=0.25)


@pytest.mark.parametrize("design", ["-20", "2.5", "30"])
def test_a_design_obeys_the_order_that_holds_on_every_channel(design):
    """Setting a bit of an index never makes it less reliable."""
    frozen = set(load_code(f"capolar-256-100-ga{design}").frozen)
    assert len(frozen) == 256 - 111
    assert all(index & ~(1 << bit) in frozen for index in frozen for bit in range(8))


@pytest.mark.parametrize(
    ("name", "weight", "count"),
    [("qr-17-9", 5, 34), ("qr-31-16", 7, 155), ("qr-47-24", 11, 4324), ("qr-48-24", 12, 17296)],
)
def test_quadratic_residue_codes_have_their_published_weights(name, weight, count):
    lightest = weight_spectrum(name)[0]
    assert (lightest.weight, lightest.count, lightest.exact) == (weight, count, True)


def test_the_golay_code_is_a_quadratic_residue_code():
    assert load_code("qr-24-12").encoder_fingerprint == load_code("golay-24-12").encoder_fingerprint


def test_a_crc_ends_the_inner_codes_message(tmp_path):
    inner, code = load_code("ebch-128-64"), load_code("EBCH-128-64+CRC0x11021")
    assert (code.name, code.k) == ("ebch-128-64+crc0x11021", 48)
    for message in messages(48):
        crc = binascii.crc_hqx(np.packbits(message).tobytes(), 0) >> np.arange(15, -1, -1) & 1
        np.testing.assert_array_equal(code.encode(message), inner.encode([*message, *crc]))
    save_code(inner, tmp_path / "mine.alist")
    assert load_code(f"{tmp_path / 'mine.alist'}+crc0x11021").fingerprint == code.fingerprint
    assert inner.with_crc(0x11021).encoder_fingerprint == code.encoder_fingerprint
    assert load_code("polar-128-75+crc0xE21").fingerprint == load_code("capolar-128-64").fingerprint
    assert load_code("polar-64-38-ga2.5+crc0x3+crc0xb").name == "polar-64-38-ga2.5+crc0x3+crc0xB"
    with pytest.warns(Notice, match="Koopman's notation, write 0x61"):
        load_code("polar-64-38+crc0x30")


def test_a_range_of_crcs():
    assert with_ranges_spelled_out(["a+crc0x9:0xF", "b", "c+crc0x11:8:0x1f"]) == [
        *("a+crc0x9", "a+crc0xB", "a+crc0xD", "a+crc0xF", "b", "c+crc0x11", "c+crc0x19")
    ]
    assert with_ranges_spelled_out(["a+crc0x9:0xB-init0x7+keep110"]) == [
        *("a+crc0x9-init0x7+keep110", "a+crc0xB-init0x7+keep110")
    ]
    for text in "a+crc0xF:0x9", "a+crc0x1:0xFFFFFFFFFFFFFFFFFFFF":
        with pytest.raises(InputError, match="from 1 to 10,000"):
            with_ranges_spelled_out([text])


def test_a_name_means_the_code_even_if_a_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("qr-48-24").write_text("1 1 0\n0 1 1\n")
    assert (load_code("qr-48-24").n, load_code("./qr-48-24").n) == (48, 3)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("conv-128-64-133-171", "try conv-128-58-133-171 or conv-140-64-133-171"),
        ("tbcc-130-64-133-171", "try tbcc-128-64-133-171"),
        ("tbcc-8-4-133-171", "try tbcc-14-7-133-171"),
        ("tbcc-128-64", "like tbcc-128-64-515-677"),
        ("tbcc-128-64-6-5", "no common factor"),
        ("tbcc-128-64-554-744", "write them as 133-171"),
        ("tbcc-128-64-7-13", "7 has 3 and 13 has 4"),
        ("tbcc-128-64-19-17", "octal"),
        ("tbcc-2048-1024-5-7", "1024"),
        ("pac-128-64-0", "octal"),
        ("pac-100-50", "pac-128-50"),
        ("polar-64-32-ga99", "at most 30"),
        ("polar-64-32-ga", "-ga2.5"),
        ("rm-64-22-ga2", "try rm-64-22"),
        ("nrpolar-108-11", "K goes from 12 to 97"),
        ("nrldpc-64-64", "at least 65"),
        ("nrldpc-128-64-bg3", "-bg1 or -bg2"),
        ("ft8-174-90", "77, 91"),
        ("ft8", "ft8-174-77"),
        ("qr-49-25", "qr-48-24"),
        ("polar-64-38+crc6", "+crc0x61"),
        ("polar-64-38+crc0x1", "2 or more"),
        ("polar-8-4+crc0x61", "leaves no message"),
    ],
)
def test_impossible_parameters_get_what_would_do(name, answer):
    with pytest.raises(InputError, match=re.escape(answer)):
        load_code(name)
