"""Channels that the kernels know, so that our decoders can make each frame where they decode it."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._util.processor import on_the_cpu
from ..codes import Code
from ..codes.tables import pack_code
from .channel import Channel, Frames, Indices

# `Channel` in kernels/shape/job.hpp.
KERNEL_LAYOUT = np.dtype(
    [
        ("key_low", np.uint32),
        ("key_high", np.uint32),
        ("kind", np.int32),
        ("parameters", np.float32, 5),
        ("step", np.float32),
        ("most_steps", np.float32),
        ("has_ties", np.int32),
    ]
)


class KernelChannel(Channel):
    @property
    @abstractmethod
    def kind(self) -> int:
        """The number by which kernels/channels/draw.hpp knows it."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[float, ...]:
        """Up to five numbers for its kernel."""

    @cached_property
    def packed(self) -> NDArray[np.void]:
        """One record, as the kernels read it."""
        record = np.zeros(1, KERNEL_LAYOUT)
        record["key_high"], record["key_low"] = divmod(self.key, 2**32)
        record["kind"] = self.kind
        record["parameters"][0, : len(self.parameters)] = self.parameters
        record["has_ties"] = self.has_ties
        if self.quantizer:
            record["step"], record["most_steps"] = self.quantizer.step, self.quantizer.most_steps
        return record

    def draw(self, code: Code, indices: Indices, threads: int | None = 1) -> Frames:
        count = len(indices)
        sent, messages = np.empty((count, code.n), np.uint8), np.empty((count, code.k), np.uint8)
        llr = np.empty((count, code.n), np.float32)
        _native.transmit(
            *on_the_cpu(threads),
            pack_code(code),
            code.n,
            code.k,
            self.packed.tobytes(),
            indices,
            *(sent, messages, llr),
        )
        return Frames(code, self, indices, messages, sent, llr)
