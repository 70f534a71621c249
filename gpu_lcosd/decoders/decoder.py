"""The decoder that users hold."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, check_real, notify
from .._util.tensors import LlrLike, from_any_library, is_on_gpu
from ..backends.arrays import to_host, where_they_lie
from ..backends.choice import BackendChoice, has_cupy
from ..backends.efforts import default_effort
from ..backends.gauge import placed
from ..backends.offsets import with_offset_added, with_signs_turned
from ..backends.problem import check_max_list
from ..backends.protocol import NanFound
from ..backends.settings import Settings
from ..codes import Code, CodeLike, as_code
from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .any_scale import AnyScale
from .settings import DecoderSettings


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The decisions for LLRs of shape (..., n).

    If the LLRs were on a GPU, the arrays are CuPy arrays there, with the same shapes and dtypes.

    Attributes:
        codewords: Shape (..., n).
        messages: Shape (..., k). `code.encode` turns them into the codewords.
        soft_weights: Shape (...). The sum of the sizes of the values that the decoder flipped, as given.
        searches: Shape (...). How many candidates the serial search examines, and any tries after it.
        proven_ml: Shape (...). True where the search proved that no codeword is likelier.
        backend: "cuda", "cpu", "serial" or "reference".
        scale: Shape (...). The factor that each frame's values were multiplied by, to make them true LLRs.

    Example:
        >>> result = Decoder("hamming-7-4", backend="cpu").decode(np.ones((3, 7)))
        >>> result.codewords.shape, result.messages.shape, result.proven_ml.tolist()
        ((3, 7), (3, 4), [True, True, True])
    """

    codewords: NDArray[np.uint8]
    messages: NDArray[np.uint8]
    soft_weights: NDArray[np.floating]
    searches: NDArray[np.int32]
    proven_ml: NDArray[np.bool_]
    backend: str
    scale: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class SoftResult(DecodeResult):
    """A `DecodeResult` that also says how sure each decision is.

    docs/methods/soft-output.md gives the limits.

    Attributes:
        error_probability: Shape (...). The chance that the codeword is not the one that was sent.
        bit_llrs: Shape (..., n), or None if not asked for. Each bit's a-posteriori LLR, positive for bit 0.
        noise_probability: Shape (...). At least the chance that noise alone would fit a codeword so well.

    Example:
        >>> soft = Decoder("hamming-7-4", backend="cpu").decode_soft(np.zeros((3, 7)))
        >>> round(float(soft.error_probability[0]), 4), soft.bit_llrs  # any of the 16 codewords
        (0.9375, None)
    """

    error_probability: NDArray[np.float32]
    bit_llrs: NDArray[np.float32] | None
    noise_probability: NDArray[np.float32]


class Decoder:
    """LC-OSD, or classic OSD, for one code.

    With no settings it takes an effort that suits the code, and values of any scale. Naming `delta`,
    `max_list` or `stop`, or the serial or reference back end, gives the paper's decoder.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        delta: The number of local constraints, up to 16; by default min(8, n - k).
        max_list: The most candidates to examine for a frame, up to 2^20; by default 2^14.
        stop: The stopping rule: "dai" (the default), "trivial", "none", or a number as a fixed threshold.
            "dai" needs true LLRs, 2 y / sigma^2.
        backend: "cuda", "cpu", or "auto", which starts on the CPU and moves to a GPU that proves faster.
            "serial" is the paper's decoder in scalar C++, and "reference" the same in Python.
        threads: CPU threads; by default all cores.
        device: The number of a GPU; by default the current one.
        list_algorithm: For "serial" and "reference": "slva" (the default) or "tfpt".
        order: Makes it classic OSD: the lightest codeword with at most so many flips among the k most
            reliable independent bits. Leave out `delta`, `max_list` and `stop`.
        effort: From 1 to 8, in place of `delta`, `max_list` and `stop`. 1 is about as good as
            their defaults. Each step spends more on the frames that are in doubt, and never returns a heavier
            codeword than the step below. docs/guides/ml.md has the worst cases.
        scale: The values times this are true LLRs. Left out, an effort fits it to the frames of each call,
            and so does all soft output. True LLRs are left as they are: see docs/methods/scale.md.

    Raises:
        InputError: The code cannot be loaded, or a setting is out of range or contradicts another.
        BackendError: `backend` is "cuda", and no GPU can be used.

    Example:
        >>> code = Code.from_generator([[1, 1, 0, 0], [0, 0, 1, 1]])
        >>> Decoder(code, backend="cpu")
        Decoder(Code('code-4-2', n=4, k=2), effort=2, backend='cpu')
        >>> Decoder(code, stop="dai", backend="cpu")
        Decoder(Code('code-4-2', n=4, k=2), delta=2, max_list=16384, stop='dai', backend='cpu')
    """

    def __init__(
        self,
        code: CodeLike,
        delta: int | None = None,
        max_list: int | None = None,
        stop: str | float | None = None,
        backend: str = "auto",
        threads: int | None = None,
        device: int | None = None,
        list_algorithm: str | None = None,
        *,
        order: int | None = None,
        effort: int | None = None,
        scale: float | None = None,
    ) -> None:
        self._choice = choice = BackendChoice(backend, threads, device, list_algorithm).checked()
        code = as_code(code)
        if choice.program.is_kernels and all(each is None for each in (delta, max_list, stop, order, effort)):
            effort = default_effort(code)
        settings = DecoderSettings.checked(
            code, choice.program, delta=delta, max_list=max_list, stop=stop, order=order, effort=effort
        )
        scale = None if scale is None else check_real("scale", scale, 1e-30, 1e30)
        self._settings = replace(settings, device=choice.place, scale=scale)
        self._for_kernels, self._backend = settings.for_kernels(), choice.open(settings.problem)
        self._any_scale = AnyScale(self._backend, choice.place, scale, self.effort)
        self._has_offset = bool(code.offset.any())

    @property
    def code(self) -> Code:
        """The code that it decodes."""
        return self._settings.code

    @property
    def delta(self) -> int:
        """The number of local constraints."""
        return self._settings.problem.delta

    @property
    def max_list(self) -> int:
        """The most candidates that it examines for a frame."""
        return self._settings.problem.max_list

    @property
    def stop(self) -> str | float:
        """The stopping rule's name, or the fixed threshold."""
        return self._settings.stop

    @property
    def order(self) -> int | None:
        """The order of classic OSD, or None for LC-OSD."""
        return self._settings.problem.order

    @property
    def effort(self) -> int | None:
        """From 1 to 8, or None if it was given the paper's settings."""
        return self._settings.effort

    @property
    def backend(self) -> str:
        """The back end in use: never "auto", for which it is that of the latest call."""
        return self._backend.name

    @property
    def hardware(self) -> str:
        """The processor or GPU in use, in words."""
        return self._backend.hardware

    def decode(self, llr: LlrLike) -> DecodeResult:
        """Decode one frame, or a batch.

        Args:
            llr: Shape (..., n), of any real dtype, on the host or on a GPU. A positive value means
                bit 0, zero an erasure, and infinity a known bit. An unsigned dtype gets a `Notice`.

        Returns:
            The decisions, with the batch's shape.

        Raises:
            InputError: The LLRs have the wrong shape or dtype, or hold a NaN.
            BackendError: The GPU failed, and the back end is "cuda".

        Example:
            >>> code = Code.from_generator([[1, 1, 0, 0], [0, 0, 1, 1]])
            >>> result = Decoder(code, backend="cpu").decode([-3, 1, 2, -1])
            >>> result.codewords.tolist(), result.messages.tolist(), float(result.soft_weights)
            ([1, 1, 0, 0], [1, 0], 2.0)
        """
        return DecodeResult(**self._decode(llr, self._for_kernels))

    def decode_soft(self, llr: LlrLike, min_list: int = 1, bits: bool = False) -> SoftResult:
        """Decode, and say how sure each decision is.

        On a code with many light words, the first call takes a few seconds to calibrate on simulated frames.

        Args:
            llr: As for `decode`.
            min_list: Examine at least so many candidates, up to `max_list`. With 1, the decisions are those
                of `decode`. With all 2^k codewords, the probabilities and LLRs are exact.
            bits: Also find each bit's a-posteriori LLR.

        Returns:
            The decisions and their error probabilities, with the batch's shape.

        Raises:
            InputError: As for `decode`, or `min_list` is out of range.
            BackendError: As for `decode`.

        Example:
            >>> repetition = Decoder(Code.from_generator([[1, 1, 1]]), backend="cpu")
            >>> soft = repetition.decode_soft([2.0, -1.5, 1.5], bits=True)
            >>> round(float(soft.error_probability), 3), soft.bit_llrs.round(3).tolist()
            (0.119, [2.0, 2.0, 2.0])
        """
        return SoftResult(**self._decode(llr, self._settings.for_soft_output(min_list, bits)))

    def candidates(self, llr: LlrLike, size: int) -> Bits:
        """The start of each frame's list, in ascending soft weight on the most reliable bits.

        No stopping rule or `max_list` applies. The result is a NumPy array, wherever the LLRs lie.

        Args:
            llr: As for `decode`.
            size: How many codewords to list for each frame, up to 2^20.

        Returns:
            Codewords, as `uint8` of shape (..., min(size, 2^k), n).

        Raises:
            InputError: As for `decode`, or `size` is out of range.

        Example:
            >>> code = Code.from_generator([[1, 1, 0, 0], [0, 0, 1, 1]])
            >>> Decoder(code, backend="cpu").candidates([-3, 1, 2, -1], 2).tolist()
            [[1, 1, 0, 0], [1, 1, 1, 1]]
        """
        if self.order is not None:
            raise InputError(
                "classic OSD keeps no list; a decoder with delta=0 and no order gives the candidates"
            )
        array, size = to_host(self._checked(llr)), min(check_max_list(size, "size"), 2**self.code.k)
        try:
            lists = self._backend.candidates(turned(array.reshape(-1, self.code.n), self.code.offset), size)
        except NanFound as found:
            raise _nan_error(found.frame, array.shape[:-1]) from None
        if self._has_offset:
            lists ^= self.code.offset
        return lists.reshape(*array.shape[:-1], size, self.code.n)

    def _decode(self, llr: LlrLike, settings: Settings) -> dict[str, Any]:
        """A result's fields, in the batch's shape."""
        array = self._checked(llr)
        batch, values = array.shape[:-1], array.reshape(-1, array.shape[-1])
        if self._has_offset:
            take_it_off = partial(with_signs_turned, offset=self.code.offset)
            values = where_they_lie(take_it_off, values, self._choice.place.kind)
        try:
            found, factors = self._any_scale.decode(values, settings)
        except NanFound as nan:
            raise _nan_error(nan.frame, batch) from None
        if self._has_offset:
            found = with_offset_added(found, self.code.offset)
        fields = found._asdict() | {"scale": placed(factors, found.searches)}
        if settings.output:
            fields["noise_probability"] = self._any_scale.gauge.noise_probabilities(
                values, found.soft_weights
            )
        else:
            del fields["error_probability"], fields["bit_llrs"]
        for name, part in fields.items() if len(batch) != 1 else ():
            if part is not None:
                fields[name] = part.reshape(batch + part.shape[1:]) if batch else part[0, ...]
        return fields | {"backend": self._backend.name}

    def _checked(self, llr: Any) -> Any:
        if type(llr) is np.ndarray and llr.dtype.kind != "V":
            array = llr
        elif is_on_gpu(llr) and has_cupy():
            from ..backends.cuda.tensors import adopt

            array = adopt(llr)
        elif isinstance(llr, np.ma.MaskedArray) and np.ma.is_masked(llr):
            raise InputError("the LLRs have masked values; llr.filled(0) makes them erasures")
        else:
            try:
                array = from_any_library(llr)
            except (ValueError, TypeError, RuntimeError, BufferError) as error:
                if is_on_gpu(llr):
                    raise InputError(
                        f"with no CuPy, the LLRs must be copied from the GPU first: {error}"
                    ) from None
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
        if array.dtype.kind == "u":
            notify(
                f"LLRs of dtype {array.dtype} are never negative, so they decode to zeros;"
                " for hard bits b, pass 1 - 2.0 * b, and for offset binary, 128.0 - b"
            )
        return array

    def _keywords(self) -> dict[str, Any]:
        """Those that make this decoder, wherever it runs."""
        if self.effort is not None:
            return {"effort": self.effort}
        if self.order is not None:
            return {"order": self.order}
        return {"delta": self.delta, "max_list": self.max_list, "stop": self.stop}

    def __reduce__(self) -> tuple[Any, ...]:
        keywords: dict[str, Any] = self._keywords() | vars(self._choice) | {"scale": self._settings.scale}
        return partial(Decoder, **keywords), (self.code,)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._keywords().items())
        scale = "" if self._settings.scale is None else f", scale={self._settings.scale:g}"
        return f"Decoder({self.code!r}, {settings}, backend={self.backend!r}{scale})"


def for_a_stream(decoder: Decoder) -> Decoder:
    """The same decoder, but one that fits the scale to the latest frames, however few come at a call."""
    following = object.__new__(type(decoder))
    vars(following).update(vars(decoder), _any_scale=decoder._any_scale.for_a_stream())
    return following


def settings_of(decoder: Decoder) -> DecoderSettings:
    return decoder._settings


class NanError(InputError):
    """`frame` is the flat index of the first frame that holds a NaN."""

    frame = 0


def _nan_error(frame: int, batch: tuple[int, ...]) -> NanError:
    where = tuple(int(i) for i in np.unravel_index(frame, batch)) if len(batch) > 1 else frame
    error = NanError(f"frame {where} holds a NaN; an erased bit has the LLR 0")
    error.frame = frame
    return error
