"""The LLRs of failed frames, in a .npy file that grows."""

import hashlib
import os

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from ..errors import InputError
from ..storage.atomic import PathLike, file_errors, replacing
from ..storage.numpy_files import NPY_HEADER_BYTES, NpyHeader, npy_header, read_npy_header


class FailedFrames:
    """Frames go in before the header counts them, so a kill leaves a valid file.

    A frame is stored once, however many settings fail on it and however often a resumed run meets it.
    """

    def __init__(self, path: PathLike, code: Code) -> None:
        self._path, self._n, self._count = path, code.n, 0
        self._seen: set[bytes] = set()
        if not os.path.exists(path) or os.path.getsize(path) == 0:
            with replacing(path) as file:
                file.write(npy_header((0, code.n), "<f4"))
        with file_errors(path, "read"), open(path, "rb") as file:
            try:
                header = read_npy_header(file)
                self._count = header.shape[0] if header.shape else 0
            except InputError:
                header = None
            ours = (
                header == NpyHeader((self._count, code.n), False, np.dtype("<f4"))
                and file.tell() == NPY_HEADER_BYTES
            )
            if not ours or os.path.getsize(path) < self._end():
                raise InputError(
                    f"{os.fspath(path)} exists and holds no failed frames of length {code.n};"
                    " choose another file"
                )
            self._seen = {_digest(file.read(4 * code.n)) for _ in range(self._count)}

    def _end(self) -> int:
        return NPY_HEADER_BYTES + 4 * self._n * self._count

    def add(self, llr: NDArray[np.float32]) -> None:
        frames = (frame.tobytes() for frame in llr.astype("<f4"))
        fresh = {digest: frame for frame in frames if (digest := _digest(frame)) not in self._seen}
        if not fresh:
            return
        with file_errors(self._path, "write"), open(self._path, "r+b") as file:
            file.seek(self._end())
            file.write(b"".join(fresh.values()))
            file.truncate()
            os.fsync(file.fileno())
            file.seek(0)
            file.write(npy_header((self._count + len(fresh), self._n), "<f4"))
        self._count += len(fresh)
        self._seen |= fresh.keys()


def _digest(frame: bytes) -> bytes:
    return hashlib.blake2b(frame, digest_size=12).digest()
