"""Whether raw bytes are of the type that they are taken for, by their bit patterns and by the code."""

import math

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from ..decoder import Decoder
from ..errors import InputError, notify

SAMPLE_BYTES = 1 << 16
MOST_FRAMES, RANDOM_FRAMES, TRIAL_LIST = 48, 96, 64
# In standard deviations.
CLEAR, SURE = 2.5, 3.0
# The bits of float32 sizes: 2e-15 and 6e14; and the upper halves of float64 from 1e-3 to 16,384.
_TINY, _HUGE, _DOUBLES = 0x27000000, 0x58000000, (0x3F500000, 0x40D00000)
_INFINITY = 0x7F800000

Words = NDArray[np.uint32]


def check_float32(sample: bytes) -> None:
    """The sample starts at a multiple of eight bytes."""
    words = np.frombuffer(sample[: len(sample) // 8 * 8 or len(sample) // 4 * 4], "<u4")
    guess = "float64" if _are_doubles(words) else "int8, int16 or float16" if _are_narrower(words) else ""
    if guess or _are_absurd(words):
        looks = f"; it may be {guess}" if guess else ""
        raise InputError(
            f"it is neither text, .npy or .mat, nor does it look like raw float32{looks};"
            " name its type with --dtype"
        )


def _are_absurd(words: Words) -> bool:
    """One huge size may mark the known bits, but not many."""
    sizes = words & 0x7FFFFFFF
    huge = sizes[(sizes > _HUGE) & (sizes != _INFINITY)]
    few = 0.03 * len(sizes)
    return bool(((sizes > 0) & (sizes < _TINY)).sum() > few or (len(huge) > few and len(np.unique(huge)) > 3))


def _are_doubles(words: Words) -> bool:
    """The upper half of a double passes for a float32 near 2, and the lower half is 0 or of any size."""
    lower, upper = words[:-1:2] & 0x7FFFFFFF, words[1::2] & 0x7FFFFFFF
    if not (upper := upper[upper > 0]).size:
        return False
    is_usual = (lower > 0x38000000) & (lower < 0x46000000)  # 3e-5 to 8,192
    return bool(((_DOUBLES[0] <= upper) & (upper < _DOUBLES[1])).mean() > 0.97 and is_usual.mean() < 0.25)


def _are_narrower(words: Words) -> bool:
    """A float32's lower half is any 16 bits. One of narrower numbers passes for an upper half too."""
    words = words[words & 0xFFFF > 0]
    halves = np.unique(words & 0xFFFF)
    tops = halves >> 8 & 0x7F
    if not len(halves) or ((tops >= _TINY >> 24) & (tops <= _HUGE >> 24)).mean() < 0.9:
        return False
    # Chance alone seldom gives so many. Nor does it, among a few, give one upper half several lower ones.
    sizes = np.unique(words & 0x7FFFFFFF)
    return len(halves) >= 12 or (
        len(np.unique(sizes >> 16)) < len(sizes) and len(np.unique(halves >> 15)) > 1
    )


class CodewordTrial:
    """Measures how much nearer to codewords some values lie than they would with random signs."""

    def __init__(self, code: Code) -> None:
        self._n = code.n
        self._decoder = Decoder(code, max_list=TRIAL_LIST, stop="trivial", backend="cpu", threads=1)

    def evidence(self, values: NDArray[np.floating], rival: NDArray[np.floating] | None = None) -> float:
        """In standard deviations. A `rival` with the same sizes takes the place of random signs."""
        frames = self._frames(values)
        if not frames.any():
            return 0.0
        shape = (math.ceil(RANDOM_FRAMES / len(frames)), *frames.shape)
        random = self._distances(frames * np.random.default_rng(0).choice([-1.0, 1.0], shape))
        baseline = random if rival is None else self._distances(self._frames(rival))
        gain = baseline.mean() - self._distances(frames).mean()
        return float(gain / random.std() * math.sqrt(len(frames))) if random.std() else 0.0

    def _frames(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        count = min(values.size // self._n, MOST_FRAMES)
        frames = np.nan_to_num(values.ravel()[: count * self._n], posinf=1e30, neginf=-1e30)
        # Known bits would drown the others.
        limit = 10 * float(np.median(abs(frames[frames != 0]).astype(float))) if frames.any() else 0.0
        return np.clip(frames.astype(float), -limit, limit).reshape(count, self._n)

    def _distances(self, frames: NDArray[np.floating]) -> NDArray[np.float64]:
        return self._decoder.decode(frames).soft_weights.astype(float)


def is_complex64(sample: bytes, code: Code, name: str) -> bool:
    """BPSK as I and Q has its signal in every other number, and those alone are near codewords."""
    values = np.frombuffer(sample[: len(sample) // 8 * 8], "<f4")
    real, imaginary = values[::2], values[1::2]
    larger, smaller = (abs(real) > abs(imaginary)).sum(), (abs(real) < abs(imaginary)).sum()
    if larger - smaller <= SURE * math.sqrt(larger + smaller):
        return False
    # The bits of QAM and of punctured codes can alternate in size too.
    trial = CodewordTrial(code)
    of_real, of_imaginary = trial.evidence(real), trial.evidence(imaginary)
    of_all = trial.evidence(values[: len(real)])
    # Any part of the all-zero word passes for a codeword.
    has_both_signs = 0.25 < (real < 0).mean() < 0.75
    if of_real > max(SURE, 2 * of_all) and of_imaginary < CLEAR and has_both_signs:
        notify(
            f"{name} is read as complex64, since only every other number has the signal;"
            " if that is wrong, give --dtype float32"
        )
        return True
    if of_all < CLEAR or of_imaginary < CLEAR < of_real:
        notify(f"every other number of {name} is smaller; if they are I and Q, give --dtype complex64")
    return False


def note_wrong_bytes(sample: bytes, dtype: str, code: Code, name: str) -> None:
    """int8 and offset binary have the same signs, but what is sure in one is doubtful in the other."""
    count = min(len(sample) // code.n, MOST_FRAMES)
    frames = np.frombuffer(sample, np.int8, count * code.n).reshape(count, code.n).astype(np.float32)
    # By their ranks within a frame, the two readings have the same sizes, so only the code can favour one.
    shaken = abs(frames) + np.random.default_rng(0).random(frames.shape) / 2
    ranks, signs = shaken.argsort().argsort() + 1.0, np.where(frames < 0, -1.0, 1.0)
    readings = {"int8": signs * ranks, "uint8": signs * (code.n + 1 - ranks)}
    trial, other = CodewordTrial(code), "uint8" if dtype == "int8" else "int8"
    if trial.evidence(readings[other], rival=readings[dtype]) > CLEAR:
        meaning = "offset binary" if other == "uint8" else "signed bytes"
        notify(f"{name} lies much nearer to codewords as {meaning}; it may need --dtype {other}")


def note_signal_in_imaginary(sample: bytes, dtype: np.dtype, name: str) -> None:
    values = np.frombuffer(sample[: len(sample) // dtype.itemsize * dtype.itemsize], dtype)
    larger, smaller = (abs(values.real) > abs(values.imag)).sum(), (abs(values.real) < abs(values.imag)).sum()
    if larger + smaller >= 400 and larger < 0.55 * (larger + smaller):
        notify(
            f"only the real parts of {name} are read, but the imaginary ones are as large; correct the phase,"
            f" or for QPSK give --dtype {values.real.dtype.name}, which reads I and Q in turn"
        )
