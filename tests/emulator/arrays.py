"""Device arrays and streams that behave as CuPy's do where that can hurt."""

import threading
import weakref

import numpy as np


class Pinned(np.ndarray):
    """Host memory that an asynchronous copy may use."""


class Stream:
    """Work waits until the stream is synchronised, so a host that reads too early sees stale data."""

    def __init__(self, machine):
        self.machine, self.device, self.pending = machine, machine.current.device, []
        self.turn = threading.RLock()
        machine.streams.add(self)

    def enqueue(self, work):
        assert self.device == self.machine.current.device, "the stream belongs to another device"
        with self.turn:
            self.pending.append(work)
        busy = sum(bool(stream.pending) for stream in list(self.machine.streams))
        self.machine.most_busy_streams = max(self.machine.most_busy_streams, busy)

    def synchronize(self):
        with self.turn:
            pending, self.pending = self.pending, []
            self.machine.waits += bool(pending)
            for work in pending:
                work()

    def __enter__(self):
        self.machine.current.streams.append(self)
        return self

    def __exit__(self, *_):
        self.machine.current.streams.pop()


class DeviceArray:
    """It never turns into a NumPy array, or mixes with one, unless `get` or `set` is called."""

    __array_ufunc__ = None

    def __init__(self, machine, memory, device, owner=None):
        self.machine, self.memory, self.device, self.owner = machine, memory, device, owner
        if owner is None:
            weakref.finalize(self, machine.allocator()(memory.nbytes))

    shape = property(lambda self: self.memory.shape)
    dtype = property(lambda self: self.memory.dtype)
    size = property(lambda self: self.memory.size)

    def __len__(self):
        return len(self.memory)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __setitem__(self, index, value):
        raise ValueError("non-scalar numpy.ndarray cannot be used for fill")

    def __getitem__(self, index):
        return self._view(self.memory[index])

    def reshape(self, *shape):
        return self._view(self.memory.reshape(*shape))

    def _view(self, memory):
        return DeviceArray(self.machine, memory, self.device, owner=self)

    def __dlpack_device__(self):
        return 2, self.device.id

    def __dlpack__(self, stream=None):
        return self.memory.__dlpack__()

    def _copy(self, target, source, stream):
        if source.shape != target.shape or source.dtype != target.dtype:
            raise TypeError("a copy needs the same shape and dtype on both sides")
        if self.machine.sticky_error:
            raise self.machine.sticky_error
        self.machine.bytes_copied["down" if source is self.memory else "up"] += source.nbytes
        stream.enqueue(lambda: np.copyto(target, source))

    def set(self, source, stream=None):
        assert isinstance(source, Pinned), "an upload from pageable memory would not overlap"
        self._copy(self.memory, source, stream or self.machine.current_stream())

    def get(self, stream=None, out=None, blocking=True):
        assert blocking or isinstance(out, Pinned), "a download to pageable memory would not overlap"
        out = np.empty(self.shape, self.dtype) if out is None else out
        with self.device:
            stream = stream or self.machine.current_stream()
            self._copy(out, self.memory, stream)
        if blocking:
            stream.synchronize()
        return out
