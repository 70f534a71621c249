from typing import Any

from numpy.typing import NDArray

_Settings = tuple[int, float, int]
_Array = NDArray[Any]

def instruction_sets() -> list[str]: ...
def column_words(rows: int, /) -> int: ...
def cuda_plan(n: int, k: int, delta: int, max_list: int, is_long: bool, /) -> tuple[int, int, int]: ...

class Engine:
    def __init__(
        self,
        target: str,
        code: _Array,
        n: int,
        k: int,
        delta: int,
        max_list: int,
        threads: int,
        capacity: int,
        /,
    ) -> None: ...
    def memory_bytes(self) -> int: ...
    def decode(self, settings: _Settings, llr: _Array, /, *outputs: _Array) -> int: ...
    def simulate(
        self,
        settings: _Settings,
        channel: bytes,
        first: int,
        frames: int,
        group_bits: int,
        counters: _Array,
        /,
    ) -> None: ...
    def noise(self, channel: bytes, first: int, llr: _Array, tilt_sums: _Array, /) -> None: ...
    def candidates(self, llr: _Array, codewords: _Array, left: _Array, /) -> bool: ...
