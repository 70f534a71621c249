"""A machine with emulated GPUs, and the `cupy` and `cupyx` modules that stand in for the real ones."""

import collections
import os
import sys
import threading
import types
import weakref
from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np

from gpu_lcosd.backends import background
from gpu_lcosd.backends.cuda import compiling

from .arrays import DeviceArray, Pinned, Stream
from .capsules import unpack
from .kernel import CUDADriverError, CUDARuntimeError, RawModule
from .pools import MemoryPool, PinnedPool

# Small, so that a few frames already keep several blocks and warps busy.
ATTRIBUTES = {
    "MultiProcessorCount": 1,
    "MaxSharedMemoryPerMultiprocessor": 100 << 10,
    "MaxRegistersPerMultiprocessor": 65536,
    "MaxThreadsPerMultiProcessor": 256,
    "KernelExecTimeout": 0,
}


class Current(threading.local):
    def __init__(self):
        self.device, self.streams, self.outer_devices, self.allocators = 0, [], [], []
        self.has_context = False


class Device:
    attributes = property(lambda self: self.machine.attributes)
    compute_capability = property(lambda self: self.machine.capability)

    def __init__(self, machine, index=None):
        self.machine, self.id = machine, machine.current.device if index is None else index

    @property
    def mem_info(self):
        return max(self.machine.reported_free - self.machine.used, 0), self.machine.reported_free

    def synchronize(self):
        for stream in list(self.machine.streams):
            if stream.device == self.id:
                stream.synchronize()

    def __enter__(self):
        self.machine.current.outer_devices.append(self.machine.current.device)
        self.machine.set_device(self.id)
        return self

    def __exit__(self, *_):
        self.machine.set_device(self.machine.current.outer_devices.pop())


def poisoned(shape, dtype):
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = 0xA5
    return array


class Machine:
    def __init__(self, devices=1, **build):
        self.devices, self.build, self.process = devices, build, os.getpid()
        self.current, self.streams, self.default_streams = Current(), weakref.WeakSet(), {}
        # A test sets these to make trouble.
        self.reported_free, self.memory_limit = 1 << 30, 1 << 32
        self.compile_error = self.launch_error = self.driver_error = None
        self.driver_version, self.attributes = 13000, dict(ATTRIBUTES)
        self.sticky_error = None  # a failed launch sets it, and every later copy fails
        self.watchdog_collectives = float("inf")
        self.edit_source = lambda source: source
        self.busy_devices = set()  # another program has each of them alone
        self.modules_that_do_not_fit = 0
        self.capability, self.nvrtc_version = "80", (13, 0)
        self.is_compiling = lambda: False  # asked of every module under way
        # And reads these.
        self.compiled = []
        self.contexts = set()
        self.launches, self.bytes_copied = [], collections.Counter()
        self.used = self.most_used = self.allocation_failures = 0
        self.waits = self.most_busy_streams = self.collectives = self.global_bytes = 0
        self.warps_launched = []
        self.default_pool, self.pinned_pool = MemoryPool(self), PinnedPool()

    def set_device(self, index):
        """As in CUDA 12 and later, this starts a context there."""
        if not 0 <= index < self.devices:
            raise CUDARuntimeError("cudaErrorInvalidDevice: invalid device ordinal", 101)
        if index in self.busy_devices:
            raise CUDARuntimeError("cudaErrorDevicesUnavailable: the device is busy", 46)
        self.current.device, self.current.has_context = index, True
        self.contexts.add(index)

    def allocator(self):
        return self.current.allocators[-1] if self.current.allocators else self.default_pool.malloc

    @contextmanager
    def using_allocator(self, allocator):
        self.current.allocators.append(allocator)
        try:
            yield
        finally:
            self.current.allocators.pop()

    def from_dlpack(self, tensor):
        if not hasattr(tensor, "__dlpack__"):  # a capsule, which CuPy takes too
            return DeviceArray(self, unpack(tensor), Device(self, self.current.device))
        memory = unpack(tensor.__dlpack__(stream=self.current_stream()))
        return DeviceArray(self, memory, Device(self, tensor.__dlpack_device__()[1]), owner=tensor)

    def current_stream(self):
        if self.current.streams:
            return self.current.streams[-1]
        if self.current.device not in self.default_streams:
            self.default_streams[self.current.device] = Stream(self)
        return self.default_streams[self.current.device]

    def device_count(self):
        if self.driver_error:
            raise self.driver_error
        return self.devices

    def empty(self, shape, dtype):
        if os.getpid() != self.process:
            raise CUDADriverError("CUDA_ERROR_NOT_INITIALIZED: this process was forked after CUDA started")
        self.set_device(self.current.device)
        return DeviceArray(self, poisoned(shape, dtype), Device(self))

    def zeros(self, shape, dtype):
        array = self.empty(shape, dtype)
        self.current_stream().enqueue(lambda: array.memory.fill(0))
        return array

    def asarray(self, host):
        """Keeps Fortran order, as CuPy does."""
        if not isinstance(host, np.ndarray):
            raise TypeError("another library's tensor must come through from_dlpack")
        source = host.copy(order="K")
        array = DeviceArray(self, np.full_like(source, 77), Device(self))
        self.current_stream().enqueue(lambda: np.copyto(array.memory, source))
        return array

    def ascontiguousarray(self, array, dtype):
        if array.dtype == dtype and array.memory.flags.c_contiguous:
            return array
        assert array.device.id == self.current.device
        copy = self.empty(array.shape, dtype)

        def convert():
            np.copyto(copy.memory, array.memory, casting="unsafe")
            if array.dtype == np.float64 != dtype:  # CuPy's kernels flush denormal results
                copy.memory[np.abs(copy.memory) < np.finfo(dtype).tiny] *= 0

        self.current_stream().enqueue(convert)
        return copy

    def start_compiling(self, module, niceness):
        """In place of the compiler's process."""
        self.compiled.append(module)
        return types.SimpleNamespace(
            poll=lambda: None if self.is_compiling() else 0, communicate=lambda: None
        )

    def modules(self):
        runtime = types.SimpleNamespace(
            getDeviceCount=self.device_count,
            driverGetVersion=lambda: self.driver_version,
            getDeviceProperties=lambda index: {"name": b"Warp emulator"},
            getDevice=lambda: self.current.device,
            setDevice=self.set_device,
        )
        cupy = types.ModuleType("cupy")
        vars(cupy).update(
            __version__="stand-in",
            cuda=types.SimpleNamespace(
                Device=partial(Device, self),
                Stream=lambda non_blocking: Stream(self),
                get_current_stream=self.current_stream,
                runtime=runtime,
                driver=types.SimpleNamespace(ctxGetCurrent=lambda: int(self.current.has_context)),
                nvrtc=types.SimpleNamespace(getVersion=lambda: self.nvrtc_version),
                MemoryPool=partial(MemoryPool, self),
                get_allocator=self.allocator,
                using_allocator=self.using_allocator,
            ),
            RawModule=partial(RawModule, self),
            empty=self.empty,
            zeros=self.zeros,
            asarray=self.asarray,
            ascontiguousarray=self.ascontiguousarray,
            from_dlpack=self.from_dlpack,
            get_default_memory_pool=lambda: self.default_pool,
            get_default_pinned_memory_pool=lambda: self.pinned_pool,
        )
        cupyx = types.ModuleType("cupyx")
        cupyx.empty_pinned = lambda shape, dtype: self.pinned_pool.lend(poisoned(shape, dtype).view(Pinned))
        return {"cupy": cupy, "cupyx": cupyx}

    @contextmanager
    def installed(self):
        background.wait()  # it may be importing the real CuPy
        # Not mock.patch.dict, which would also forget every module imported meanwhile.
        before = {name: sys.modules.get(name, mock.sentinel.absent) for name in ("cupy", "cupyx")}
        sys.modules.update(self.modules())
        try:
            with mock.patch.multiple(compiling, _start=self.start_compiling, _started={}):
                try:
                    yield self
                finally:
                    self.is_compiling = lambda: False
                    background.wait()
        finally:
            for name, module in before.items():
                if module is mock.sentinel.absent:
                    del sys.modules[name]
                else:
                    sys.modules[name] = module
