"""The scorer: a decoder's answers and the truth in, counts out. The fused kernel is tested against it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from ..channels.uniforms import COIN, Uniforms
from ..codes import Code, gf2
from ..codes.gf2 import Bits
from ..decoders.interface import Answer, Counts

LARGEST_LLR = np.finfo(np.float32).max


def has_failed(frames: Frames, answer: Answer) -> NDArray[np.bool_]:
    """A mirror score is the chance of an error. A frame that is unresolved may be one."""
    if answer.mirrored:
        is_error = Uniforms(frames.channel.key, frames.indices).column(COIN) < answer.mirrored.scores
        return is_error | answer.counts["unresolved_frames"]
    if answer.messages is None:
        return np.any(answer.words != frames.sent, axis=1)
    return np.any(answer.messages != frames.messages, axis=1)


def as_counted(frames: Frames, answer: Answer) -> Frames:
    """An ML error can be the mirror image of the frame that was drawn."""
    if not answer.mirrored or answer.words is None:
        return frames
    sent = np.where(answer.mirrored.is_image[:, None], answer.words, frames.sent)
    return frames._replace(sent=sent, messages=gf2.multiply(sent, frames.code.extractor))


def score(frames: Frames, answer: Answer) -> Counts:
    code, of_failed, failed = frames.code, dict[str, Any](), has_failed(frames, answer)
    if answer.mirrored:
        failed &= ~answer.counts["unresolved_frames"]
        counts = {
            "frame_errors": failed,
            "ml_errors": failed,
            **wrong_bits(frames, answer, failed),
            **answer.counts,
        }
        return {name: values.astype(np.int64) for name, values in counts.items()}
    if answer.messages is None:
        assert answer.words is not None
        words = answer.words[failed]
        messages = _messages_in(code, words)
        # A receiver would know of these errors.
        of_failed["invalid_words"] = gf2.multiply(words, code.systematic[0].T).any(axis=1)
    else:
        messages = answer.messages[failed]
        words = gf2.multiply(messages, code.generator) if answer.words is None else answer.words[failed]
    of_failed["bit_errors"] = (messages != frames.messages[failed]).sum(axis=1)
    of_failed["squared_bit_errors"] = of_failed["bit_errors"] ** 2
    of_failed["code_bit_errors"] = (words != frames.sent[failed]).sum(axis=1)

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


def wrong_bits(frames: Frames, answer: Answer, failed: NDArray[np.bool_]) -> Counts:
    """For a mirror score, whose words are only the rivals."""
    assert answer.messages is not None
    wrong, generator = (answer.messages ^ frames.messages)[failed], frames.code.generator
    bits, code_bits = np.zeros((2, len(failed)), np.int64)
    # In whole words, since BLAS's threads would spin on while the decoder needs the cores.
    packed = np.packbits(np.pad(generator, ((0, 0), (0, -frames.code.n % 64))), axis=1)
    for words in np.ascontiguousarray(packed).view(np.uint64).T:
        code_bits[failed] += np.bitwise_count(np.bitwise_xor.reduce(wrong * words, axis=1))
    bits[failed] = wrong.sum(axis=1)
    return {"bit_errors": bits, "squared_bit_errors": bits**2, "code_bit_errors": code_bits}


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
