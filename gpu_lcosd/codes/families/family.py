"""What a family of codes must offer."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..code import Code


@dataclass(frozen=True)
class Family:
    name: str
    summary: str
    example: str
    sizes: Callable[[], Iterable[tuple[int, int]]]  # every (N, K) of a name, within the limits
    build: Callable[[int, int], Code]
