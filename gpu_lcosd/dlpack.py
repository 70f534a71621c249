"""Sharing a tensor through DLPack, where its library and NumPy or CuPy disagree."""

import ctypes
from typing import Any

# DLPack's type codes, and the offset of the code in each kind of capsule's struct.
UNSIGNED, BFLOAT = 1, 4
TYPE_OFFSETS = {b"dltensor": 20, b"dltensor_versioned": 52}

_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Shared:
    """Shares a tensor as it is, but one of bfloat16 as uint16, since NumPy and CuPy do not take that."""

    def __init__(self, tensor: Any) -> None:
        self._tensor, self.was_bfloat16 = tensor, False
        self.is_ordered = True  # if not, the consumer's stream does not wait for the producer's work

    def __dlpack_device__(self) -> tuple[int, int]:
        return self._tensor.__dlpack_device__()

    def __dlpack__(self, **options: Any) -> Any:
        try:
            capsule = self._tensor.__dlpack__(**options)
        except (RuntimeError, BufferError):
            # CuPy always names a stream, and TensorFlow refuses any.
            if options.pop("stream", None) is None:
                raise
            capsule, self.is_ordered = self._tensor.__dlpack__(**options), False
        if (name := _name_of(capsule)) in TYPE_OFFSETS:
            code_and_bits = (ctypes.c_uint8 * 2).from_address(_pointer_in(capsule, name) + TYPE_OFFSETS[name])
            if tuple(code_and_bits) == (BFLOAT, 16):
                code_and_bits[0], self.was_bfloat16 = UNSIGNED, True
        return capsule
