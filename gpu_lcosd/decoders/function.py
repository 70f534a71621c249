"""A user's own decoder: `function(llr)` returns the bits, as words or as messages."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError
from .._util.tensors import on_host
from .._util.user_code import UserFunction
from ..backends.choice import Device
from ..channels import Frames
from ..codes.bits import as_bits
from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .interface import ERROR_COUNTERS, Answer, DecoderSpec, OpenDecoder

# A count of one frame stays below this, so that a batch's sum fits 64 bits.
MOST_COUNT = 2**40
# The simulator keeps these itself.
RESERVED_COUNTERS = (
    *(*ERROR_COUNTERS, "invalid_words"),
    *("erasures", "undetected_errors", "list_misses", "rank_sum", "unresolved_frames"),
)


@dataclass(frozen=True)
class FunctionDecoder(DecoderSpec):
    function: UserFunction

    is_foreign = True

    def open(self, device: Device) -> OpenDecoder:
        return OpenFunction(self.function)

    @property
    def key(self) -> Hashable:
        return self.function.token

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """From the function's attribute of that name, if it is a dictionary. PyTorch's is a method."""
        given = getattr(self.function.function, "parameters", None)
        if not isinstance(given, Mapping):
            return {}
        values = {
            name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()
        }
        for name, value in values.items():
            is_plain = isinstance(value, str | int | None) or (
                isinstance(value, float) and math.isfinite(value)
            )
            if not isinstance(name, str) or not is_plain:
                raise InputError(
                    f"the parameters of {self.function} must be finite numbers or text, by name;"
                    f" {name!r} is {value!r:.40}"
                )
        return values


class OpenFunction(OpenDecoder):
    def __init__(self, function: UserFunction) -> None:
        self._function = function

    def decode(self, frames: Frames) -> Answer:
        # It gets a copy, which it may write to: the scorer needs the LLRs afterwards.
        returned, counts = self._function(turned(frames.llr, frames.code.offset).copy()), dict[Any, Any]()
        if isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Mapping):
            returned, counts = returned[0], dict(returned[1])
        if hasattr(returned, "codewords") and hasattr(returned, "searches"):  # that of `Decoder.decode`
            returned, counts = returned.codewords, {"searches": returned.searches} | counts
        bits = self._bits(returned, frames)
        counts = {name: self._counter(name, values, len(bits)) for name, values in counts.items()}
        return (
            Answer(bits ^ frames.code.offset, counts=counts)
            if bits.shape[1] == frames.code.n
            else Answer(None, bits, counts=counts)
        )

    def _bits(self, returned: Any, frames: Frames) -> Bits:
        what, (count, n), k = f"the result of {self._function}", frames.llr.shape, frames.code.k
        array = on_host(returned, what) if not isinstance(returned, tuple | Mapping | None) else None
        if array is not None and count == 1 and array.ndim == 1:  # as `squeeze` leaves it
            array = array[None]
        if array is None or array.shape not in ((count, n), (count, k)):
            found = repr(type(returned).__name__) if array is None else f"shape {array.shape}"
            hint = "; transpose it" * (array is not None and array.shape in ((n, count), (k, count)))
            raise InputError(
                f"{self._function} must return bits of shape {count, n} for words or {count, k} for messages,"
                f" got {found}{hint}"
            )
        if array.dtype.kind in "biu" and array.itemsize == 1 and array.view(np.uint8).max() <= 1:
            return array.view(np.uint8)
        try:
            return as_bits(array, what)
        except InputError as error:
            is_signed = array.dtype.kind in "if" and (array < 0).any()
            hint = "; for LLRs or symbols x that are positive for bit 0, return x < 0" * bool(is_signed)
            raise InputError(f"{error}{hint}") from None

    def _counter(self, name: Any, values: Any, frames: int) -> NDArray[np.int64]:
        if not isinstance(name, str) or name in RESERVED_COUNTERS:
            raise InputError(f"{self._function} returned a counter named {name!r}; give it a name of its own")
        what = f"the counter {name!r} of {self._function}"
        array = on_host(values, what)
        if array.shape != (frames,) or array.dtype.kind not in "biuf":
            raise InputError(
                f"{what} must have a number for each frame, in shape {(frames,)};"
                f" got shape {array.shape} and dtype {array.dtype}"
            )
        numbers = array.astype(np.float64)
        if not (is_count := (numbers >= 0) & (numbers < MOST_COUNT) & (numbers == np.floor(numbers))).all():
            raise InputError(f"{what} must hold whole numbers from 0 to 2^40, got {array[~is_count][0]}")
        return array.astype(np.int64)
