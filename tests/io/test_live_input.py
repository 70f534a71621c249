"""Frames that trickle through a pipe which stays open."""

import io
import os
import select
import subprocess
import threading

import numpy as np
import pytest

from gpu_lcosd import Decoder, InputError, decode_file, load_code, transmit

from ..cases import LCOSD

CODE = load_code("golay-24-12")
DECODER = Decoder(CODE, backend="cpu")
LLR = transmit(CODE, 4.0, 1000)[1]
WORDS = DECODER.decode(LLR).codewords
# Only a failing test waits so long.
PATIENCE = 60


def as_line(frame, separator=" "):
    return f"{separator.join(map(repr, frame.tolist()))}\n".encode()


def npy_header():
    np.save(file := io.BytesIO(), LLR[:4])
    return file.getvalue()[: -LLR[:4].nbytes]


# What comes first, and each frame's bytes.
FORMS = {
    "raw": (b"", np.ndarray.tobytes),
    "text": (b"# a receiver\n", lambda frame: as_line(frame) + b"\n# the next\n"),
    "a value a line": (b"", lambda frame: as_line(frame, "\r\n")),
    "npy": (npy_header(), np.ndarray.tobytes),
}
DTYPES = {"raw": "float32"}


@pytest.fixture
def live(tmp_path):
    """Calls `decode_file` on a named pipe, and sends each piece once the frames before it are decoded."""

    def run(pieces, **options):
        os.mkfifo(path := tmp_path / "pipe")
        answered, decoded = threading.Semaphore(0), []

        def send():
            with open(path, "wb", buffering=0) as pipe:
                for piece in pieces:
                    pipe.write(piece)
                    assert answered.acquire(timeout=PATIENCE)

        def progress(summary):
            decoded.append(summary.frames)
            answered.release()

        sender = threading.Thread(target=send)
        sender.start()
        try:
            decode_file(DECODER, path, tmp_path / "out.npy", progress=progress, **options)
        finally:
            answered.release(len(pieces))
            sender.join()
        return decoded, np.load(tmp_path / "out.npy")

    return run


@pytest.mark.parametrize("form", FORMS)
def test_each_frame_is_decoded_before_the_next_is_whole(live, form):
    start, encode = FORMS[form]
    frames = [encode(frame) for frame in LLR[:4]]
    ends = np.cumsum([len(frame) for frame in frames]) + len(start) + 7
    data = start + b"".join(frames)
    decoded, words = live(
        [data[begin:end] for begin, end in zip([0, *ends], ends, strict=False)], dtype=DTYPES.get(form)
    )
    assert decoded == [1, 2, 3, 4]
    np.testing.assert_array_equal(words, WORDS[:4])


def test_a_raw_stream_with_no_type_is_refused_at_once(live):
    with pytest.raises(InputError, match="--dtype"):
        live([LLR[0].tobytes()])


def test_a_bad_frame_ends_the_wait_for_more(live):
    with pytest.raises(InputError, match=r"frame 1 .*NaN"):
        live([LLR[0].tobytes(), np.full(24, np.nan, np.float32).tobytes()], dtype="float32")


@pytest.mark.parametrize("form", ["raw", "text"])
def test_the_command_answers_before_the_pipe_closes(form):
    command = [
        *LCOSD,
        "decode",
        CODE.name,
        "-",
        "--backend",
        "cpu",
        *["--dtype", "float32"] * (form == "raw"),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for frame, word in zip(LLR[:3], WORDS, strict=False):
            process.stdin.write(FORMS[form][1](frame))
            assert select.select([process.stdout], [], [], PATIENCE)[0]
            assert process.stdout.readline().decode().strip() == "".join(map(str, word))
    assert process.returncode == 0
