"""Signal-to-noise ratios."""

import math

from .._util.errors import InputError, check_real
from ..codes import Code


def check_db(name: str, value: float) -> float:
    """A point is named by six decimals, so that 0.1 + 0.2 and 0.3 are one point."""
    return round(check_real(name, value, -100, 200), 6) + 0.0


def esn0_offset(rate: float, bits_per_symbol: int = 1) -> float:
    """Es/N0 less Eb/N0, in dB."""
    return 10 * math.log10(rate * bits_per_symbol)


def ebn0_points(
    code: Code, ebn0_db: list[float] | None, esn0_db: list[float] | None, bits_per_symbol: int = 1
) -> list[float]:
    """The distinct channel points, as Eb/N0, from whichever of the two is given."""
    if (ebn0_db is None) == (esn0_db is None):
        raise InputError(
            "give the channel points as either Eb/N0 (--ebn0, or ebn0_db in Python)"
            " or Es/N0 (--esn0, or esn0_db)"
        )
    offset = esn0_offset(code.rate, bits_per_symbol)
    from_esn0 = [check_db("Es/N0 in dB", db) - offset for db in esn0_db or []]
    return list(dict.fromkeys(check_db("Eb/N0 in dB", db) for db in ebn0_db or from_esn0))


def noise_sigma(rate: float, ebn0_db: float) -> float:
    """The standard deviation of the noise on a symbol of +-1."""
    return math.sqrt(1 / (2 * rate * 10 ** (check_real("Eb/N0 in dB", ebn0_db, -100, 200) / 10)))
