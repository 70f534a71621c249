"""Channels that are written in NumPy. They carry the same codewords as those of the kernels."""

from abc import abstractmethod
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._util.processor import usable_cores
from ..codes import Code
from .channel import Channel, Frames, Indices
from .in_kernels import KernelChannel


class UnitNoise(KernelChannel):
    """Its LLRs are independent, standard normal numbers, whatever is sent."""

    name = "noise"
    kind = 0
    parameters = (0.0, 1.0)


class HostChannel(Channel):
    # `receive` gets so many bits at a call, on several threads. Its arrays then fit the cache.
    piece_values: ClassVar[int] = 1 << 16

    @abstractmethod
    def receive(self, blank: Frames) -> NDArray[Any]:
        """The LLRs for `blank.sent`. In place of LLRs, `blank.llr` holds standard normal noise to use."""

    def draw(self, code: Code, indices: Indices, threads: int | None = 1) -> Frames:
        blank, step = self.blank(code, indices, threads), self.piece_values // self.n
        llr = np.empty_like(blank.llr)

        def fill(first: int) -> None:
            rows = slice(first, first + step)
            received = self.receive(blank.rows(rows))
            with np.errstate(over="ignore"):  # a huge LLR is as good as an infinite one
                llr[rows] = received
                if self.quantizer:
                    llr[rows] = self.quantizer.apply(llr[rows])

        starts = range(0, len(indices), step)
        if len(starts) == 1:
            fill(0)
        else:
            with ThreadPoolExecutor(threads or usable_cores()) as pool:
                list(pool.map(fill, starts))
        return blank._replace(channel=self, llr=llr, noise=blank.llr)

    def blank(self, code: Code, indices: Indices, threads: int | None = 1) -> Frames:
        return UnitNoise(self.n, self.sigma, self.key).draw(code, indices, threads)
