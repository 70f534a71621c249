"""Failed frames, in .npy files that grow."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._util.errors import InputError, PathLike, file_errors
from ...channels import Frames, KernelChannel
from ...io.arrays import NPY_HEADER_BYTES, NpyHeader, npy_header, read_npy_header
from ...io.files import replacing, sole_writer, turn_at
from ..experiment import Experiment

LLR, BIT = np.dtype("<f4"), np.dtype(np.uint8)


@contextmanager
def open_failures(
    path: PathLike | None, curves: list[list[Experiment]], are_named: bool
) -> Iterator[dict[Hashable, "FailedFrames"]]:
    """By each decoder's key, its file. Each code has its own, and so has each name that the user chose."""
    if path is None:
        yield {}
        return
    specs, base = [curve[0].decoder for curve in curves], Path(path)
    of_code = _suffixes({spec.code.encoder_fingerprint: spec.code.name for spec in specs})
    of_name = _suffixes({_hash_of(spec.name): spec.name for spec in specs})
    as_received = are_named or not isinstance(curves[0][0].channel, KernelChannel)
    by_name: dict[str, FailedFrames] = {}
    by_key = {}
    with ExitStack() as stack:
        for spec in specs:
            suffix = of_code[spec.code.encoder_fingerprint]
            suffix += of_name[_hash_of(spec.name)] if are_named else ""
            if suffix not in by_name:
                own = base.with_name(f"{base.stem}{suffix}{base.suffix}") if suffix else path
                stack.enter_context(sole_writer(own))
                by_name[suffix] = FailedFrames(own, spec.code.n, as_received)
            by_key[spec.key] = by_name[suffix]
        yield by_key


def _hash_of(name: str) -> str:
    return _digest(ascii(name).encode()).hex()


def _suffixes(names: dict[str, str]) -> dict[str, str]:
    """From hashes and names, what tells their files apart. Those that share a name add their hash."""
    if len(names) == 1:
        return dict.fromkeys(names, "")
    safe = {digest: re.sub(r"[/\\\0]", "_", name) for digest, name in names.items()}
    uses = Counter(name.casefold() for name in safe.values())  # some file systems ignore letter case
    return {
        digest: f"-{name}" + f"-{digest[:7]}" * (uses[name.casefold()] > 1) for digest, name in safe.items()
    }


class Rows:
    """A .npy file of rows. They go in before the header counts them, so a kill leaves a valid file."""

    def __init__(self, path: PathLike, n: int, dtype: np.dtype) -> None:
        self.path, self._n, self._dtype, self._row_bytes = path, n, dtype, n * dtype.itemsize

    def create(self) -> None:
        with turn_at(self.path):
            if not os.path.exists(self.path) or os.path.getsize(self.path) == 0:
                with replacing(self.path) as file:
                    file.write(npy_header((0, self._n), self._dtype))

    def count(self) -> int:
        with file_errors(self.path, "read"), open(self.path, "rb") as file:
            return self._count_in(file)

    def read(self, first: int, end: int) -> Iterator[bytes]:
        with file_errors(self.path, "read"), open(self.path, "rb") as file:
            file.seek(self._end(first))
            for _ in range(first, end):
                yield file.read(self._row_bytes)

    def write(self, first: int, rows: Iterable[bytes]) -> None:
        """In place of all from `first` on."""
        with file_errors(self.path, "write"), open(self.path, "r+b") as file:
            file.write(npy_header((first, self._n), self._dtype))
            file.seek(self._end(first))
            written = file.write(b"".join(rows)) // self._row_bytes
            file.truncate()
            os.fsync(file.fileno())
            file.seek(0)
            file.write(npy_header((first + written, self._n), self._dtype))

    def _end(self, count: int) -> int:
        return NPY_HEADER_BYTES + self._row_bytes * count

    def _count_in(self, file: BinaryIO) -> int:
        try:
            header = read_npy_header(file)
            count = header.shape[0] if header.shape else 0
        except InputError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            header, count = None, 0
        is_ours = header == NpyHeader((count, self._n), False, self._dtype)
        if not is_ours or file.tell() != NPY_HEADER_BYTES or file.seek(0, os.SEEK_END) < self._end(count):
            raise InputError(
                f"{os.fspath(self.path)} exists and holds no failed frames of length {self._n};"
                " choose another file"
            )
        return count


class FailedFrames:
    """A frame is stored once, however many settings fail on it and however often a resumed run meets it.

    Frames are stored as if the zero message had been sent, or else as they were received. Those need their
    sent words, in a second file. It is written first, so it never has fewer rows.
    """

    def __init__(self, path: PathLike, n: int, as_received: bool) -> None:
        self._llr, self._as_received = Rows(path, n, LLR), as_received
        self._count, self._seen = 0, set[bytes]()
        self._sent = Rows(".sent".join(os.path.splitext(path)), n, BIT)
        if not os.path.exists(path) and os.path.exists(self._sent.path):
            raise InputError(
                f"{self._sent.path} is left from other frames; remove it, or choose another file"
            )
        self._llr.create()
        if as_received and not self._llr.count():
            self._sent.create()
        self._keeps_sent = as_received or os.path.exists(self._sent.path)
        self._catch_up()
        if self._keeps_sent and self._sent.count() > self._count:
            self._append({})  # drops the words whose frames were never saved

    def add(self, frames: Frames) -> None:
        if not self._as_received:
            frames = frames._replace(llr=frames.as_if_zero_sent(), sent=np.zeros_like(frames.sent))
        frames = frames.as_sent()
        pairs = zip(frames.llr.astype(LLR), frames.sent, strict=True)
        rows = {_digest(llr.tobytes()): (llr, sent) for llr, sent in pairs}
        if not rows.keys() <= self._seen:
            self._append(rows)

    def _catch_up(self) -> None:
        """Learns of the frames that this run did not add."""
        count = self._llr.count()
        if self._keeps_sent and not (os.path.exists(self._sent.path) and self._sent.count() >= count):
            raise InputError(
                f"{os.fspath(self._llr.path)} holds frames whose sent words are not in"
                f" {os.fspath(self._sent.path)}; choose another file"
            )
        if count < self._count:
            self._count, self._seen = 0, set()
        self._seen |= set(map(_digest, self._llr.read(self._count, count)))
        self._count = count

    def _append(self, rows: dict[bytes, tuple[np.ndarray, np.ndarray]]) -> None:
        with turn_at(self._llr.path):
            self._catch_up()
            fresh = {digest: row for digest, row in rows.items() if digest not in self._seen}
            if self._keeps_sent:
                self._sent.write(self._count, (sent.tobytes() for _, sent in fresh.values()))
            self._llr.write(self._count, (llr.tobytes() for llr, _ in fresh.values()))
        self._count += len(fresh)
        self._seen |= fresh.keys()


def _digest(frame: bytes) -> bytes:
    return hashlib.blake2b(frame, digest_size=12).digest()
