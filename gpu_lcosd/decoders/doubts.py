"""Whether a recording holds the code at all, and how many of its frames stay in doubt."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import notify
from ..backends.arrays import to_float32
from ..backends.efforts import MAX_EFFORT, default_effort
from ..backends.gauge import Gauge
from .decoder import Decoder, DecodeResult, SoftResult
from .scale_fit import noise_limit, sure_of

# Once the code is known to be there, about so many frames of each chunk are looked at.
SAMPLED = 512
# One frame shows the code if noise would give one so good in at most this share of such recordings.
CHANCE = 0.01
# A frame is in doubt above this noise probability, unless it is proven ML.
DOUBTFUL = 0.1
MANY_FRAMES, MANY_SHARE = 3, 0.02


class Doubts:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self._gauge = decoder, Gauge(decoder.code.n - decoder.code.k, 1)
        self._frames = self._doubtful = 0
        self._evidence, self._least_chance, self._holds_the_code = 0.0, 1.0, False

    def add(self, llr: NDArray[Any], result: DecodeResult) -> None:
        step = len(llr) // SAMPLED | 1 if self._holds_the_code else 1
        if isinstance(result, SoftResult):
            chances = result.noise_probability[::step]
        else:
            chances = self._gauge.fits(to_float32(llr[::step]), result.soft_weights[::step]).noise_probability
        is_doubtful = (chances > max(DOUBTFUL, sure_of(self._decoder.code))) & ~result.proven_ml[::step]
        self._frames += len(llr)
        self._doubtful += round(float(is_doubtful.mean()) * len(llr)) if len(llr) else 0
        self._evidence -= float(np.log(chances).sum())
        self._least_chance = float(chances.min(initial=self._least_chance))
        self._holds_the_code |= self._least_chance * self._frames < CHANCE**3

    def note(self, name: str) -> None:
        code, limit = self._decoder.code, noise_limit(self._frames)
        # A few frames with a few checks could not have shown more.
        could_tell = self._frames * (code.n - code.k) * math.log(2) > 2 * limit
        if self._holds_the_code or self._evidence > limit or self._least_chance * self._frames < CHANCE:
            if self._doubtful >= max(MANY_FRAMES, MANY_SHARE * self._frames):
                notify(
                    f"about {self._doubtful:,} of the {self._frames:,} frames of {name} are left in doubt,"
                    f" since noise would fit a codeword as well; {self._way_out()}"
                )
        elif could_tell:
            notify(
                f"the frames of {name} fit {code.name} no better than noise would, so its words are probably"
                " wrong. Check the code, any --dtype, the order of the bits and where the frames start; and"
                " whether bits are inverted or scrambled (--offset), or the CRC has an initial value (-init"
                " in its name). Or the signal is too weak"
            )

    def _way_out(self) -> str:
        effort, usual = self._decoder.effort or 0, default_effort(self._decoder.code)
        if effort < usual:
            return f"try --effort {usual}"
        # The lowest default is for the codes on which one list is near ML.
        if effort < MAX_EFFORT and (usual > 2 or effort < 3):
            return (
                f"try --effort {min(effort + 1 + (usual > 2), MAX_EFFORT)}, or mark them with --erase-above"
            )
        return "no effort would mend many, but --erase-above marks them"


def note_all_erased(decoder: Decoder, erase_above: float) -> None:
    code = decoder.code
    if 2.0 ** (code.k - code.n) > erase_above:
        notify(
            f"noise is a codeword of {code.name} with a chance of {2.0 ** (code.k - code.n):.2g}, so"
            f" --erase-above {erase_above:g} erases every frame; if every frame has a signal, use --soft and"
            " judge by error_probability"
        )
