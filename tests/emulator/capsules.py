"""DLPack capsules for emulated device arrays. NumPy makes them, so their structs are real."""

import numpy as np


class OnlyDlpack:
    """Offers nothing but DLPack, as far as the decoder may assume of PyTorch or JAX."""

    def __init__(self, memory):
        self.memory = memory

    def __dlpack__(self, **options):
        return self.memory.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.memory.__dlpack_device__()


def unpack(capsule):
    class Holder:
        def __dlpack__(self, **_):
            return capsule

        def __dlpack_device__(self):
            return 1, 0

    return np.from_dlpack(Holder())
