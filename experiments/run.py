"""The measurements that several figures share, at full size or in quick mode."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpu_lcosd import Code, Notice, Point, simulate

from .figure import Value

Item = TypeVar("Item")
EBN0 = [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5]
BATCHES = 16


@dataclass(frozen=True)
class Run:
    checkpoint: Path
    quick: bool
    backend: str

    def some(self, items: Sequence[Item], count: int = 1) -> Sequence[Item]:
        """All the items, or in quick mode a few from the middle."""
        return items[max(len(items) - count, 0) // 2 :][:count] if self.quick else items

    def size(self, full: int) -> int:
        return min(full, max(full // 2000, 96), 1000) if self.quick else full

    def simulate(self, code: Code, ebn0_db: float, **options: Any) -> Point:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", ".*(cannot be trusted|far from ML|stays open|default limit)", Notice
            )
            defaults: dict[str, Any] = {"out": self.checkpoint, "backend": self.backend}
            return simulate(code, ebn0_db, **defaults | options)[0]

    def error_rate(self, code: Code, ebn0_db: float, errors: int = 400, **settings: Any) -> Point:
        """By plain sampling where errors are common, and by importance sampling where they are rare."""
        point = self.simulate(code, ebn0_db, errors=errors, frames=self.size(250 * errors), **settings)
        if point.stopped_by == "errors":
            return point
        frames = self.size(10**7)
        point = self.simulate(code, ebn0_db, errors=errors, frames=frames, sampling="importance", **settings)
        assert point.trusted or self.quick, f"{code.name} at {ebn0_db} dB is not trusted"
        return point

    def peer_error_rate(self, code: Code, ebn0_db: float, peer: dict[str, Any], seconds: float) -> Point:
        """Of someone's decoder, by its name. It has `seconds` to go from a rough rate to a good one."""
        rough = self.simulate(code, ebn0_db, decoder=peer, errors=50)
        return self.simulate(code, ebn0_db, decoder=peer, errors=200, seconds=max(seconds, rough.seconds))

    def searches(self, code: Code, ebn0_db: float, frames: int, **settings: Any) -> Value:
        """The mean, with its error from the spread of independent batches."""
        each = self.size(frames) // BATCHES
        points = [
            self.simulate(code, ebn0_db, frames=each, seed=seed, out=None, **settings)
            for seed in range(BATCHES)
        ]
        means = np.array([point.avg_searches for point in points])
        return Value(ebn0_db, means.mean(), means.std(ddof=1) / BATCHES**0.5, each * BATCHES)


def rate(point: Point, column: str = "fer") -> Value:
    """A point's FER, or its ML lower bound, with one standard error."""
    value = getattr(point, column)
    relative = max(1 / max(point.effective_errors, 1) - 1 / point.frames, 0) ** 0.5
    return Value(point.ebn0_db, value, relative * (value * point.fer) ** 0.5)


def share(x: float, hits: int, frames: int) -> Value:
    return Value(x, hits / frames, (hits * (1 - hits / frames)) ** 0.5 / frames, frames)


def frames_for_searches(ebn0_db: float) -> int:
    """Long lists grow rarer as the noise falls, so a good mean needs more frames."""
    return int(16_000 * 4**ebn0_db)


def columns_of(point: Point, names: str) -> dict[str, Any]:
    return {name: getattr(point, name) for name in names.split()}
