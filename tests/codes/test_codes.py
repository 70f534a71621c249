import itertools
import re
from collections import Counter

import numpy as np
import pytest
import scipy.sparse

from gpu_lcosd import Code, InputError, Notice, load_code
from gpu_lcosd.codes import FAMILIES, gf2
from gpu_lcosd.codes.crc import crc_matrix
from gpu_lcosd.codes.families.bch import corrections
from gpu_lcosd.codes.families.field import PRIMITIVE
from gpu_lcosd.codes.families.polar_sequence import SEQUENCE

from ..cases import H3, H7, all_codewords, bits


@pytest.fixture(scope="module")
def galois():
    return pytest.importorskip("galois")


def weights(code):
    return Counter(all_codewords(code).sum(axis=1).tolist())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("golay-23-12", {0: 1, 7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}),
        ("golay-24-12", {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}),
        ("hamming-7-4", {0: 1, 3: 7, 4: 7, 7: 1}),
        ("hamming-8-4", {0: 1, 4: 14, 8: 1}),
        (
            "hamming-15-11",
            {0: 1, 3: 35, 4: 105, 5: 168, 6: 280, 7: 435, 8: 435, 9: 280, 10: 168, 11: 105, 12: 35, 15: 1},
        ),
        ("rm-16-11", {0: 1, 4: 140, 6: 448, 8: 870, 10: 448, 12: 140, 16: 1}),
        ("rm-32-6", {0: 1, 16: 62, 32: 1}),
        ("rm-32-16", {0: 1, 8: 620, 12: 13888, 16: 36518, 20: 13888, 24: 620, 32: 1}),
        ("ebch-32-11", {0: 1, 12: 496, 16: 1054, 20: 496, 32: 1}),
    ],
)
def test_weight_distributions(name, expected):
    assert weights(load_code(name)) == expected


@pytest.mark.long(but=[2, 3, 11, 12, 13, 15, 16])
@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_family_builds_the_sizes_that_it_names(family):
    sizes = list(family.sizes() if family.sizes else [])
    for n, k in [*sizes[:: len(sizes) // 6 + 1], *sizes[-1:]]:
        code, symbol = (
            load_code(f"{family.name}-{n}-{k}".upper()),
            n.bit_length() if family.name == "rs" else 1,
        )
        assert (code.n, code.k, code.name) == (n * symbol, k * symbol, f"{family.name}-{n}-{k}")
        assert not gf2.multiply(code.generator, code.parity_check.T).any()
        assert (gf2.multiply(code.generator, code.extractor) == np.eye(code.k)).all()
    assert load_code(family.example).name == family.example


def field(galois, m):
    return galois.GF(
        2**m, irreducible_poly=PRIMITIVE[m], primitive_element=2, verify=False, compile="python-calculate"
    )


@pytest.mark.long
@pytest.mark.parametrize(("n", "k", "t"), [(15, 7, 2), (31, 11, 5), (63, 45, 3), (127, 64, 10)])
def test_bch_against_galois(galois, n, k, t):
    theirs = galois.BCH(n, k, extension_field=field(galois, n.bit_length()))
    assert corrections(n)[k] == theirs.t == t
    np.testing.assert_array_equal(load_code(f"bch-{n}-{k}").generator, theirs.G)


@pytest.mark.parametrize(("n", "k"), [(7, 3), (15, 11), (31, 25), (63, 57), (127, 123), (40, 32), (128, 124)])
def test_reed_solomon_against_galois(galois, n, k):
    m = n.bit_length()
    symbols = field(galois, m)
    generator = galois.Poly.Roots(symbols(2) ** np.arange(1, n - k + 1))
    message = np.random.default_rng(n).integers(0, 2**m, k).tolist()
    shifted = galois.Poly(message + [0] * (n - k), symbols)
    word = np.array((shifted - shifted % generator).coefficients(n), int)
    as_bits = (word[:, None] >> np.arange(m)[::-1] & 1).ravel()
    np.testing.assert_array_equal(load_code(f"rs-{n}-{k}").encode(as_bits[: m * k]), as_bits)


def test_the_field_polynomials_are_primitive(galois):
    assert all(galois.Poly([*map(int, f"{each:b}")]).is_primitive() for each in PRIMITIVE.values())


@pytest.mark.parametrize(("n", "k"), [(7, 3), (7, 5), (15, 3), (10, 4)])
def test_reed_solomon_has_its_designed_distance(n, k):
    symbols = all_codewords(load_code(f"rs-{n}-{k}"))[1:].reshape(-1, n, n.bit_length())
    assert symbols.any(axis=2).sum(axis=1).min() == n - k + 1


@pytest.mark.parametrize(
    ("polynomial", "check"), [(0x61, 0x15), (0xE21, 0x5CA), (0x11021, 0x31C3), (0x1B2B117, 0xF48279)]
)
def test_crc_check_values(polynomial, check):
    message = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    assert int("".join(map(str, message @ crc_matrix(72, polynomial) % 2)), 2) == check


def test_polar_codes_are_kronecker_rows_on_the_5g_sequence():
    assert sorted(SEQUENCE) == list(range(1024))
    kronecker = np.kron(np.kron([[1, 0], [1, 1]], [[1, 0], [1, 1]]), [[1, 0], [1, 1]])
    np.testing.assert_array_equal(load_code("polar-8-4").generator, kronecker[[3, 5, 6, 7]])


@pytest.mark.parametrize("n", [128, 256, 512])
def test_ccsds_codes_have_their_degrees_and_no_short_cycles(n):
    checks = load_code(f"ccsds-{n}-{n // 2}").parity_check.astype(int)
    assert checks.sum(axis=1).tolist() == [8] * (n // 2)
    assert checks.sum(axis=0).tolist() == [5] * (n // 2) + [3] * (n // 2)
    assert np.triu(checks @ checks.T, 1).max() == 1


def test_random_codes_follow_their_seed():
    names = ["random-40-20", "random-40-20-0", "random-40-20-1"]
    first, same, other = (load_code(name).fingerprint for name in names)
    assert first == same != other


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("bch-63-44", "1, 7, 10, 16, 18, 24, 30, 36, 39, 45, 51, 57; nearest: bch-63-45"),
        ("bch-128-64", "ebch-128-64"),
        ("ebhc-128-64", "did you mean ebch-128-64"),
        ("golay24", "golay-24-12"),
        ("ebch_128_64", "ebch-128-64"),
        ("ccsds-128-65", "nearest: ccsds-128-64"),
        ("polar-100-50", "polar-128-50"),
        ("rs-255-223", "within the limits"),
        ("rm-2048-12", "within the limits"),
        ("random-2000-1900", "1024"),
        ("random-8-9", "k must be"),
        ("golay-24-12-5", "only random"),
        ("turbo", "the families are"),
        ("missing.alist", "No such file"),
    ],
)
def test_an_impossible_name_gets_the_nearest(name, answer):
    with pytest.raises(InputError, match=re.escape(answer)):
        load_code(name)


def test_k_comes_from_the_rank_and_the_fingerprint_from_the_codewords():
    redundant = Code.from_parity_check(scipy.sparse.csr_array([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    assert (redundant.k, redundant.redundant_rows) == (1, 2)
    assert (
        redundant.fingerprint
        == Code.from_generator([[1, 1, 1]]).fingerprint
        != Code.from_generator(H3).fingerprint
    )
    assert Code.from_generator(H3).k == 2
    with pytest.warns(Notice, match="1 of the generator's 3 rows"):
        assert Code.from_generator([*H3, H3[0]]).k == 2


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2, 0]], r"only 0 and 1, got 2 at index \(0, 1\)"),
        ([[1, np.nan]], "only 0 and 1"),
        ([[1, -1, 0]], "only 0 and 1"),
        ([1, 1, 0], "two dimensions"),
        ([[1, 1], [1]], "differ in length"),
        ([["1", "0"]], "numbers"),
        (H7.T, "transposed"),
        (np.ones((1, 1025)), "1024"),
        (scipy.sparse.coo_array((10**9, 10**9)), "1024"),
    ],
)
def test_bad_matrices_are_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_parity_check(matrix)


def test_encode_checks_its_messages():
    code = Code.from_parity_check(H7)
    assert code.encode([[[1, 1, 1, 0]]]).tolist() == [[bits("1110000")]]
    for messages in [1, 0, 1], [1, 0, 2, 0], 1:
        with pytest.raises(InputError, match="messages"):
            code.encode(messages)


def test_extending_shortening_and_puncturing():
    golay, extended = load_code("golay-23-12"), load_code("golay-24-12")
    assert golay.extend().fingerprint == extended.fingerprint
    assert extended.puncture(1).fingerprint == golay.fingerprint
    words = all_codewords(golay)
    assert {*map(bytes, all_codewords(golay.shorten([2, 20])))} == {
        *map(bytes, np.delete(words[~words[:, [2, 20]].any(1)], [2, 20], 1))
    }
    assert {*map(bytes, all_codewords(golay.puncture([0, 5])))} == {*map(bytes, np.delete(words, [0, 5], 1))}
    assert (golay.shorten(4).n, golay.shorten(4).k) == (19, 8)
    for change, positions in itertools.product((golay.shorten, golay.puncture), ([23], [-1], -1, 24)):
        with pytest.raises(InputError, match="position"):
            change(positions)


@pytest.mark.parametrize(
    ("generator", "cause"),
    [
        ([[1, 1, 0]], "row 0 of G is no codeword of H"),
        ([[1, 1, 1, 1]], "H has 3 columns, but G has 4"),
        ([[1, 1, 1], [1, 1, 1]], "2 rows of rank 1"),
        ([[0, 0, 0]], "1 rows of rank 0"),
        ([[2, 2, 2]], "only 0 and 1"),
    ],
)
def test_a_generator_must_belong_to_the_checks(generator, cause):
    with pytest.raises(InputError, match=cause):
        Code(np.array([[1, 1, 0], [0, 1, 1]], np.uint8), np.array(generator, np.uint8), "mine")


def test_a_generator_must_span_the_whole_code():
    with pytest.raises(InputError, match=r"n - rank\(H\) = 2 independent rows"):
        Code([[1, 1, 1]], [[1, 1, 0]], "mine")
