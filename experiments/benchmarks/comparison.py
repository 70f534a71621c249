"""The README's comparison: the time of its command, and where each curve crosses an FER of 1e-6."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gpu_lcosd import read_results

from ..figure import Figure
from ..run import Run

CODES = (
    *("ebch-128-64", "ccsds-128-64", "capolar-128-64", "pac-128-64", "nrldpc-128-64"),
    *("tbcc-128-64-75063-56711", "tbcc-128-64-5537-6131", "tbcc-128-64-515-677"),
)
FER = 1e-6
OPTIONS = "--ebn0 1:0.75:5.5 --ml --min-fer 1e-6 --plot codes.png --overlay rcu,converse --ylim 1e-7,0.2"
PICTURE = Path(__file__).parents[2] / "docs" / "codes.png"


def measure(run: Run, figure: Figure) -> None:
    with tempfile.TemporaryDirectory() as folder:
        arguments = [*(["golay-24-12"] if run.quick else CODES), *OPTIONS.split(), "--backend", run.backend]
        command = [sys.executable, "-m", "gpu_lcosd", "simulate", *arguments, "--out", "run.csv"]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        seconds, points = time.perf_counter() - start, read_results(Path(folder) / "run.csv")
        if not run.quick:
            PICTURE.write_bytes((Path(folder) / "codes.png").read_bytes())
    for code in dict.fromkeys(point.code for point in points):
        curve = [point for point in points if point.code == code]
        crossing = np.interp(-np.log(FER), [-np.log(p.fer) for p in curve], [p.ebn0_db for p in curve])
        least_share = min(point.ml_share for point in curve)
        figure.rows.append(
            {"code": code, "ebn0_db": crossing, "least_ml_share": least_share, "seconds_of_all": seconds}
        )
