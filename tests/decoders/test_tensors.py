"""Other libraries' tensors, by stand-ins that behave as their documentation and sources say."""

import sys

import numpy as np
import pytest

from gpu_lcosd import Decoder, InputError, load_code, transmit
from gpu_lcosd.backends.arrays import to_host

from ..emulator.capsules import OnlyDlpack

GOLAY = load_code("golay-24-12")
LLR = np.round(transmit(GOLAY, 3.0, 12)[1])  # exact in every narrow type
EXPECTED = Decoder(GOLAY, backend="cpu").decode(LLR).codewords


class Torch(OnlyDlpack):
    """`place` puts values where the tensor lies. With `is_neg`, the memory holds their negatives."""

    def __init__(self, place, values, dtype="torch.float32", is_neg=False, requires_grad=False):
        super().__init__(place(-values if is_neg else values))
        self.place, self.values, self.dtype, self.is_neg = place, values, dtype, is_neg
        self.requires_grad = requires_grad

    def __dlpack__(self, **options):
        if self.requires_grad or self.dtype != "torch.float32":
            raise BufferError("it cannot be exported")
        return super().__dlpack__(**options)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad or self.is_neg or self.dtype != "torch.float32" or self.place is not np.asarray:
            raise TypeError("it cannot be converted")
        return self.values

    def detach(self):
        return Torch(self.place, self.values, self.dtype, self.is_neg)

    def resolve_neg(self):
        return Torch(self.place, self.values, self.dtype, requires_grad=self.requires_grad)

    def float(self):
        return Torch(self.place, self.values)

    def cpu(self):
        return Torch(np.asarray, self.values, self.dtype)


class TensorFlow(OnlyDlpack):
    def __dlpack__(self, *, stream=None, **options):
        if stream is not None:
            raise RuntimeError("it does not support a stream")
        return super().__dlpack__(**options)

    def __array__(self, dtype=None, copy=None):
        return LLR


TENSORS = {
    "negative bit": lambda place: Torch(place, LLR, is_neg=True),
    "negative bit, bfloat16": lambda place: Torch(place, LLR, "torch.bfloat16", is_neg=True),
    "gradient": lambda place: Torch(place, LLR, requires_grad=True),
    "float8": lambda place: Torch(place, LLR, "torch.float8_e4m3fn"),
    "tensorflow": lambda place: TensorFlow(place(LLR)),
    "only dlpack": lambda place: OnlyDlpack(place(LLR)),
}


@pytest.mark.parametrize("kind", TENSORS)
def test_on_the_host(kind):
    result = Decoder(GOLAY, backend="cpu").decode(TENSORS[kind](np.asarray))
    np.testing.assert_array_equal(result.codewords, EXPECTED)


@pytest.mark.parametrize("backend", ["cuda", "cpu"])
def test_on_a_gpu(cupy, backend):
    decoder = Decoder(GOLAY, backend=backend)
    for kind, make in TENSORS.items():
        np.testing.assert_array_equal(to_host(decoder.decode(make(cupy.asarray)).codewords), EXPECTED, kind)


@pytest.mark.emulated
def test_with_no_cupy_a_tensors_own_library_copies_it_from_the_gpu(machine):
    tensors, decoder = (
        {kind: make(machine.asarray) for kind, make in TENSORS.items()},
        Decoder(GOLAY, backend="cpu"),
    )
    sys.modules["cupy"] = None
    with pytest.raises(InputError, match=r"no CuPy.*copied from the GPU"):
        decoder.decode(tensors.pop("only dlpack"))
    for kind, tensor in tensors.items():
        np.testing.assert_array_equal(decoder.decode(tensor).codewords, EXPECTED, kind)
