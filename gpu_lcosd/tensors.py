"""Other libraries' tensors, rid of what NumPy and CuPy cannot see."""

from typing import Any


def plain(tensor: Any) -> Any:
    """Its values alone, in a type that NumPy and CuPy know or in bfloat16."""
    if hasattr(tensor, "detach"):
        tensor = tensor.detach()
    # A view of PyTorch's can hold its sign apart from its memory, and DLPack would lose it.
    for resolve in "resolve_neg", "resolve_conj":
        if hasattr(tensor, resolve):
            tensor = getattr(tensor, resolve)()
    if any(narrow in str(getattr(tensor, "dtype", "")) for narrow in ("float8", "float6_", "float4_")):
        if hasattr(tensor, "astype"):
            return tensor.astype("float32")
        if not hasattr(tensor, "float"):
            raise TypeError(f"{tensor.dtype} cannot be read; convert them to float32")
        return tensor.float()
    return tensor
