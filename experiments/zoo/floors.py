"""Deep points for splitting, each with a truth that owes nothing to it; and two planted floors."""

import math
import runpy
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from gpu_lcosd import Code, Decoder, load_code, weight_spectrum

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "min_sum.py"
IN_THE_CODE, IN_THE_DECODER = np.arange(5, 128, 11), np.arange(3, 64, 8)  # 12 and 8 positions


def sigma_of(code: Code, ebn0_db: float) -> float:
    return (2 * code.rate * 10 ** (ebn0_db / 10)) ** -0.5


def _flip(code: Code, ebn0_db: float) -> float:
    return float(stats.norm.sf(1 / sigma_of(code, ebn0_db)))


def beyond_radius(radius: int) -> Callable[[Code, float], float]:
    """Exact for hard decisions, and for a perfect code on the BSC."""
    return lambda code, ebn0_db: float(stats.binom.sf(radius, code.n, _flip(code, ebn0_db)))


def union(code: Code, ebn0_db: float) -> float:
    return float(weight_spectrum(code, seconds=1).union_bound(ebn0_db))


def union_with_fading(code: Code, ebn0_db: float) -> float:
    """Each term is that of maximal-ratio combining. With one codeword but zero, it is exact."""
    spectrum, noise = weight_spectrum(code, seconds=1), 2 * sigma_of(code, ebn0_db) ** 2
    flip = -math.expm1(-math.log1p(noise) / 2) / 2
    return math.fsum(row.count * stats.binom.sf(row.weight - 1, 2 * row.weight - 1, flip) for row in spectrum)


def of_qam(levels: int) -> Callable[[Code, float], float]:
    """For hard decisions. Each real part has so many levels."""

    def truth(code: Code, ebn0_db: float) -> float:
        half_gap = math.sqrt(3 * math.log2(levels) / (levels**2 - 1))
        wrong = 2 * (1 - 1 / levels) * stats.norm.sf(half_gap / sigma_of(code, ebn0_db))
        return float(stats.binom.sf(0, round(code.n / math.log2(levels)), wrong))

    return truth


def of_quantised_sum(code: Code, ebn0_db: float) -> float:
    """For a repetition code behind the quantiser 3:2. Half of the ties are lost."""
    sigma = sigma_of(code, ebn0_db)
    one = np.diff(stats.norm(2 / sigma**2, 2 / sigma).cdf([-np.inf, *range(-5, 6, 2), np.inf]))
    sums = np.polynomial.polynomial.polypow(one, code.n, code.n)
    return float(sums[: 3 * code.n].sum() + sums[3 * code.n] / 2)


def hard_decisions(llr: NDArray[Any]) -> NDArray[np.bool_]:
    return llr < 0


def by_sum(llr: NDArray[Any]) -> NDArray[np.bool_]:
    return llr.sum(axis=1, keepdims=True) < 0


def min_sum(code: Code, **options: Any) -> Any:
    return runpy.run_path(str(EXAMPLE))["min_sum"](code, **options)


def _repetition(n: int) -> Code:
    return Code.from_generator(np.ones((1, n), np.uint8), f"repetition-{n}-1")


def _chain(checks: int) -> Code:
    """Each check shares one bit with the next, so the graph has no cycle, and plain min-sum is ML."""
    columns = np.arange(5 * checks + 1) - 5 * np.arange(checks)[:, None]
    return Code.from_parity_check((columns >= 0) & (columns <= 5), f"chain-of-{checks}")


@dataclass(frozen=True)
class Deep:
    code: Code
    ebn0_db: float
    truth: Callable[[Code, float], float] | None  # None for a plain run
    options: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        names = (f"{name}={_name_of(value)}" for name, value in self.options.items())
        return " ".join([self.code.name, *names])


def _name_of(value: Any) -> Any:
    return next(iter(value)) if isinstance(value, dict) else getattr(value, "__name__", value)


def tuned_on() -> list[Deep]:
    chain, ccsds = _chain(4), load_code("ccsds-128-64")
    return [
        Deep(load_code("golay-23-12"), 12.0, beyond_radius(3), {"channel": "bsc", "effort": 1}),
        Deep(load_code("hamming-15-11"), 16.5, beyond_radius(0), {"decoder": hard_decisions}),
        Deep(load_code("golay-24-12"), 20.0, union_with_fading, {"channel": "rayleigh", "effort": 1}),
        Deep(load_code("ebch-32-16"), 19.5, of_qam(4), {"channel": "qam16", "decoder": hard_decisions}),
        Deep(chain, 12.0, union, {"decoder": {"min-sum": min_sum(chain, iterations=6, scale=1.0)}}),
        Deep(load_code("ebch-32-16"), 8.5, union, {"ml": True}),
        Deep(ccsds, 5.5, None, {"decoder": {"min-sum": min_sum(ccsds)}}),
    ]


def held_out() -> list[Deep]:
    """No tuning has seen these. A case that leads to a change moves up, and a new one takes its place."""
    return [
        Deep(load_code("hamming-63-57"), 12.0, beyond_radius(1), {"channel": "bsc", "ml": True}),
        Deep(_repetition(6), 29.0, union_with_fading, {"channel": "rayleigh", "decoder": by_sum}),
        Deep(load_code("ebch-32-21"), 26.0, union_with_fading, {"channel": "rayleigh", "ml": True}),
        Deep(load_code("polar-64-42"), 9.0, union),
        Deep(load_code("golay-24-12"), 25.5, of_qam(8), {"channel": "qam64", "decoder": hard_decisions}),
        Deep(_repetition(16), 14.0, of_quantised_sum, {"quantize": "3:2", "decoder": by_sum}),
        Deep(load_code("tbcc-48-24-133-171"), 8.5, union, {"effort": 2}),
    ]


def planted_in_the_code() -> Deep:
    generator = load_code("ebch-128-64").generator.copy()
    generator[0] = np.isin(np.arange(128), IN_THE_CODE)
    return Deep(Code.from_generator(generator, "planted-128-64"), 6.0, _of_a_word(12), {"effort": 1})


def planted_in_the_decoder() -> Deep:
    """It fails as often as a light word would make it, on a code that gives no hint of that."""
    code = load_code("ebch-64-36")
    sound = Decoder(code, effort=1, scale=1, backend="cpu", threads=1)

    def flawed(llr: NDArray[Any]) -> NDArray[np.uint8]:
        words = sound.decode(llr).codewords
        return words ^ ((llr * (1 - 2.0 * words))[:, IN_THE_DECODER].sum(axis=1, keepdims=True) < 0)

    return Deep(code, 8.5, _of_a_word(8), {"decoder": flawed})


def _of_a_word(weight: int) -> Callable[[Code, float], float]:
    """The code's other errors add under 1% at those points."""
    return lambda code, ebn0_db: float(stats.norm.sf(math.sqrt(weight) / sigma_of(code, ebn0_db)))
