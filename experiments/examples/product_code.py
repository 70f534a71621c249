"""A turbo product code: `decode_soft` as the component decoder of an iterative receiver.

The rows and the columns of a block are all codewords of eBCH[32,21]. They are decoded in turn, and each
pass hands the next what it has learnt: its LLRs less those that it was given.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code, Decoder, load_code

from ..figure import Figure
from ..run import Run

ITERATIONS, CANDIDATES = 8, 4
# The passes are not independent, so what they learn counts for less than it claims.
DAMPING, LARGEST_LLR = 0.7, 40.0
BATCH = 500


def encode(code: Code, messages: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """From shape (blocks, k, k) to (blocks, n, n)."""
    return code.encode(code.encode(messages).swapaxes(1, 2))


def decode(decoder: Decoder, llr: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Blocks of shape (blocks, n, n). Each leaves once its rows and columns are all codewords."""
    checks = decoder.code.parity_check
    decided, live, learnt = np.empty(llr.shape, np.uint8), np.arange(len(llr)), np.zeros_like(llr)
    for half_iteration in range(2 * ITERATIONS):
        given = np.clip(llr + DAMPING * learnt, -LARGEST_LLR, LARGEST_LLR)
        posterior = decoder.decode_soft(given, min_list=CANDIDATES, bits=True).bit_llrs
        assert posterior is not None
        bits = (posterior < 0).astype(np.uint8)
        decided[live] = bits.swapaxes(1, 2) if half_iteration % 2 else bits
        failing = (bits @ checks.T % 2).any(axis=(1, 2)) | (checks @ bits % 2).any(axis=(1, 2))
        # The columns become the rows of the next pass.
        live, llr, learnt = (
            live[failing],
            llr[failing].swapaxes(1, 2),
            (posterior - given)[failing].swapaxes(1, 2),
        )
    return decided


def block_errors(decoder: Decoder, ebn0_db: float, blocks: int, seed: int = 0) -> int:
    code, rng, errors = decoder.code, np.random.default_rng(seed), 0
    variance = 1 / (2 * code.rate**2 * 10 ** (ebn0_db / 10))
    for done in range(0, blocks, BATCH):
        sent = encode(code, rng.integers(0, 2, (min(BATCH, blocks - done), code.k, code.k), np.uint8))
        received = 1 - 2.0 * sent + rng.normal(0, variance**0.5, sent.shape)
        errors += int(
            (decode(decoder, (2 * received / variance).astype(np.float32)) != sent).any(axis=(1, 2)).sum()
        )
    return errors


def measure(run: Run, figure: Figure) -> None:
    decoder = Decoder(load_code("ebch-32-21"), stop="dai", scale=1, backend=run.backend)
    for ebn0_db, blocks in run.some([(1.0, 5000), (1.25, 15_000), (1.5, 100_000)]):
        errors = block_errors(decoder, ebn0_db, run.size(blocks))
        figure.rows.append(
            {
                "ebn0_db": ebn0_db,
                "blocks": run.size(blocks),
                "errors": errors,
                "fer": errors / run.size(blocks),
            }
        )
