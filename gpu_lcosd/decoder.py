"""The decoder that users hold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .backends import BACKENDS, open_backend
from .backends.arrays import is_on_gpu, to_host
from .backends.cpu import CpuBackend
from .backends.protocol import Backend, Decisions, NanFound, Problem, Rule, Settings
from .codes import Code, CodeLike, as_code
from .codes.gf2 import Bits
from .errors import InputError, check_choice, check_integer, check_real
from .limits import DEFAULT_DELTA, DEFAULT_MAX_LIST, MAX_DELTA, MAX_LIST

RULES = {"dai": Rule.DAI, "trivial": Rule.THRESHOLD, "none": Rule.NONE}
# These need to know the channel or the sent word.
SIMULATION_RULES = ("sai", "ideal")


def check_delta(delta: int | None, checks: int, name: str) -> int:
    if delta is None:
        return min(DEFAULT_DELTA, checks)
    limits = f"between 0 and n - k = {checks} for {name}" if checks <= MAX_DELTA else ""
    return check_integer("delta", delta, 0, min(MAX_DELTA, checks), limits)


def check_max_list(max_list: int, name: str = "max_list") -> int:
    return check_integer(name, max_list, 1, MAX_LIST, f"between 1 and 2^20 = {MAX_LIST}")


def check_problem(code: Code, delta: int | None, max_list: int) -> Problem:
    return Problem(code, check_delta(delta, code.n - code.k, code.name), check_max_list(max_list))


def check_stop(stop: str | float, simulating: bool = False) -> str | float:
    if not isinstance(stop, str):
        return check_real("a fixed stop threshold", stop, 0, 1e30)
    names = [*RULES, *SIMULATION_RULES] if simulating else list(RULES)
    if stop.lower() in names:
        return stop.lower()
    if stop.lower() in SIMULATION_RULES:
        remedy = "; sai_threshold() gives the number to use instead" if stop.lower() == "sai" else ""
        raise InputError(f"stop {stop!r} needs to know the noise, so only a simulation takes it{remedy}")
    raise InputError(f"stop must be a threshold or one of {', '.join(names)}, got {stop!r}")


def settings_for(stop: str | float) -> Settings:
    return Settings(RULES[stop]) if isinstance(stop, str) else Settings(Rule.THRESHOLD, stop)


@dataclass(frozen=True)
class BackendChoice:
    """Where to decode. None of it changes a result."""

    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    list_algorithm: str | None = None

    def checked(self) -> "BackendChoice":
        backend = check_choice("backend", self.backend, BACKENDS)
        if self.device is not None and backend in ("cpu", "reference"):
            raise InputError(f"device chooses a GPU, but the back end is {backend}")
        if self.list_algorithm is not None and backend != "reference":
            raise InputError(
                "list_algorithm belongs to the reference back end; the kernels have their own search"
            )
        return BackendChoice(
            backend,
            None if self.threads is None else check_integer("threads", self.threads, 1, 1024),
            None if self.device is None else check_integer("device", self.device, 0, 1023),
            self.list_algorithm and check_choice("list_algorithm", self.list_algorithm, ("slva", "tfpt")),
        )

    def open(self, problem: Problem) -> Backend:
        return open_backend(self.backend, problem, self.threads, self.device, self.list_algorithm or "slva")


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The decisions for LLRs of shape (..., n). If those were on a GPU, these are CuPy arrays there."""

    codewords: Any  # uint8, (..., n)
    messages: Any  # uint8, (..., k)
    soft_weights: Any  # float, (...): the sum of |LLR| over the bits that the decoder flipped
    searches: Any  # int32, (...): the candidates that the serial search examines
    proven_ml: Any  # bool, (...): the search proved that no codeword is likelier
    backend: str


class Decoder:
    """LC-OSD for one code.

    `delta` is the number of local constraints, by default min(8, n - k), and `max_list` the most
    candidates to examine. `stop` is "dai", "trivial", "none" or a fixed threshold; "dai" needs true
    LLRs, 2 y / sigma^2. `backend` is "cuda", "cpu", "reference", or "auto" for a working GPU or else
    the CPU. `threads` defaults to all cores, and `device` to the current GPU. The reference takes
    `list_algorithm`, "slva" or "tfpt".

    >>> code = Code.from_generator([[1, 1, 0, 0], [0, 0, 1, 1]])
    >>> result = Decoder(code, backend="cpu").decode([-3, 1, 2, -1])
    >>> result.codewords.tolist(), result.messages.tolist(), float(result.soft_weights)
    ([1, 1, 0, 0], [1, 0], 2.0)
    """

    def __init__(
        self,
        code: CodeLike,
        delta: int | None = None,
        max_list: int = DEFAULT_MAX_LIST,
        stop: str | float = "dai",
        backend: str = "auto",
        threads: int | None = None,
        device: int | None = None,
        list_algorithm: str | None = None,
    ) -> None:
        self._problem = check_problem(as_code(code), delta, max_list)
        self._stop = check_stop(stop)
        self._settings = settings_for(self._stop)
        self._choice = BackendChoice(backend, threads, device, list_algorithm).checked()
        self._backend = self._choice.open(self._problem)

    @property
    def code(self) -> Code:
        return self._problem.code

    @property
    def delta(self) -> int:
        return self._problem.delta

    @property
    def max_list(self) -> int:
        return self._problem.max_list

    @property
    def stop(self) -> str | float:
        return self._stop

    @property
    def backend(self) -> str:
        """The back end in use: never "auto"."""
        return self._backend.name

    @property
    def hardware(self) -> str:
        return self._backend.hardware

    def decode(self, llr: Any) -> DecodeResult:
        """Decode LLRs of shape (..., n), of any real dtype. A positive LLR means bit 0."""
        array = self._checked(llr)
        batch = array.shape[:-1]
        try:
            decisions = self._backend.decode(array.reshape(-1, array.shape[-1]), self._settings)
        except NanFound as found:
            raise _nan_error(found.frame, batch) from None
        if len(batch) != 1:
            decisions = Decisions(*(part.reshape(batch + part.shape[1:]) for part in decisions))
        return DecodeResult(*decisions, self._backend.name)

    def candidates(self, llr: Any, size: int) -> Bits:
        """The first `size` codewords of each frame's list, of shape (..., min(size, 2^k), n).

        They ascend in weight on the most reliable bits. No stopping rule or `max_list` applies, and a
        CUDA decoder lists them on the CPU.
        """
        from .backends.reference import ReferenceBackend

        array = to_host(self._checked(llr))
        frames = array.reshape(-1, self.code.n)
        if (has_nan := np.isnan(frames).any(axis=1)).any():
            raise _nan_error(int(has_nan.argmax()), array.shape[:-1])
        problem = replace(self._problem, max_list=min(check_max_list(size, "size"), 2**self.code.k))
        lister: ReferenceBackend | CpuBackend
        if self.backend == "reference":
            lister = ReferenceBackend(problem, self._choice.list_algorithm or "slva")
        else:
            lister = CpuBackend(problem, threads=1)
        lists = np.array([lister.candidates(frame) for frame in frames], np.uint8)
        return lists.reshape(*array.shape[:-1], problem.max_list, self.code.n)

    def _checked(self, llr: Any) -> Any:
        if type(llr) is np.ndarray:
            array = llr
        elif is_on_gpu(llr):
            from .backends.cuda.runtime import adopt

            array = adopt(llr)
        elif isinstance(llr, np.ma.MaskedArray) and np.ma.is_masked(llr):
            raise InputError("the LLRs have masked values; llr.filled(0) makes them erasures")
        else:
            try:
                array = np.asarray(llr)
            except (ValueError, TypeError, RuntimeError) as error:
                raise InputError(
                    f"the LLRs must form an array of shape (..., n = {self.code.n}): {error}"
                ) from None
        if array.dtype.kind not in "fiu":
            hint = "; for hard bits b, pass 1 - 2.0 * b" if array.dtype.kind == "b" else ""
            raise InputError(f"the LLRs must be real numbers, got dtype {array.dtype}{hint}")
        if array.shape[-1:] != (self.code.n,):
            hint = "; transpose them" if array.shape[:1] == (self.code.n,) else ""
            raise InputError(
                f"the LLRs must have shape (..., n = {self.code.n}) for {self.code.name},"
                f" got {array.shape}{hint}"
            )
        return array

    def __reduce__(self) -> tuple[Any, ...]:
        choice = self._choice
        place = (choice.backend, choice.threads, choice.device, choice.list_algorithm)
        return Decoder, (self.code, self.delta, self.max_list, self.stop, *place)

    def __repr__(self) -> str:
        return (
            f"Decoder({self.code!r}, delta={self.delta}, max_list={self.max_list}, stop={self.stop!r},"
            f" backend={self.backend!r})"
        )


class NanError(InputError):
    """`frame` is the flat index of the first frame that holds a NaN."""

    frame = 0


def _nan_error(frame: int, batch: tuple[int, ...]) -> NanError:
    where = tuple(int(i) for i in np.unravel_index(frame, batch)) if len(batch) > 1 else frame
    error = NanError(f"frame {where} holds a NaN; an erased bit has the LLR 0")
    error.frame = frame
    return error
