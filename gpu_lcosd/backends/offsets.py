"""A code's offset, taken off LLRs and put on decisions where they lie."""

from typing import Any

import numpy as np

from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .cuda import gauge as on_gpu
from .protocol import Decisions


def with_signs_turned(llr: Any, offset: Bits) -> Any:
    return turned(llr, offset) if isinstance(llr, np.ndarray) else on_gpu.with_signs_turned(llr, offset)


def with_offset_added(found: Decisions, offset: Bits) -> Decisions:
    words = found.codewords
    return found._replace(
        codewords=words ^ offset
        if isinstance(words, np.ndarray)
        else on_gpu.with_offset_added(words, offset),
        bit_llrs=None if found.bit_llrs is None else with_signs_turned(found.bit_llrs, offset),
    )
