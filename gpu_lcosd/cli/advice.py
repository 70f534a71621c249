"""Telling the user that a curve is far from ML, and how to get nearer."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import notify
from ..limits import DEFAULT_MAX_LIST, MAX_DELTA, MAX_RETRIES

if TYPE_CHECKING:
    from ..codes import Code
    from ..results import Point

# With fewer errors, a near-ML decoder too would often have under half of them ML errors.
FEWEST_ERRORS = 5
# Delta, list and retries: the settings of the README's table, and the strongest that are of any use.
STRONGER = ((14, DEFAULT_MAX_LIST, 256), (MAX_DELTA, 2**16, MAX_RETRIES))


def note_far_from_ml(
    points: Sequence["Point"], codes: Sequence["Code"], names: Sequence[str], code_flags: Sequence[str]
) -> None:
    """One note for all the points. `names` has each of the codes as the user named it."""
    far = [
        point for point in points if point.effective_errors >= FEWEST_ERRORS and point.ml_fer < point.fer / 2
    ]
    if not far:
        return
    worst = min(far, key=lambda point: (point.ml_fer / point.fer, point.fer))
    others = f" (and {len(far) - 1} more point{'s' * (len(far) > 2)})" if len(far) > 1 else ""
    sources = {code.encoder_fingerprint: name for code, name in zip(codes, names, strict=True)}
    tune = shlex.join(
        ["lcosd", "tune", sources[worst.encoder], *code_flags, "--ebn0", f"{worst.ebn0_db:.9g}"]
    )
    can_tune = worst.channel == "awgn" and worst.quantize is None
    tuning = f"; `{tune}` looks for the fastest settings near ML" if can_tune else ""
    notify(
        f"{worst.code} at {worst.ebn0_db:g} dB{others} may be far from ML:"
        f" only {worst.ml_fer / worst.fer:.0%} of its errors are ML errors,"
        f" so ML's FER lies anywhere from {worst.ml_fer_low:.2g} to {worst.fer_high:.2g}."
        f" {_remedy(worst)}{tuning}"
    )


def _remedy(point: "Point") -> str:
    if point.order is not None:
        return "Try a higher --order, or none for LC-OSD"
    if point.implementation == "serial":
        return "Try a larger --delta or --max-list"
    rule = "" if point.stop in ("dai", "trivial", "none") else " --stop dai"
    for delta, max_list, retries in STRONGER:
        delta = min(delta, point.n - point.k)
        if point.delta < delta or point.max_list < max_list or point.retries < retries:
            return (
                f"Try --delta {max(delta, point.delta)} --max-list {max(max_list, point.max_list)}"
                f" --retries {max(retries, point.retries)}{rule}"
            )
    return (
        "Only a longer --max-list is left to try"
        if point.stop in ("trivial", "none")
        else "Try --stop trivial"
    )
