"""Files that could be taken for another code, and forms that need a flag or a word of advice."""

import io
import multiprocessing
import struct
import warnings
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_lcosd import Code, InputError, Notice, load_code
from gpu_lcosd.io import matlab
from gpu_lcosd.io.arrays import npy_header

from ...cases import H7
from .test_matrix_files import written

G7 = np.array([[1, 1, 1, 0, 0, 0, 0], [1, 0, 0, 1, 1, 0, 0], [0, 1, 0, 1, 0, 1, 0], [1, 1, 0, 1, 0, 0, 1]])
HAMMING = Code.from_parity_check(H7)
LDPC = load_code("ccsds-128-64").parity_check


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def mat(**variables):
    return written(scipy.io.savemat, variables, do_compression=len(variables) % 2 == 1)


def octave(name, matrix, form="matrix"):
    head = f"# name: {name}\n# type: {form}\n"
    if "int" in form or "bool" in form:
        return f"{head}# ndims: 2\n {len(matrix)} {matrix.shape[1]}\n{lines(matrix.T.reshape(-1, 1))}\n\n"
    size = f"# rows: {len(matrix)}\n# columns: {matrix.shape[1]}\n"
    if "sparse" in form:
        entries = [(i + 1, j + 1, 1) for j, i in np.argwhere(matrix.T)]
        return f"{head}# nnz: {len(entries)}\n{size}{lines(entries)}\n\n"
    return f"{head}{size}{lines(matrix)}\n\n"


def pchk(matrix):
    words = [word for i, row in enumerate(matrix) for word in (-i - 1, *np.flatnonzero(row) + 1)]
    return np.array([0x5080, *matrix.shape, *words, 0], "<i4").tobytes()


def index_lists(matrix, first, padding=None):
    lists = [(np.flatnonzero(row) + first).tolist() for row in matrix]
    return [ones + [padding] * (max(map(len, lists)) - len(ones)) * (padding is not None) for ones in lists]


@pytest.mark.parametrize(
    "content",
    [
        f"G = [\n{lines(G7)}];",
        f"% for the lab\ngen_matrix = np.array({G7.tolist()})",
        f"const int G_7_4[4][7] = {G7.tolist()};".replace("= [", "= {").replace("];", "};"),
        f"G =\n\n{lines(G7)}",
        f"Generator matrix of the Hamming code\n{lines(G7)}",
        "# Created by Octave\n" + octave("G", G7),
        mat(G=G7, h=[1, 0, 1, 1, 1]),
        mat(G=G7, llr=np.linspace(-1, 1, 14).reshape(2, 7)),
        mat(Gsys=G7),
        mat(code={"G": G7, "n": 7}),
    ],
)
def test_a_file_that_calls_itself_a_generator_is_one(read, content):
    code = read(content)
    np.testing.assert_array_equal(code.generator, G7)
    assert "read as a generator" in code.origin


def test_the_user_has_the_last_word_and_a_mention_is_no_name(read):
    assert read(f"G = [\n{lines(G7)}];", kind="parity_check").k == 3
    for title in (
        "generator polynomial x^3 + x + 1",
        "H, from the generator matrix",
        "Generator matrix of the dual",
    ):
        assert read(f"# {title}\n{lines(H7)}").k == 4


def test_a_file_named_like_a_generator_gets_a_note(lcosd):
    np.save("hamming_G.npy", G7)
    assert "named like a generator" in lcosd("code hamming_G.npy").err
    assert (
        not lcosd("code hamming_G.npy --generator").err and not lcosd("code hamming_G.npy --parity-check").err
    )


@pytest.mark.parametrize(
    ("content", "origin"),
    [
        (mat(H=H7, h=[1, 0, 1, 1, 1]), "variable H"),
        (mat(A=H7, h=[1, 0, 1, 1, 1]), "variable A"),
        (mat(code={"H": H7, "name": "x", "none": np.zeros((0, 0))}), "variable code.H"),
        (mat(run={"code": {"pcm": scipy.sparse.csc_array(H7 * 1.0)}}, n=7), "variable run.code.pcm"),
        (mat(code={"H": H7}, llr=np.linspace(-1, 1, 14).reshape(2, 7)), "variable code.H"),
        (mat(A=H7, link={"H": np.eye(2) / 2}), "variable A"),
        (octave("llr", G7 - 0.5) + "# name: n\n# type: scalar\n7\n\n" + octave("H", H7), "variable H"),
        *(
            (octave("H", H7, form), "Octave text")
            for form in ("uint8 matrix", "bool matrix", "sparse matrix")
        ),
        (pchk(H7), "pchk"),
        *((f"{title}\n{lines(H7)}", "text") for title in ("(7,4) Hamming", "Columns 1 through 7")),
        *((f"{size}\n{lines(index_lists(H7, 1))}", "lists") for size in ("3 7", "7 3", "3", "7 3 4 0")),
        (lines([[*row[:4], "|", *row[4:]] for row in H7], "").replace("\n", "\n----+---\n", 1), "text"),
        ("\n".join(f"[{lines([row[:2]]).strip()}|{lines([row[2:]]).strip()}]" for row in H7), "text"),
        (lines([["", *range(7)], *([f"c{i}", *row] for i, row in enumerate(H7))], ","), "text"),
        (lines(H7).replace("0", "."), "text"),
        (str(H7.tolist()).replace("0", "0*Z(2)").replace("1", "Z(2)^0"), "text"),
        (f"GF({H7.tolist()}, order=2)", "text"),
        (lines([["", *"abcdefg"], *([f"c{i}", *row] for i, row in enumerate(H7))], ","), "text"),
    ],
)
def test_more_ways_to_write_h7(read, content, origin):
    code = read(content)
    np.testing.assert_array_equal(code.parity_check, H7)
    assert origin in code.origin


def test_one_check_is_still_a_matrix_but_a_polynomial_gets_a_note(read):
    assert read(mat(h=np.ones(7), sent=np.tile(G7, (5, 1)))).k == 6
    with pytest.warns(Notice, match="polynomial"):
        read(mat(h=[1, 0, 1, 1, 1], n=7))


def test_stored_zeros_of_a_logical_matrix_are_zeros(read):
    stored = scipy.sparse.csc_array(np.ones((3, 7), bool))
    stored.data[:] = H7.T.ravel()
    content = written(scipy.io.savemat, {"H": stored})
    # MATLAB itself tags those bytes as doubles.
    as_matlab = content.replace(struct.pack("<2I", 2, 21), struct.pack("<2I", 9, 21))
    assert stored.nnz == 21 and as_matlab != content
    for data in content, as_matlab:
        np.testing.assert_array_equal(read(data).parity_check, H7)


def test_a_g_beside_h_gives_the_messages_or_a_note(lcosd):
    scipy.io.savemat("both.mat", {"G": G7, "H": H7})
    np.save("llr.npy", 1 - 2.0 * G7)
    decoded = lcosd("decode both.mat llr.npy --messages")
    assert decoded.out.split() == ["1000", "0100", "0010", "0001"] and "the messages of G" in decoded.err
    assert lcosd("decode both.mat llr.npy --messages --parity-check").out.split()[0] == "1110"
    with pytest.warns(Notice, match="also holds G, which is ignored"):
        assert load_code("both.mat").encoder_fingerprint == HAMMING.encoder_fingerprint
    scipy.io.savemat("same.mat", {"G": HAMMING.generator, "H": H7})
    assert load_code("same.mat").k == 4


def test_a_tall_generator_is_transposed(read):
    for content, options in (lines(G7.T), {"kind": "generator"}), (mat(G=G7.T), {}):
        with pytest.warns(Notice, match="read transposed, with n = 7 and k = 4"):
            np.testing.assert_array_equal(read(content, **options).generator, G7)
    with pytest.warns(Notice, match="rate 1, so G may be transposed"):
        assert read(lines(G7.T), kind="generator", transposed=False).n == 4


@pytest.mark.parametrize("name", ["hamming-7-4", "bch-31-21", "rm-32-6", "random-40-17"])
def test_g_and_h_in_one_file_are_refused(read, name):
    code = load_code(name)
    for pair in (code.generator, code.parity_check), (code.parity_check, code.generator):
        for content in lines(np.vstack(pair)), written(np.save, np.vstack(pair)):
            with pytest.raises(InputError, match="two matrices"):
                read(content)


def test_other_pairs_of_matrices_get_a_note_and_redundant_checks_do_not(read):
    with pytest.warns(Notice, match="line 5 on stand apart"):
        read(f"{lines(H7)}\n{lines(H7[:, ::-1])}")
    with pytest.raises(InputError, match="two or more arrays"):
        read(written(np.save, H7) + written(np.save, G7))
    golay = load_code("golay-24-12")
    assert read(lines(np.vstack([golay.generator, golay.parity_check]))).fingerprint == golay.fingerprint
    assert read(lines(np.roll([1, 1, 1, 0, 1, 0, 0], shift) for shift in range(7))).k == 4
    assert read(lines(np.eye(6, dtype=int)), kind="generator").k == 6


@pytest.mark.parametrize("by_column", [False, True])
@pytest.mark.parametrize(("first", "padding"), [(1, None), (0, None), (1, 0), (0, -1)])
def test_lists_of_indices(read, by_column, first, padding):
    matrix = LDPC[3:]
    lists = index_lists(matrix.T if by_column else matrix, first, padding)
    forms = [
        "Each of the 128 bits has 3 or 5 checks.\n\n" + lines(lists),
        "int lists[][8] = {\n"
        + "".join(f"  {{ {lines([ones], ', ').strip()} }},\n" for ones in lists)
        + "};",
        lines([f"{i}:", *ones] for i, ones in enumerate(lists)),
    ]
    if padding is not None:
        forms += [written(np.save, lists), mat(Mn=np.transpose(lists))]
    for content in forms:
        code = read(content)
        np.testing.assert_array_equal(code.parity_check, matrix)
        assert f"lists of indices from {first}" in code.origin and ("transposed" in code.origin) == by_column


def test_three_checks_a_bit_are_no_qc_header(read):
    rng = np.random.default_rng(8)
    matrix = np.array([np.isin(np.arange(83), rng.choice(83, 3, replace=False)) for _ in range(174)]).T
    np.testing.assert_array_equal(read(lines(index_lists(matrix.T, 1))).parity_check, matrix)


def test_a_base_matrix_takes_its_lifting_size(read, lcosd, tmp_path):
    base = [[2, -1, 0, 1], [-1, 3, 1, 0]]
    expected = read("4 2 4\n" + lines(base)).parity_check
    for content in lines(base), lines(base).replace("-1", "-"), mat(P=base), "4 2 4\n" + lines(base):
        np.testing.assert_array_equal(read(content, lift=4).parity_check, expected)
    with pytest.warns(Notice, match="modulo 3"):
        assert read(lines(base), lift=3).n == 12
    with pytest.raises(InputError, match="lifting size 4, not 8"):
        read("4 2 4\n" + lines(base), lift=8)
    with pytest.raises(InputError, match="600 x 1200 matrix is too large"):
        read(lines(base), lift=300)
    (tmp_path / "base.txt").write_text(lines(base))
    assert "n,k" in (out := lcosd("code base.txt --lift 4 --format csv").out) and ",16,8," in out


def test_a_qc_file_punctures_its_blocks(read):
    whole, cut = (read(f"4 2 4/2 -1 0 1/-1 3 1 0/{pattern}") for pattern in ("1 1 1 1", "0 1 1 1"))
    np.testing.assert_array_equal(cut.generator, whole.generator[:, 4:])
    assert "4 bits punctured" in cut.origin


def sparse_npz_that_claims(entries):
    file = io.BytesIO(written(np.savez, format="csr", shape=(3, 7), indptr=[0] * 4, indices=[0]))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("data.npy", npy_header((entries,), "u1"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("30 35 40/1 2 40/2 30 35/1 35 40", "lists of indices.*no line has the index 3"),
        ("1 2 3/2 3 4/1 3 4/1 2 4", "square.*--transposed"),
        ("4 1 0/3 2 1/5 3 0", "zeros could be indices or padding"),
        ("1 3 5 ?/2 3 6 7/4 5 6 7/1 2 4 7", "line 1: it is mostly numbers"),
        ("7/1 3 5 7/2 3 6 7/4 5 6 7", "the first has one number"),
        ("7 4 2/1 3 5 7/2 3 6 7/4 5 6 7", "the first alone does not ascend"),
        (",a,b,c,d/c0,1,20,1,0/c1,0,1,1,0/c2,0,0,1,1", "line 2: it is mostly numbers"),
        ("2 -1 0 1/-1 3 1 0", "--lift"),
        ("0 0 0 0/0 1 2 3/0 2 4 6", "--lift"),
        (mat(P=[[2, -1, 0, 1], [-1, 3, 1, 0], [0, 0, 1, 1]]), "variable P.*--lift"),
        ("40 20 64/2 4", r"alist over GF\(64\)"),
        ("GF([[1, 0, 1], [0, 1, 1]], order=2^2)", "not GF\\(2\\)"),
        ("H =//  Columns 1 through 2//1 0/0 1//  Column 3//1/1", "MATLAB's display"),
        ("   (1,1)    1/   (2,2)    1", "display of a sparse matrix"),
        (f"G =/{lines(G7)}/H =/{lines(H7)}", "line 7: a second matrix"),
        (b"\x80G\0\0" + bytes(40), r"\.gen file"),
        (pchk(H7)[:-4], "cut short"),
        (pchk(H7).replace(b"\x05\0\0\0", b"\x09\0\0\0"), "damaged"),
        (mat(codes=np.array([(H7,), (H7,)], [("H", object)])), "codes .an array of structs"),
        (mat(cells=np.array([1, "a"], object)), "cells .a cell array"),
        (mat(code={"H": H7}, sent=G7), "code.H, sent.*--variable"),
        (mat(A=H7 + np.eye(3, 7), sent=G7), "A, sent.*--variable"),
        (octave("H", H7)[:-6], "variable H: it should have 21 numbers"),
        ("1 0 " * 600, "one row of 1200 entries.*flattened"),
        ("1200 2400/6 3", "2400 x 1200 matrix is too large"),
        (sparse_npz_that_claims(2**30), "sparse matrix is too large"),
    ],
)
def test_a_refusal_names_the_form_and_no_false_length(read, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content)
    assert ("damaged" in str(refusal.value)) == ("damaged" in cause)


def test_a_wide_file_that_is_to_be_transposed_is_within_the_limits(read):
    tall = np.tile(H7, (400, 1))
    for content in lines(tall.T), written(scipy.io.mmwrite, scipy.sparse.coo_array(tall.T)):
        assert read(content, transposed=True).fingerprint == HAMMING.fingerprint


def test_a_struct_too_large_to_search_hides_no_other_variable(read, monkeypatch):
    monkeypatch.setattr(matlab, "MOST_STRUCT_BYTES", 2000)
    large = {"H": H7, "log": np.zeros(1000)}
    with pytest.raises(InputError, match="too large to search"):
        read(mat(code=large))
    assert read(mat(code=large, H=H7, n=7)).k == 4


def packed_struct():
    plain = written(scipy.io.savemat, {"code": {"H": H7.astype("u1"), "n": 7}})
    return plain, plain[:128] + struct.pack("<2I", 15, len(body := zlib.compress(plain[128:]))) + body


SAMPLES = [
    *packed_struct(),
    pchk(H7),
    lines(index_lists(H7, 1)).encode(),
    lines(index_lists(H7.T, 1, 0)).encode(),
    *(octave("H", H7, form).encode() for form in ("matrix", "int8 matrix", "sparse matrix")),
    b"4 2 4\n2 -1 0 1\n-1 3 1 0\n0 1 1 1\n",
]


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@settings(max_examples=150)
@given(
    place=st.floats(0, 1),
    removed=st.sampled_from([0, 1, 1, 4, 10**6]),
    piece=st.binary(max_size=2) | st.sampled_from([b"0", b"9", b" ", b"\n", b"-", b"1e999", b"9" * 30]),
    lift=st.sampled_from([None, None, None, 4]),
)
def test_a_mutated_file_gives_a_code_or_a_clear_error(read, sample, place, removed, piece, lift):
    start = int(place * len(sample))
    try:
        with warnings.catch_warnings(action="ignore", category=Notice):
            code = read(sample[:start] + piece + sample[start + removed :], lift=lift)
    except InputError as error:
        assert "matrix" in str(error) and "\n" not in str(error)
    else:
        assert not (code.generator @ code.parity_check.T % 2).any()


def test_a_byte_that_crashes_scipys_reader_is_a_clear_error(read, capfd):
    content = bytearray(written(scipy.io.savemat, {"H": H7}))
    content[176] = 0  # the type of the numbers
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))
    assert read(mat(H=H7)).k == 4 and not capfd.readouterr().err


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_pools_workers_can_read_a_mat_file(tmp_path):
    scipy.io.savemat(path := tmp_path / "h.mat", {"H": H7})
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(load_code, [path]).get(60).k == load_code(path).k == 4
