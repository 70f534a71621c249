"""Retries on codes of length 256, beside one list of 2^14 at delta 12."""

from gpu_lcosd import load_code

from ..figure import Figure
from ..run import Run, columns_of

CODES = ("ebch-256-131", "ccsds-256-128", "capolar-256-128")
EBN0 = 2.5
# Delta, retries and frames. The list is 2^14.
DECODERS = ((12, 0, 500_000), (14, 256, 2_000_000))
TURNS = 10


def measure(run: Run, figure: Figure) -> None:
    for code in map(load_code, run.some(CODES)):
        # The two grow in turns, so that they share the machine's busy spells.
        for turn in run.some(range(1, TURNS + 1)):
            points = [
                run.simulate(
                    code, EBN0, delta=delta, retries=retries, frames=run.size(frames) * turn // TURNS
                )
                for delta, retries, frames in DECODERS
            ]
        for point in points:
            figure.rows.append(
                columns_of(point, "code delta retries frames frame_errors ml_errors")
                | columns_of(point, "fer fer_low fer_high frames_per_second")
                | {"time_ratio": points[0].frames_per_second / point.frames_per_second}
            )
