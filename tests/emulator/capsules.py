"""DLPack capsules for emulated device arrays. NumPy makes them, so their structs are real."""

import ctypes

import numpy as np

BFLOAT = 4
_api = ctypes.PyDLL(None)
_api.PyCapsule_GetPointer.restype = ctypes.c_void_p
_api.PyCapsule_GetPointer.argtypes = (ctypes.py_object, ctypes.c_char_p)


class Tensor(ctypes.Structure):
    """The start of DLPack's `DLTensor`."""

    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
    )


def tensor_in(capsule):
    if "versioned" in repr(capsule):
        # A version, a context, a deleter and flags come first.
        return Tensor.from_address(_api.PyCapsule_GetPointer(capsule, b"dltensor_versioned") + 32)
    return Tensor.from_address(_api.PyCapsule_GetPointer(capsule, b"dltensor"))


class OnlyDlpack:
    """Offers nothing but DLPack, as far as the decoder may assume of PyTorch or JAX."""

    def __init__(self, memory):
        self.memory = memory

    def __dlpack__(self, **options):
        return self.memory.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.memory.__dlpack_device__()


class Bfloat16:
    """An array of uint16, on the host or a device, shared as PyTorch shares one of bfloat16."""

    dtype = "torch.bfloat16"

    def __init__(self, bits):
        self._bits = bits

    def __dlpack_device__(self):
        return self._bits.__dlpack_device__()

    def __dlpack__(self, **options):
        capsule = self._bits.__dlpack__(**options)
        tensor_in(capsule).code = BFLOAT
        return capsule


def unpack(capsule):
    if tensor_in(capsule).code == BFLOAT:
        raise NotImplementedError("CuPy does not support bfloat16 yet")

    class Holder:
        def __dlpack__(self, **_):
            return capsule

        def __dlpack_device__(self):
            return 1, 0

    return np.from_dlpack(Holder())
