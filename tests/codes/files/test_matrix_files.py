import io
import pickle
import struct
import tracemalloc
import warnings

import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gpu_lcosd import Code, InputError, Notice, load_code, save_code
from gpu_lcosd.io.arrays import npy_header

from ...cases import H3, H7

ALIST = "3 2/2 2/1 2 1/2 2/1 0/1 2/2 0/1 2/2 3"
ROWS = [" ".join(map(str, row)) for row in H7]


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        ALIST,
        ALIST.replace(" 0", ""),
        "# a comment/3 2 % size/2 2/1 2 1/2 2//# columns/1/2 1/2/2 1/3 2 # unsorted/",
        "3 2/2 2/1 2 1/2 2/1/1 2/2",
        "3 2/2 2/1/1 2/2",
        "Repetition code/" + ALIST.replace(" ", "\t"),
        "3,2,/2,2,/1,2,1/2,2,/1,0,/1,2,/2,0,/1,2,/2,3,",
        "110/011",
        "[1 1 0; 0 1 1]",
        "1 1 0; 0 1 1",
        "110;011",
        "3 2 1/0 0 -1/-1 0 0",
        "3 2 1//0 5 -1/-1 0 0//1 1 1",
        "%%MatrixMarket matrix coordinate pattern general/% made by hand/2 3 4/1 1/1 2/2 2/2 3",
    ],
)
def test_ways_to_write_h3(read, text):
    np.testing.assert_array_equal(read(text).parity_check, H3)


@pytest.mark.parametrize(
    "content",
    [
        "/".join(ROWS),
        "/".join(row.replace(" ", "") for row in ROWS),
        *("/".join(row.replace(" ", mark) for row in ROWS) for mark in (",", ", ", ";", "; ", "\t")),
        "/".join(";".join(f"{bit},00" for bit in row) for row in H7),
        "/".join(",".join(f'"{bit}"' for bit in row) for row in H7),
        "/".join(",".join(str(bool(bit)).upper() for bit in row) for row in H7),
        "H matrix of the (7,4) Hamming code//" + "//".join(ROWS) + "//",
        "3 7/" + "/".join(ROWS),
        "H = [" + ";/".join(ROWS) + "];",
        "H = [ .../" + "/".join(ROWS) + "/];",
        "H =//   " + "/   ".join(ROWS),
        "/".join(f"[{row}]" for row in ROWS),
        str(H7),
        str(H7.astype(float)),
        repr(H7.astype(np.uint8)),
        np.array2string(H7, max_line_width=10),
        f"H = np.array({H7.tolist()})",
        "int H[3][7] = " + str(H7.tolist()).replace("[", "{").replace("]", "};")[:-1].replace(";", "") + ";",
        written(np.savetxt, H7),
        "\r\n".join(ROWS).encode(),
        "\r".join(ROWS).encode(),
        *("\n".join(ROWS).encode(encoding) for encoding in ("utf-8-sig", "utf-16")),
        "\n".join(["Matrice de contrôle", *ROWS]).encode("cp1252"),
        "\n".join(["# Проверочная матрица, длинный текст " * 4, *ROWS]),
        pandas.DataFrame(H7).to_csv(),
        pandas.DataFrame(H7).to_csv(index=False),
        pandas.DataFrame(H7, columns=list("abcdefg")).to_csv(index=False),
        *(
            written(np.save, H7.astype(dtype, order=order))
            for dtype, order in (("u1", "C"), (bool, "F"), (">f8", "C"))
        ),
        written(np.savez, H7),
        written(np.savez_compressed, G=np.ones((4, 7)), H=H7, n=7),
        *(
            written(scipy.sparse.save_npz, scipy.sparse.coo_array(H7).asformat(kind))
            for kind in ("coo", "csr", "csc")
        ),
        *(written(scipy.io.mmwrite, matrix) for matrix in (H7, H7.astype(float), scipy.sparse.coo_array(H7))),
        *(
            written(scipy.io.savemat, {"A": H7.astype(dtype), "note": "x", "n": 7})
            for dtype in ("f4", "i1", "u8", bool)
        ),
        *(
            written(
                scipy.io.savemat,
                {"H": scipy.sparse.csc_array(H7.astype(t)), "G": np.ones((4, 7))},
                do_compression=True,
            )
            for t in (float, bool)
        ),
        written(scipy.io.savemat, {"settings": {"x": 1}, "cells": np.array([1, "a"], object), "H": H7}),
    ],
)
def test_ways_to_write_h7(read, content):
    np.testing.assert_array_equal(read(content).parity_check, H7)


def test_a_circulant_shifts_to_the_right(read):
    np.testing.assert_array_equal(
        read("2 1 3/1 0").parity_check, [[0, 1, 0, 1, 0, 0], [0, 0, 1, 0, 1, 0], [1, 0, 0, 0, 0, 1]]
    )


def test_a_transposed_alist_is_read_with_a_notice(read):
    with pytest.warns(Notice, match="transposed"):
        np.testing.assert_array_equal(read("2 3/2 2/2 2/1 2 1/1 2/2 3/1/1 2/2").parity_check, H3)


def test_more_rows_than_columns(read, tmp_path):
    assert read("110/011/101/110").k == 1
    with pytest.warns(Notice, match="more checks than bits"):
        assert read("3 4/3 2/3 3 2/2 2 2 2/1 3 4/1 2 4/2 3/1 2/2 3/1 3/1 2").k == 1
    # Either a repetition code with spare checks, or the transpose of a code with one spare check.
    chain = np.eye(7, 8, dtype=int) + np.eye(7, 8, 1, dtype=int)
    save_code(Code.from_parity_check(np.vstack([chain, chain])), tmp_path / "tall.alist")
    text = (tmp_path / "tall.alist").read_text().partition("\n")[2]
    with pytest.raises(InputError, match="--not-transposed or --transposed"):
        read(text)
    assert (read(text, transposed=False).n, read(text, transposed=True).n) == (8, 14)


def test_h_or_g(read):
    assert (read("110/011").k, read("110/011", kind="generator").k) == (1, 2)
    assert "a parity-check matrix" in read("110/011").origin
    both = written(scipy.io.savemat, {"G": [[1, 1, 1]], "H": H3})
    assert "variable G), read as a generator" in read(both, kind="generator").origin
    assert read(both, variable="G").k == read(written(scipy.io.savemat, {"G": [[1, 1, 1]]})).k == 1


HUGE_MAT = written(scipy.io.savemat, {"H": H3}).replace(
    struct.pack("<2i", 2, 3), struct.pack("<2i", 2**30, 2**30)
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ALIST[:-1] + "4", "line 9: row 2 has the index 4"),
        (ALIST[:-3] + "1 3", "line 9: row 2 disagrees"),
        ("/".join(ALIST.split("/")[:6]), "line 6: the file ends within the list of column 3"),
        ("/".join(ALIST.split("/")[:5]), "line 5: the file ends"),
        ("/".join(ALIST.split("/")[:8]), "line 8: the file ends"),
        (ALIST + "/1 2", "line 10: numbers follow"),
        (ALIST.replace("1 0/1 2/2 0", "1 0/1 1/2 0"), "line 6: .* twice"),
        (ALIST.replace("1 0/1 2/2 0", "1 0/1 x/2 0"), "line 6: 'x'"),
        ("1 0 1 0/1 1 1", "line 2: this row has 3 entries"),
        ("1 0 1 0/1 1 2 0", "line 2: .*only 0 and 1, got 2"),
        ("1 0 l 0/1 1 0 0", "line 1: 'l'"),
        ("10O0/1100", "line 1"),
        (b"#DIV/0!,0,1,0\n1,1,0,0", "line 1: '#DIV"),
        ("1010/1120", "line 2: .*got 2"),
        ("1,,1,0/1,1,0,0", "line 1: a cell is empty"),
        ("1 0 0.5 0", "line 1: '0.5'"),
        ("H = [1 1 0; 0 1 1]/G = [1 1 1]", "line 2: a second matrix"),
        ("H = [1 1 0]/G = [1 1 1]", "line 2: a second matrix"),
        ("[[1 1 0]/[0 1 1]", "brackets do not close"),
        (str(np.zeros((50, 50), int)), "printed with '...'"),
        ("3 2 1/0 0 -1", "line 2: the file ends"),
        ("0 3 -1 2/-1 0 0 1", "only 0 and 1"),
        ("1 1/1 2/2 2/2 3/3 3/3 4", "coordinates"),
        ("3 4/1 1/1 2/2 2/2 3/3 3/3 4", "coordinates"),
        ("1 1 1/1 2 1/2 2 1/2 3 1", "coordinates"),
        (written(np.save, np.argwhere(H7).T + 1), "coordinates"),
        (written(np.save, np.argwhere(H7)), "coordinates"),
        (written(scipy.io.savemat, {"A": H7, "B": H7}), "A, B.*--variable"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (written(scipy.io.savemat, {"H": H7.astype(float)}, format="4"), "-v7"),
        (written(np.save, H7)[:-9], "damaged"),
        (written(np.save, np.ones((2, 2, 2))), "two dimensions"),
        (written(np.savez, **{"[Content_Types].xml": H7}).replace(b".xml.npy", b".xml\0\0\0\0"), "CSV"),
        ("", "no matrix"),
        ("just words", "no matrix"),
        ("1000000000 500000000/3 6", "line 1: .*1024"),
        ("99999 99999 99999/0", "line 1: .*1024"),
        ("%%MatrixMarket matrix coordinate real general/900000000 900000000 0", "1024"),
        (npy_header((10**6, 10**6), "u1"), "1024"),
        (written(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))), "1024"),
        (HUGE_MAT, "1024"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_cause_and_no_allocation(read, content, cause):
    tracemalloc.start()
    with pytest.raises(InputError, match=f"matrix[,:] .*{cause}"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 << 20


def test_nothing_is_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    trap = np.array([[Trap(), Trap()]])
    for content in pickle.dumps(trap), written(np.save, trap), written(np.savez, H=trap):
        with pytest.raises(InputError, match="pickle"):
            read(content)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("extension", ["alist", "txt", "csv", "npy", "mat"])
@given(matrix=arrays(np.uint8, st.tuples(st.integers(1, 12), st.integers(2, 12)), elements=st.integers(0, 1)))
def test_write_then_read_is_the_identity(tmp_path_factory, extension, matrix):
    matrix[:, -1] = matrix[:, 0]  # leaves a codeword
    # Rows that fall into two orthogonal blocks can pass for G and H together, and are then refused.
    overlaps = matrix.astype(int) @ matrix.T % 2
    splits = range(2, len(matrix) - 1) if len(matrix) >= matrix.shape[1] and extension != "alist" else ()
    assume(all(overlaps[:split, split:].any() for split in splits))
    code, path = Code.from_parity_check(matrix), tmp_path_factory.getbasetemp() / f"code.{extension}"
    with warnings.catch_warnings(action="ignore", category=Notice):
        save_code(code, path)
        np.testing.assert_array_equal(load_code(path).parity_check, matrix)
        save_code(code, path, "generator")
        np.testing.assert_array_equal(load_code(path, "generator").generator, code.generator)


SAMPLES = [
    ALIST.replace("/", "\n").encode(),
    b"4 2 3\n0 1 -1 2\n2 0 0 -1\n1 1 1 1\n",
    repr(H7).encode(),
    "\n".join(ROWS).encode("utf-16"),
    written(scipy.io.mmwrite, scipy.sparse.coo_array(H7)),
    written(np.save, H7.astype("u1")),
    written(np.savez, H=H7.astype("u1")),
    written(scipy.sparse.save_npz, scipy.sparse.csr_array(H7)),
    written(scipy.io.savemat, {"H": H7.astype("u1")}),
    written(scipy.io.savemat, {"H": scipy.sparse.csc_array(H7 * 1.0)}),
    written(scipy.io.savemat, {"H": H7}, do_compression=True),
]
PIECES = st.binary(max_size=3) | st.sampled_from(
    [bytes([c]) for c in b"0129 \n-[];,.e\xff\x00"] + [b"1e999", b"99999999999"]
)


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@settings(max_examples=120)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([None, None, 0, 1, 5, 10**6]), PIECES),
        min_size=1,
        max_size=3,
    )
)
def test_a_mutated_file_gives_a_code_or_a_clear_error(read, sample, edits):
    content = bytearray(sample)
    for place, removed, piece in edits:
        start = int(place * len(content))
        content[start : start + (len(piece) if removed is None else removed)] = piece
    with warnings.catch_warnings(action="ignore", category=Notice):
        try:
            code = read(bytes(content))
        except InputError as error:
            assert "matrix" in str(error) and "\n" not in str(error)
        else:
            assert not (code.generator @ code.parity_check.T % 2).any()
