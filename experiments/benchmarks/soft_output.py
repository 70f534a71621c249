"""What soft output costs, what erasures buy, and how near the bits' LLRs come to exact MAP's."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Decoder, load_code, transmit
from gpu_lcosd._util.clock import best_times

from ..figure import Figure
from ..run import Run


def exact_map(checks: NDArray[np.uint8], llr: NDArray[np.float32]) -> NDArray[np.float64]:
    """Each bit's LLR, by Hartmann and Rudolph's sum over the dual code. It is exact up to about 25."""
    dual = (np.arange(2 ** len(checks))[:, None] >> np.arange(len(checks)) & 1) @ checks % 2
    out = np.empty(llr.shape)
    for frame, leaning in zip(out, np.tanh(llr.astype(np.float64) / 2), strict=True):
        terms = np.where(dual, leaning, 1.0).prod(axis=1)
        means = terms @ np.where(dual, 1 / leaning, leaning) / terms.sum()
        frame[:] = 2 * np.arctanh(np.clip(means, -1 + 1e-12, 1 - 1e-12))
    return out


def log_loss(llr: NDArray[np.floating], sent: NDArray[np.uint8]) -> float:
    return float(np.logaddexp(0, np.where(sent, llr, -llr), dtype=np.float64).mean())


def measure(run: Run, figure: Figure) -> None:
    def record(quantity: str, setting: str, value: float) -> None:
        figure.rows.append({"quantity": quantity, "setting": setting, "value": value})

    code = load_code("ebch-128-64")
    decoder = Decoder(code, stop="dai", scale=1, backend="cpu", threads=1)
    for ebn0_db in 2.0, 3.5:
        llr = transmit(code, ebn0_db, run.size(20_000))[1]
        calls = decoder.decode, decoder.decode_soft, partial(decoder.decode_soft, bits=True)
        plain, soft, bits = best_times(15, *(partial(call, llr) for call in calls))
        record("time over decode's", f"{ebn0_db:g} dB", soft / plain)
        record("time over decode's", f"{ebn0_db:g} dB, with bits", bits / plain)

    for limit in run.some([0.1, 0.01, 0.001]):
        point = run.simulate(code, 2.0, frames=run.size(2_000_000), erase_above=limit)
        for column in "fer", "erasure_rate", "undetected_rate":
            record(column, f"erase above {limit:g}", getattr(point, column))

    code = load_code("ebch-32-21")
    sent, llr = transmit(code, 2.0, run.size(50_000))
    least = log_loss(exact_map(code.systematic[0], llr), sent)
    for min_list in 1, 4, 16:
        ours = (
            Decoder(code, stop="dai", scale=1, backend=run.backend)
            .decode_soft(llr, min_list, bits=True)
            .bit_llrs
        )
        assert ours is not None
        record("log loss over exact MAP's", f"min_list {min_list}", log_loss(ours, sent) / least)

    noise = transmit("ebch-128-64", 2.0, run.size(20_000))
    no_signal = noise[1] - (1 - 2.0 * noise[0]) * 4 * 0.5 * 10**0.2
    record(
        "share below 0.1",
        "noise alone, scaled for 2 dB",
        float(np.mean(decoder.decode_soft(no_signal).error_probability < 0.1)),
    )
