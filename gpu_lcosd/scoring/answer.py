"""What a decoder says of some frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.gf2 import Bits


@dataclass(frozen=True)
class Answer:
    """It has a row for each frame, and words, messages or both."""

    words: Bits | None = None
    messages: Bits | None = None  # a decoder that gives these vouches that its words are their codewords
    erased: NDArray[np.bool_] | None = None  # the frames that it would rather not decide
    counts: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # its own, such as its searches
