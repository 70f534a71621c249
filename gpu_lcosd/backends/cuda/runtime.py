"""Finding CuPy and the GPUs, and putting their failures in the user's terms."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Protocol

from ..._util.errors import BackendError, DeviceFull, InputError, NoGpu, Notice
from ..protocol import NanFound

NO_CUPY = (
    "CuPy is not installed; reinstall gpu-lcosd with the extra [cuda13], or [cuda12] for an older driver"
)
NO_DRIVER = "no usable NVIDIA driver; install or update it until nvidia-smi works, or choose the cpu back end"
NO_DEVICE = "the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES"
NO_NVRTC = "NVRTC is missing; pip install 'cuda-toolkit[nvrtc,cudart]==13.*' (12.* beside cupy-cuda12x)"
_CUDA_ERROR_OUT_OF_MEMORY, _CUDA_ERROR_NO_DEVICE = 2, 100


class CuPy(Protocol):
    """All that the back end uses of CuPy, besides `cupyx.empty_pinned`."""

    __version__: str
    cuda: Any
    RawModule: Callable[..., Any]
    empty: Callable[..., Any]
    zeros: Callable[..., Any]
    asarray: Callable[..., Any]
    ascontiguousarray: Callable[..., Any]
    from_dlpack: Callable[..., Any]
    get_default_memory_pool: Callable[[], Any]
    get_default_pinned_memory_pool: Callable[[], Any]


def load_cupy() -> CuPy:
    try:
        cupy: Any = import_module("cupy")
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        raise BackendError(NO_CUPY if missing else f"CuPy does not load: {summary(error)}") from error
    return cupy


def device_count() -> int:
    cupy = load_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if getattr(error, "status", None) == _CUDA_ERROR_NO_DEVICE:
            raise NoGpu(NO_DEVICE) from error
        kind = NoGpu if _has_no_driver(cupy) else BackendError
        raise kind(f"{NO_DRIVER} ({summary(error).partition(':')[0]})") from error
    if count == 0:
        raise NoGpu(NO_DEVICE)
    return count


def _has_no_driver(cupy: CuPy) -> bool:
    """A driver that is too old gives the same error as none, but it has a version. A broken one may raise."""
    try:
        return cupy.cuda.runtime.driverGetVersion() == 0
    except Exception:
        return False


def check_compiler(cupy: CuPy, device: Any) -> None:
    major, minor = divmod(int(device.compute_capability), 10)
    if (major, minor) < (7, 5) and cupy.cuda.nvrtc.getVersion()[0] >= 13:
        raise BackendError(
            f"GPU {device.id} has compute capability {major}.{minor}, and CUDA 13 needs 7.5;"
            " remove cupy-cuda13x, and reinstall gpu-lcosd with the extra [cuda12]"
        )


def is_out_of_memory(error: BaseException) -> bool:
    """CuPy's pool has an error of its own. Pinned memory, modules and other allocators give CUDA's status."""
    kind = type(error).__name__
    is_cudas = kind in ("CUDARuntimeError", "CUDADriverError")
    return kind == "OutOfMemoryError" or (
        is_cudas and getattr(error, "status", 0) == _CUDA_ERROR_OUT_OF_MEMORY
    )


@contextmanager
def cuda_failures() -> Iterator[None]:
    """CuPy's errors have no common base, so whatever it raises counts as a failure of the back end."""
    try:
        yield
    except (BackendError, InputError, NanFound, Notice):
        raise
    except Exception as error:
        if is_out_of_memory(error):
            raise DeviceFull(f"the GPU is out of memory: {summary(error)}") from error
        if isinstance(error, MemoryError):  # the host's
            raise
        not_loaded = isinstance(error, OSError | ImportError) or "NotFound" in type(error).__name__
        if not_loaded and "nvrtc" in str(error).lower():
            raise BackendError(NO_NVRTC) from error
        raise BackendError(f"CUDA failed with {type(error).__name__}: {summary(error)}") from error


def summary(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =\t")]
    return next((line for line in lines if "error" in line.lower()), lines[0] if lines else "no details")
