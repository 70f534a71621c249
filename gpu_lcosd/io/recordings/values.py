"""What a recording's numbers are, the LLRs that they give, and the signs that they are something else."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import InputError, check_choice, notify

KINDS = ("llr", "bits", "offset", "probability")
OFFSET = 128
# For hard bits from an unknown channel. The dai rule then expects no errors, and acts as the trivial rule.
SURE_LLR = 16.0
_WAYS = "--values bits, offset or probability"
Frames = NDArray[Any]


class Values:
    """Turns one recording into LLRs, chunk by chunk. With no `kind`, it checks that they are LLRs."""

    def __init__(
        self,
        kind: str | None,
        dtype: str | None,
        sigma: float | None,
        hard_llr: float | None,
        positive_is_one: bool,
    ) -> None:
        """`hard_llr` is the size of a hard decision's LLR at that `sigma`."""
        self._dtype, self._sigma, self._hard_llr = (
            dtype or "",
            sigma,
            np.float32(SURE_LLR if hard_llr is None else hard_llr),
        )
        given = "offset" if kind is None and self._dtype == "uint8" else kind
        self.kind = "llr" if given is None else check_choice("values", given, KINDS)
        if self.kind == "probability" and sigma is not None:
            raise InputError("probabilities need no noise level; leave it out")
        self._is_assumed = kind is None
        # In the other kinds, a larger value always means bit 1.
        self._is_negated = positive_is_one and self.kind == "llr"
        self._least, self._most, self._only_bits = np.inf, -np.inf, True

    def check_for_soft_output(self) -> None:
        if self.kind == "bits" and self._sigma is None:
            raise InputError("the soft output of hard bits depends on their channel; give its noise level")

    def llr(self, chunk: Frames) -> Frames:
        chunk = self._real(chunk)
        if self._is_assumed:
            self._watch(chunk)
        if self.kind == "bits":
            _check_all(chunk, (chunk == 0) | (chunk == 1), "hard bits must be 0 or 1")
            return np.where(chunk == 0, self._hard_llr, -self._hard_llr)
        if self.kind == "probability":
            _check_all(chunk, ~((chunk < 0) | (chunk > 1)), "probabilities must be between 0 and 1")
            with np.errstate(divide="ignore"):
                return np.log1p(-(chance := chunk.astype(np.float64))) - np.log(chance)
        if self.kind == "offset":
            _check_all(chunk, ~((chunk < 0) | (chunk > 255)), "offset binary must be between 0 and 255")
            chunk = OFFSET - chunk.astype(np.float32)
        elif chunk.dtype.kind in "bu":
            chunk = chunk.astype(np.float32)
        scale = (1.0 if self._sigma is None else 2 / self._sigma**2) * (-1 if self._is_negated else 1)
        with np.errstate(over="ignore", invalid="ignore"):
            return chunk if scale == 1 else chunk * np.float32(scale)

    def note_one_sign(self, name: str) -> None:
        """After the last chunk. All-zero sent at a high SNR has one sign too, so this proves nothing."""
        if self.kind != "llr":
            return
        if self._least >= 0 < self._most:
            guess = "hard bits or probabilities" if self._most <= 1 else "unsigned soft symbols"
            notify(
                f"{name} has no negative value, so every frame gets the same word."
                f" That may be right at a high SNR; if they are {guess}, say so with {_WAYS}"
            )
        elif self._most <= 0 > self._least and not self._is_negated:
            notify(
                f"{name} has no positive value. That may be right at a high SNR;"
                " if they are logarithms of probabilities, subtract those of bit 1 from those of bit 0"
            )

    def _real(self, chunk: Frames) -> Frames:
        if chunk.dtype.kind == "c" and self._dtype.startswith("complex"):
            return chunk.real
        if chunk.dtype.kind not in "biuf":
            hint = "; for BPSK in their real parts, add --dtype complex64" * (chunk.dtype.kind == "c")
            raise InputError(f"the values must be real numbers, got dtype {chunk.dtype}{hint}")
        return chunk

    def _watch(self, chunk: Frames) -> None:
        if self._least < 0 < self._most:
            return
        self._least, self._most = min(self._least, float(chunk.min())), max(self._most, float(chunk.max()))
        self._only_bits = self._only_bits and self._least >= 0 and bool(((chunk == 0) | (chunk == 1)).all())
        if chunk.dtype.kind == "b" or (self._only_bits and self._least < self._most):
            raise InputError(
                f"every value is 0 or 1, which would decode to zeros; for hard bits add --values bits,"
                f" or else --values {self.kind}"
            )
        if chunk.dtype.kind == "u" and self.kind == "llr":
            raise InputError(
                f"its type is {chunk.dtype}, so no value is negative and all would decode to zeros;"
                f" say what they are with {_WAYS}"
            )


def _check_all(chunk: Frames, right: NDArray[np.bool_], rule: str) -> None:
    if not right.all():
        raise InputError(f"{rule}, got {chunk[~right][0]}")
