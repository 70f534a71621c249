import json
import os
import subprocess
import tracemalloc

import numpy as np
import pandas
import pytest
import scipy.io

from gpu_lcosd import Decoder, InputError, Notice, decode_file, load_code, transmit
from gpu_lcosd.channels import noise_sigma
from gpu_lcosd.io.recordings import readers, text

from ..cases import LCOSD
from ..codes.files.test_matrix_files import written

CODE = load_code("golay-24-12")
DECODER = Decoder(CODE, backend="cpu")
LLR = np.round(transmit(CODE, 2.0, 30)[1] * 8) / 8
EXPECTED = DECODER.decode(LLR)
CSV = pandas.DataFrame(LLR).to_csv(index=False, header=False)
NAMED = pandas.DataFrame(LLR).add_prefix("llr")


@pytest.fixture
def decode(tmp_path, monkeypatch):
    monkeypatch.setattr(readers, "CHUNK_BYTES", 700)
    monkeypatch.setattr(text, "CHUNK_VALUES", 100)

    def run(content, **options):
        (tmp_path / "frames").write_bytes(content.encode() if isinstance(content, str) else content)
        decode_file(DECODER, tmp_path / "frames", tmp_path / "out.npy", **options)
        return np.load(tmp_path / "out.npy")

    return run


@pytest.mark.parametrize(
    "content",
    [
        *(written(np.save, a) for a in (LLR, LLR.astype(">f8"), LLR.ravel(), LLR.reshape(5, 6, 24))),
        *(written(np.save, np.asfortranarray(a)) for a in (LLR, LLR.reshape(5, 6, 24))),
        written(np.savez, llr=LLR, sent=LLR * 0),
        written(scipy.io.savemat, {"y": LLR, "sigma": 1.0}, do_compression=True),
        written(scipy.io.savemat, {"y": LLR.ravel()}),
        written(np.savetxt, LLR),
        written(np.savetxt, LLR.ravel()),
        written(np.savetxt, LLR.ravel(), fmt="%.3f").replace(b".", b","),
        written(np.savetxt, LLR.reshape(1, -1)),
        *(
            text.encode()
            for text in (
                CSV,
                CSV.replace(",", ", "),
                "Run 7\n\n" + CSV.replace("\n", "\r\n\r\n"),
                NAMED.to_csv(),
            )
        ),
        CSV.encode("utf-16"),
        CSV.encode("utf-8-sig"),
        *(NAMED.to_csv(index=False, sep=mark, decimal=",").encode() for mark in ";\t ,"),
    ],
)
def test_every_form_gives_the_same_codewords(decode, content):
    np.testing.assert_array_equal(decode(content), EXPECTED.codewords)


def test_the_header_of_a_series_is_named_as_the_likely_cause(decode):
    with pytest.raises(InputError, match="line 1 may be a header"):
        decode(pandas.Series(LLR.ravel()).to_csv(index=False))


def test_a_header_of_column_numbers_is_no_frame(decode):
    with pytest.warns(Notice, match="header"):
        np.testing.assert_array_equal(decode(pandas.DataFrame(LLR).to_csv(index=False)), EXPECTED.codewords)


@pytest.mark.parametrize(
    "content",
    [
        written(np.save, LLR.T),
        written(np.save, LLR.T.copy()),
        written(scipy.io.savemat, {"y": LLR.T}),
        written(np.savetxt, LLR.T),
    ],
)
def test_frames_in_columns_need_their_flag(decode, content):
    with pytest.raises(InputError, match=r"n = 24.*--frames-in-columns"):
        decode(content)
    np.testing.assert_array_equal(decode(content, frames_in_columns=True), EXPECTED.codewords)


def test_samples_signs_types_and_messages(decode):
    np.testing.assert_array_equal(decode((LLR / 8).tobytes(), dtype="float32", sigma=0.5), EXPECTED.codewords)
    np.testing.assert_array_equal(
        decode((-LLR).tobytes(), dtype="float32", positive_is_one=True, messages=True), EXPECTED.messages
    )
    assert not decode(np.full(24, -128, np.int8).tobytes(), dtype="int8", positive_is_one=True).any()
    assert decode(written(np.save, LLR[:0])).shape == (0, 24)


def with_nan():
    llr = LLR.copy()
    llr[21, 3] = np.nan
    return llr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (written(np.save, with_nan()), "frame 21 .*NaN"),
        (written(np.savetxt, with_nan()), "frame 21 .*NaN"),
        (written(np.save, LLR)[:-40], "needs 2880 bytes"),
        (written(np.save, LLR[:, :20]), "n = 24"),
        (written(np.save, LLR * 1j), "real"),
        (LLR.tobytes(), "--dtype"),
        ((LLR.astype(float) * np.pi).tobytes(), "--dtype"),
        ((LLR * 4).astype(np.int8).tobytes(), "--dtype"),
        ((CSV + "1,2,3\n").encode(), "line 31: it has 3 values"),
        (CSV.replace(",", "x,", 1).encode(), "line 1: .* is not a number"),
        (f"about {CSV}".encode(), "line 1: .* is not a number"),
        (("#N/A," + CSV.partition(",")[2]).encode(), "line 1: .* is not a number"),
        (CSV.replace(",", ",,", 1).encode(), "line 1: a cell is empty"),
        (written(np.savetxt, LLR.ravel()[:-1]), "ends after 23 values"),
        (written(np.savetxt, LLR.reshape(-1, 48)), "line 2: it has 48 values"),
        (written(scipy.io.savemat, {"a": LLR, "b": LLR}), "--variable"),
        (b"", "no frames"),
    ],
)
def test_a_bad_recording_leaves_the_old_output(decode, tmp_path, content, cause):
    decode(CSV)
    with pytest.raises(InputError, match=cause):
        decode(content)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), EXPECTED.codewords)
    assert sorted(os.listdir(tmp_path)) == ["frames", "out.npy"]


def test_the_command_writes_each_format(lcosd):
    np.save("y.npy", LLR * noise_sigma(0.5, 2.0) ** 2 / 2)
    command = "decode golay-24-12 y.npy --ebn0 2 --max-list 2^14"
    words = ["".join(map(str, word)) for word in EXPECTED.codewords]
    assert lcosd(command).out.split() == words
    assert [row["codeword"] for row in json.loads(lcosd(f"{command} --format json --details").out)] == words
    for out in "w.csv --details", "w.npy --details", "w.bin --messages":
        lcosd(f"{command} --out {out}")
    table = pandas.read_csv("w.csv")
    np.testing.assert_array_equal(table.iloc[:, :24], EXPECTED.codewords)
    np.testing.assert_allclose(table["soft_weight"], EXPECTED.soft_weights, atol=1e-4)
    assert pandas.read_csv("w.npy.csv").equals(table.iloc[:, 24:])
    np.testing.assert_array_equal(np.fromfile("w.bin", np.uint8), EXPECTED.messages.ravel())
    assert "both the input and the output" in lcosd(f"{command} --out y.npy", status=2).err


@pytest.mark.parametrize("content", [CSV.encode(), written(np.save, np.asfortranarray(LLR))])
def test_standard_input(content):
    done = subprocess.run(
        [*LCOSD, "decode", "golay-24-12", "-", "--backend", "cpu", "--format", "raw"],
        input=content,
        capture_output=True,
    )
    assert done.stdout == EXPECTED.codewords.tobytes(), done.stderr


@pytest.mark.parametrize("save", [np.save, lambda file, llr: file.write(CSV.encode() * 400)])
def test_memory_does_not_follow_the_file(tmp_path, monkeypatch, save):
    monkeypatch.setattr(readers, "CHUNK_BYTES", 1 << 16)
    monkeypatch.setattr(text, "CHUNK_VALUES", 1 << 12)
    with open(tmp_path / "frames", "wb") as file:
        save(file, np.tile(LLR, (400, 1)))
    tracemalloc.start()
    summary = decode_file(DECODER, tmp_path / "frames", tmp_path / "out.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert summary.frames == 12_000
    assert peak < (tmp_path / "frames").stat().st_size / 3


@pytest.mark.parametrize(("extension", "dtype"), readers.RAW_TYPES.items())
def test_a_raw_files_type_is_its_extensions_unless_it_is_named(tmp_path, extension, dtype):
    data = (128 - 8 * LLR if dtype == "uint8" else 8 * LLR).astype(dtype).tobytes()
    for name, options in (f"y.{extension.upper()}", {}), ("y.f32", {"dtype": dtype}):
        (tmp_path / name).write_bytes(data)
        decode_file(DECODER, tmp_path / name, tmp_path / "out.npy", **options)
        np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), EXPECTED.codewords)
    (tmp_path / "y.raw").write_bytes(data)
    with pytest.raises(InputError, match="--dtype"):
        decode_file(DECODER, tmp_path / "y.raw", tmp_path / "out.npy")


def test_a_raw_file_that_ends_within_a_frame_is_refused(decode):
    with pytest.raises(InputError, match="head -c 2784"):
        decode(LLR.tobytes()[:-8], dtype="float32")


@pytest.mark.parametrize("first", [0, 1.0, 700])
def test_frame_numbers_need_no_header_if_they_count_up(decode, first):
    table = pandas.DataFrame(LLR, index=first + np.arange(len(LLR)))
    with pytest.warns(Notice, match="a frame's number"):
        np.testing.assert_array_equal(decode(table.to_csv(header=False)), EXPECTED.codewords)
        with pytest.raises(InputError, match=r"line 3: .*not the next frame's number"):
            decode(table.iloc[[0, 1, 5]].to_csv(header=False))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", "7CD215D8\n00000000\n"),
        ("--messages", "0F9A42\n000000\n"),
        ("--messages --format csv", "0x0F9A42\n0x000000\n"),
        ("--messages --format json", '[\n{"message": "0F9A42"},\n{"message": "000000"}\n]\n'),
        ("--format csv --details", "codeword,soft_weight,searches,proven_ml\n0x7CD215D8,0,"),
    ],
)
def test_words_in_hexadecimal(lcosd, flags, expected):
    np.save("pocsag.npy", 4 - 8.0 * (np.array([[0x7CD215D8], [0]]) >> np.arange(32)[::-1] & 1))
    assert lcosd(f"decode cyclic-32-21-0x769 pocsag.npy --hex {flags}").out.startswith(expected)


def test_hexadecimal_has_the_fewest_digits_and_is_only_text(lcosd):
    np.save("ones.npy", -np.ones((2, 15)))
    assert lcosd("decode hamming-15-11 ones.npy --hex --messages").out == "7FF\n7FF\n"
    assert "hexadecimal is text" in lcosd("decode hamming-15-11 ones.npy --hex -o words.npy", status=2).err
