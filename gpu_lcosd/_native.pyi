from typing import Any

from numpy.typing import NDArray

_Settings = tuple[
    int, float, int, int, int, int, float, int, int, int, int, int, int, int, int, float, float, float, int
]
_Array = NDArray[Any]

STRENGTHS: int

def instruction_sets() -> list[str]: ...
def column_words(rows: int, /) -> int: ...
def full_capacity(max_list: int, /) -> int: ...
def round_length(done: int, most_tries: int, /) -> int: ...
def cuda_join_plan(n: int, k: int, /) -> tuple[int, int]: ...
def record_words(n: int, k: int, output: int, /) -> int: ...
def report_words(n: int, output: int, /) -> int: ...
def count_on_lattice(llr: _Array, counts: _Array, /) -> None: ...
def typical_sizes(target: str, threads: int, values: _Array, sizes: _Array, /) -> None: ...
def scale_rows(threads: int, values: _Array, factors: _Array, scaled: _Array, /) -> None: ...
def fit_scales(
    target: str,
    threads: int,
    values: _Array,
    soft_weights: _Array,
    checks: int,
    given: float,
    fits: _Array,
    /,
) -> None: ...
def transmit(
    target: str,
    threads: int,
    code: _Array,
    n: int,
    k: int,
    channel: bytes,
    indices: _Array,
    /,
    *outputs: _Array,
) -> None: ...
def pick(
    target: str, threads: int, matrix: _Array, units: _Array, delta: int, order: _Array, /, *outputs: _Array
) -> None: ...
def walk(
    target: str,
    threads: int,
    matrix: _Array,
    units: _Array,
    delta: int,
    log_mass: _Array,
    mass_up_to: _Array,
    gains: _Array,
    costs: _Array,
    stride: int,
    sweeps: int,
    key: int,
    scouts: _Array,
    sums: _Array,
    /,
) -> None: ...
def draw_mixture(
    target: str,
    threads: int,
    families: list[dict[str, Any]],
    key: int,
    indices: _Array,
    parts: _Array,
    /,
    *outputs: _Array,
) -> None: ...
def weigh_mixture(
    target: str,
    threads: int,
    families: list[dict[str, Any]],
    log_shares: _Array,
    llr: _Array,
    rows: _Array,
    words: _Array,
    /,
    *outputs: _Array,
) -> None: ...
def cuda_plan(
    n: int,
    k: int,
    delta: int,
    max_list: int,
    is_long: bool,
    is_soft: bool = False,
    capacity: int = 0,
    order: int = -1,
    /,
) -> tuple[int, int]: ...

class Engine:
    def __init__(
        self,
        target: str,
        code: _Array,
        n: int,
        k: int,
        delta: int,
        max_list: int,
        order: int,
        threads: int,
        capacity: int,
        join_plan: _Array,
        slow_frames: bool,
        /,
    ) -> None: ...
    def memory_bytes(self, is_soft: bool, /) -> int: ...
    def decode(self, settings: _Settings, llr: _Array, /, *outputs: _Array | None) -> int: ...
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
    def candidates(self, llr: _Array, codewords: _Array, partial_weights: _Array, /) -> int: ...

class SerialEngine:
    def __init__(
        self,
        list_algorithm: str,
        checks: _Array,
        extractor: _Array,
        n: int,
        k: int,
        delta: int,
        max_list: int,
        order: int,
        threads: int,
        slow_frames: bool,
        /,
    ) -> None: ...
    def decode(self, stopping: tuple[int, float, int], llr: _Array, /, *outputs: _Array) -> int: ...
    def candidates(self, llr: _Array, size: int, codewords: _Array, /) -> int: ...

class TooManyHalves(Exception): ...

class CensusTaker:
    def __init__(
        self,
        target: str,
        matrix: _Array,
        key: int,
        outside: int,
        flips: int,
        step_bits: int,
        threads: int,
        room: int,
        lightest_room: int,
        /,
    ) -> None: ...
    def take(self, first: int, count: int, /) -> None: ...
    def hits(self) -> list[int]: ...
    def squared_hits(self) -> list[int]: ...
    def most_hits(self) -> list[int]: ...
    def steps(self) -> int: ...
    def lost_windows(self) -> int: ...
    def most_dependent(self) -> int: ...
    def has_all(self, weight: int, /) -> bool: ...
    def kept(self, weight: int, /) -> int: ...
    def packed_words(self, weight: int, /) -> bytes: ...
