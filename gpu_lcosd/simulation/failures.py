"""The LLRs of failed frames, in a .npy file that grows."""

import hashlib
import os
import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from ..errors import InputError
from ..storage.atomic import PathLike, file_errors, replacing
from ..storage.numpy_files import NPY_HEADER_BYTES, NpyHeader, npy_header, read_npy_header
from ..storage.retry import persistently
from ..storage.turns import turn_at


def failure_paths(path: PathLike, codes: list[Code]) -> dict[Code, PathLike]:
    """Each of several codes gets its own file. Those that share a name add their encoder's fingerprint."""
    if len(codes) == 1:
        return {codes[0]: path}
    base, names = Path(path), {code: re.sub(r"[/\\\0]", "_", code.name) for code in codes}
    uses = Counter(name.casefold() for name in names.values())  # some file systems ignore letter case
    marks = {code: f"-{code.encoder_fingerprint[:7]}" * (uses[names[code].casefold()] > 1) for code in codes}
    return {code: base.with_name(f"{base.stem}-{names[code]}{marks[code]}{base.suffix}") for code in codes}


class FailedFrames:
    """Frames go in before the header counts them, so a kill leaves a valid file.

    A frame is stored once, however many settings fail on it and however often a resumed run meets it.
    """

    def __init__(self, path: PathLike, code: Code) -> None:
        self._path, self._n, self._count = path, code.n, 0
        self._seen: set[bytes] = set()
        with turn_at(path) as scratch:
            if not os.path.exists(path) or os.path.getsize(path) == 0:
                with replacing(path, scratch) as file:
                    file.write(npy_header((0, code.n), "<f4"))
        with file_errors(path, "read"), open(path, "rb") as file:
            self._catch_up(file)

    def add(self, llr: NDArray[np.float32]) -> None:
        frames = {_digest(frame): frame for frame in map(np.ndarray.tobytes, llr.astype("<f4"))}
        if not frames.keys() <= self._seen:
            persistently(partial(self._append, frames))

    def _catch_up(self, file: BinaryIO) -> None:
        """Learns of the frames that this run did not add."""
        try:
            header = read_npy_header(file)
            count = header.shape[0] if header.shape else 0
        except InputError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            header, count = None, 0
        is_ours = header == NpyHeader((count, self._n), False, np.dtype("<f4"))
        if not is_ours or file.tell() != NPY_HEADER_BYTES or file.seek(0, os.SEEK_END) < self._end(count):
            raise InputError(
                f"{os.fspath(self._path)} exists and holds no failed frames of length {self._n};"
                " choose another file"
            )
        if count < self._count:
            self._count, self._seen = 0, set()
        file.seek(self._end(self._count))
        self._seen |= {_digest(file.read(4 * self._n)) for _ in range(self._count, count)}
        self._count = count

    def _end(self, count: int) -> int:
        return NPY_HEADER_BYTES + 4 * self._n * count

    def _append(self, frames: dict[bytes, bytes]) -> None:
        with turn_at(self._path), file_errors(self._path, "write"), open(self._path, "r+b") as file:
            self._catch_up(file)
            fresh = {digest: frame for digest, frame in frames.items() if digest not in self._seen}
            file.seek(self._end(self._count))
            file.write(b"".join(fresh.values()))
            file.truncate()
            os.fsync(file.fileno())
            file.seek(0)
            file.write(npy_header((self._count + len(fresh), self._n), "<f4"))
        self._count += len(fresh)
        self._seen |= fresh.keys()


def _digest(frame: bytes) -> bytes:
    return hashlib.blake2b(frame, digest_size=12).digest()
