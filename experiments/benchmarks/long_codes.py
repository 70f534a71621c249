"""The high efforts on codes of length 256 and 512."""

from gpu_lcosd import load_code

from ..figure import Figure
from ..run import Run, columns_of

# The code, Eb/N0, the effort, and the most frames.
CASES = (
    ("capolar-256-128", 2.5, 6, 3_000_000),
    ("tbcc-256-128-75063-56711", 2.5, 6, 3_000_000),
    ("ccsds-256-128", 2.5, 6, 3_000_000),
    ("ebch-256-131", 2.5, 6, 3_000_000),
    ("rm-256-93", 2.0, 7, 40_000),
    ("capolar-512-40", 1.5, 8, 3_000),
)
ERRORS = 100


def measure(run: Run, figure: Figure) -> None:
    for name, ebn0_db, effort, frames in run.some(CASES):
        point = run.simulate(load_code(name), ebn0_db, effort=effort, errors=ERRORS, frames=run.size(frames))
        figure.rows.append(
            columns_of(point, "code ebn0_db effort frames frame_errors ml_errors")
            | columns_of(point, "fer ml_fer_low fer_high frames_per_second")
        )
