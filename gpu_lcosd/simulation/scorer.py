"""The scorer: a decoder's answers and the truth in, counts out. The fused kernel is tested against it."""

from collections.abc import Sequence

import numpy as np

from ..channels import Frames
from ..channels.channel import Reals
from ..channels.uniforms import COIN, Uniforms
from ..codes import Code, gf2
from ..codes.gf2 import Bits
from ..decoders.interface import Answer, Counts

LARGEST_LLR = np.finfo(np.float32).max


def score(frames: Frames, answer: Answer) -> Counts:
    if answer.mirrored:
        return _score_mirrored(frames, answer, answer.mirrored.scores)
    code, of_failed = frames.code, {}
    if answer.messages is None:
        assert answer.words is not None
        failed = (answer.words != frames.sent).any(axis=1)
        words = answer.words[failed]
        messages = _messages_in(code, words)
        # A receiver would know of these errors.
        of_failed["invalid_words"] = gf2.multiply(words, code.systematic[0].T).any(axis=1)
    else:
        failed = (answer.messages != frames.messages).any(axis=1)
        messages = answer.messages[failed]
        words = gf2.multiply(messages, code.generator) if answer.words is None else answer.words[failed]
    of_failed["bit_errors"] = (messages != frames.messages[failed]).sum(axis=1)

    flips = words.view(np.int8) - frames.sent[failed].view(np.int8)
    llr = np.clip(frames.llr[failed], -LARGEST_LLR, LARGEST_LLR)
    excess = (llr * flips).sum(axis=1, dtype=np.float64)  # a word's soft weight less the sent word's
    # An ML decoder can do no better on a tie.
    is_likelier = excess <= 0 if frames.channel.has_ties else excess < 0
    of_failed["ml_errors"] = is_likelier & ~of_failed.get("invalid_words", np.False_)

    counts = {"frame_errors": failed, **answer.counts}
    for name, values in of_failed.items():
        counts[name] = np.zeros(len(failed), np.int64)
        counts[name][failed] = values
    if answer.erased is not None:
        counts |= {"erasures": answer.erased, "undetected_errors": failed & ~answer.erased}
    return {name: values.astype(np.int64, copy=False) for name, values in counts.items()}


def _score_mirrored(frames: Frames, answer: Answer, scores: Reals) -> Counts:
    """A frame is an error with its score as the chance."""
    failed = Uniforms(frames.channel.key, frames.indices).column(COIN) < scores
    bit_errors = np.zeros(len(failed), np.int64)
    if answer.messages is not None:
        bit_errors[failed] = (answer.messages[failed] != frames.messages[failed]).sum(axis=1)
    counts = {"frame_errors": failed, "ml_errors": failed, "bit_errors": bit_errors, **answer.counts}
    return {name: values.astype(np.int64) for name, values in counts.items()}


def _messages_in(code: Code, words: Bits) -> Bits:
    """They are read where they stand, if the code is systematic. A wrong check bit then spoils none."""
    stands_at = code.generator.astype(np.bool_) & (code.generator.sum(axis=0) == 1)
    if stands_at.any(axis=1).all():
        return words[:, stands_at.argmax(axis=1)]
    return gf2.multiply(words, code.extractor)


def joined_counts(parts: Sequence[Counts]) -> Counts:
    """A counter that some of the frames lack is left out, since its sum would be too low."""
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts]) for name in shared}
