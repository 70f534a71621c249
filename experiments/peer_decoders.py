"""Other people's decoders, where they are installed. Each maps LLRs (frames, n) to decided bits."""

import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code

Array = NDArray[Any]
Decode = Callable[[Array], Array]


def installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def _through_torch(decoder: Any) -> Decode:
    import torch

    torch.set_num_threads(1)
    # Sionna's LLRs are positive for a 1.
    return lambda llr: decoder(torch.from_numpy(-llr)).numpy().astype(np.uint8)


def sionna_osd(code: Code, order: int) -> Decode:
    from sionna.phy.fec.linear import OSDecoder

    return _through_torch(OSDecoder(np.array(code.generator), t=order, device="cpu"))


def sionna_bp(code: Code, iterations: int = 50) -> Decode:
    from sionna.phy.fec.ldpc import LDPCBPDecoder

    return _through_torch(LDPCBPDecoder(np.array(code.parity_check), num_iter=iterations, device="cpu"))


def sionna_scl(code: Code, list_size: int) -> Decode:
    """For a capolar code."""
    from sionna.phy.fec.polar import PolarSCLDecoder
    from sionna.phy.fec.polar.utils import generate_5g_ranking

    frozen, _ = generate_5g_ranking(code.k + 11, code.n)
    decode = _through_torch(PolarSCLDecoder(frozen, code.n, list_size, "CRC11", device="cpu"))
    return lambda llr: decode(llr)[:, : code.k]


def ldpc_bp_osd(code: Code, order: int) -> Decode:
    """One iteration of BP, which gains nothing on a dense H, and then the combination sweep."""
    from ldpc import BpOsdDecoder

    checks = np.array(code.parity_check)
    decoder = BpOsdDecoder(
        checks, error_rate=0.1, max_iter=1, bp_method="product_sum", osd_method="osd_cs", osd_order=order
    )

    def decode_one(llr: Array) -> Array:
        hard = (llr < 0).astype(np.uint8)
        decoder.update_channel_probs(1 / (1 + np.exp(np.abs(llr, dtype=float))))
        return hard ^ decoder.decode(checks @ hard % 2)

    return lambda llr: np.array([decode_one(frame) for frame in llr])
