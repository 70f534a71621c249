"""Sionna's SCL decoder beside LC-OSD, on the same frames. It needs `pip install sionna-no-rt`."""

import numpy as np
import torch
from sionna.phy.fec.polar import PolarSCLDecoder
from sionna.phy.fec.polar.utils import generate_5g_ranking

from gpu_lcosd import plot, simulate

frozen, _ = generate_5g_ranking(64 + 11, 128)
scl = PolarSCLDecoder(frozen, 128, list_size=8, crc_degree="CRC11")


def decode(llr: np.ndarray) -> torch.Tensor:
    # Sionna's LLRs have the opposite sign, and its message ends in the CRC.
    return scl(torch.from_numpy(-llr))[:, :64]


points = simulate("capolar-128-64", [1, 1.5, 2], decoder={"SCL(8)": decode, "LC-OSD": "lc-osd"})
plot(points, "scl.png")
assert points[2].fer < 0.1  # with the wrong sign it is twice as high, and still plausible
