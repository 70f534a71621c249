"""Telling whether a user's decoder expects the opposite sign of LLR, as Sionna's do.

Such a decoder mostly fails on nearly every frame. But a CRC-aided polar decoder still finds the message with
the wrong sign, and only loses its CRC, so its curve looks plausible. That one shows by being far from ML.
"""

from contextlib import suppress

import numpy as np

from ..._util.errors import InputError, notify
from ...channels import Frames
from ...channels.channel import Indices
from ...decoders.interface import OpenDecoder
from ...results import Point
from ...results.trace import WITNESSES, Trace
from ..batch import Outcomes, Source, Task, Wrapper
from ..scorer import joined_counts
from ..stages import run_in_stages
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted

LEAST_ERRORS, HOPELESS_FER = 16, 0.9
# The other sign must bring the FER down to this share, or a hopeless decoder's BER to that one.
FER_SHARE, BER_SHARE = 0.75, 0.5


class NegatedFrames(Wrapper):
    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        frames = super().draw(indices, threads)
        return frames._replace(llr=-frames.llr)

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        return run_in_stages(task, decoder, threads)


def is_suspect(point: Point) -> bool:
    is_far_from_ml = point.ml_fer < point.fer / 2 and not point.counters.get("invalid_words")
    return point.frame_errors >= LEAST_ERRORS and (point.fer >= HOPELESS_FER or is_far_from_ml)


def note_opposite_sign(source: Source, point: Point, workers: Workers, batch_size: int | None) -> bool:
    """Tries the other sign on some failed frames and some others. Returns whether it was better."""
    pace, signed = (
        Pace(source.experiment, workers, batch_size),
        Trace.from_text(point.checksums or "").witnesses,
    )
    failed = np.array(signed[1:])  # frame 0 is signed even if it is right
    right = np.setdiff1d(np.arange(min(signed[-1], 2 * WITNESSES)), signed)[:WITNESSES]

    def rates_on(chosen: Indices) -> np.ndarray:
        if not len(chosen):
            return np.ones(2)
        batches = uncounted(NegatedFrames(source), chosen, workers, pace)
        counts = joined_counts([batch.outcomes.counts for batch in batches])
        return np.array([counts["frame_errors"].mean(), counts["bit_errors"].mean() / point.k])

    # If the decoder cannot take these frames, that is no reason to end the run.
    with suppress(InputError):
        fer, ber = point.fer * rates_on(failed) + (1 - point.fer) * rates_on(right)
        if fer <= FER_SHARE * point.fer or (point.fer >= HOPELESS_FER and ber <= BER_SHARE * point.ber):
            notify(
                f"the decoder {point.decoder!r} seems to expect the opposite sign of LLR: at"
                f" {point.ebn0_db:g} dB its FER is {point.fer:.2g} and its BER {point.ber:.2g}, but with -llr"
                f" a few frames suggest {fer:.1g} and {ber:.1g}. Here a positive LLR means bit 0"
            )
            return True
    return False
