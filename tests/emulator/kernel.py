"""RawModule and RawKernel: each launch is checked against the compiled kernel's own signature."""

import ctypes

import numpy as np

from .arrays import DeviceArray
from .build import KERNELS, SHAPELESS, Request, built_with, library


class CUDADriverError(RuntimeError):
    def __init__(self, message, status=0):
        super().__init__(message)
        self.status = status


class CUDARuntimeError(CUDADriverError):
    pass


class RawModule:
    def __init__(self, machine, *, code, options=()):
        if not isinstance(options, tuple):
            raise TypeError("options must be a tuple")
        self.machine, self.code = machine, code
        self.macros = dict(option[2:].partition("=")[::2] for option in options if option.startswith("-D"))

    def get_function(self, name):
        if self.machine.compile_error:
            raise self.machine.compile_error
        if self.machine.modules_that_do_not_fit:
            self.machine.modules_that_do_not_fit -= 1
            raise CUDADriverError("CUDA_ERROR_OUT_OF_MEMORY: out of memory", 2)
        for kernels in SHAPELESS:
            if name in kernels:
                return RawKernel(self.machine, library(self.code, kernels=kernels), name, [0] * 4)
        if not any(name in names for job, names in KERNELS.items() if f"LCOSD_WITH_{job}" in self.macros):
            raise CUDADriverError("CUDA_ERROR_NOT_FOUND: named symbol not found")
        shape = [int(self.macros[f"LCOSD_{size}"]) for size in ("N", "K", "DELTA", "ORDER")]
        compiled = library(
            self.machine.edit_source(self.code),
            kernels=built_with(name),
            **self.machine.build,
        )
        return RawKernel(self.machine, compiled, name, shape)


class RawKernel:
    num_regs = 96

    def __init__(self, machine, compiled, name, shape):
        self.machine, self.name, self.shape = machine, name, shape
        describe, self._launch = compiled[f"{name}_signature"], compiled[f"{name}_launch"]
        describe.restype = ctypes.c_char_p
        self.signature = describe().decode().split()

    def __call__(self, grid, block, args, shared_mem=0):
        if not (isinstance(grid, tuple) and isinstance(block, tuple) and isinstance(args, tuple)):
            raise TypeError("grid, block and args must be tuples")
        (blocks,), (threads,) = grid, block
        if blocks < 1:
            raise ValueError("CuPy would run one block for an empty grid")
        if threads % 32 or not 32 <= threads <= 128 or shared_mem > 48 << 10:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: too many threads or too much shared memory")
        if threads > 32 and self.name not in ("from_float64", "scale_rows", "turn_signs", "add_offset"):
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: more threads than the launch bounds allow")
        if len(args) != len(self.signature):
            raise TypeError(f"{self.name} takes {len(self.signature)} arguments, got {len(args)}")
        cells = [
            self._cell(index, *pair) for index, pair in enumerate(zip(self.signature, args, strict=True))
        ]
        self.machine.warps_launched.append(blocks * threads // 32)
        self.machine.launches.append((self.name, self.machine.current.device))
        self.machine.current_stream().enqueue(lambda: self._run(blocks, threads, shared_mem, args, cells))

    def _cell(self, index, parameter, value):
        """The bytes that the kernel receives."""
        wanted, where = np.dtype(parameter.lstrip("*")), f"argument {index} of {self.name}"
        if wanted.kind == "V":
            # CuPy passes a NumPy array of one record by value, as a struct.
            if not isinstance(value, np.ndarray) or value.size != 1 or value.nbytes != wanted.itemsize:
                raise TypeError(f"{where} must be one NumPy record of {wanted.itemsize} bytes")
            return value.copy()
        if not parameter.startswith("*"):
            if not isinstance(value, np.generic) or value.dtype != wanted:
                raise TypeError(f"{where} must be a NumPy {wanted}, got {type(value).__name__}")
            return np.array(value)
        if isinstance(value, np.uintp) and value == 0:
            return np.array(value)
        if not isinstance(value, DeviceArray):
            raise TypeError(f"{where} must be a device array, got {type(value).__name__}")
        if (np.uint8 if value.dtype == np.bool_ else value.dtype) != wanted:
            raise TypeError(f"{where} must have dtype {wanted}, got {value.dtype}")
        if not value.memory.flags.c_contiguous:
            raise TypeError(f"{where} must be contiguous: a kernel ignores strides")
        if value.device.id != self.machine.current.device:
            raise TypeError(f"{where} lies on another device")
        return np.array(value.memory.ctypes.data if value.memory.size else 0, np.uintp)

    def _run(self, blocks, threads, shared_bytes, args, cells):
        machine = self.machine
        if machine.launch_error:
            machine.sticky_error = machine.launch_error
            raise machine.launch_error
        request = Request(
            (ctypes.c_int * 4)(*self.shape),
            blocks,
            threads,
            shared_bytes,
            len(machine.launches),
            (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells)),
            (ctypes.c_size_t * len(args))(
                *(a.memory.nbytes if isinstance(a, DeviceArray) else 0 for a in args)
            ),
            len(args),
        )
        self._launch(ctypes.byref(request))
        machine.collectives += request.collectives
        machine.global_bytes += request.global_bytes
        if request.collectives > machine.watchdog_collectives:
            machine.launch_error = CUDADriverError("CUDA_ERROR_LAUNCH_TIMEOUT: the launch timed out")
            raise machine.launch_error
        if request.error:
            raise CUDADriverError(f"{self.name}: {request.error.decode()}")
