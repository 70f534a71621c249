"""RS[31,k] as binary codes, against the RCU bound. The paper's SNR here is 1 / sigma^2."""

import numpy as np

from gpu_lcosd import Code, Point, analysis, load_code

from ..figure import Figure, Value
from ..run import Run, rate

SNR_AXIS = r"$1/\sigma^2$ (dB)"
DIMENSIONS = range(5, 30, 2)
GRID = np.arange(-2, 14, 0.05)


def to_snr(code_rate: float) -> float:
    """What to add to Eb/N0, in dB."""
    return float(10 * np.log10(2 * code_rate))


def crossing(curve: list[Point], fer: float) -> tuple[float, float]:
    """The Eb/N0 at this FER and its error, from a parabola through the four nearest points."""
    near = sorted(curve, key=lambda point: abs(np.log(point.fer / fer)))[:4]
    x, y = np.array([(point.ebn0_db, np.log(point.fer / fer)) for point in near]).T
    fit = np.polyfit(y, x, min(len(near) - 1, 2))
    return float(fit[-1]), abs(float(fit[-2])) * float(
        np.mean([point.effective_errors for point in near])
    ) ** -0.5


def error_curve(run: Run, code: Code, lowest: float, stop: str = "dai") -> list[Point]:
    ebn0 = round(2 * GRID[np.argmax(analysis.rcu_saddlepoint(code, GRID) < 0.08)]) / 2
    curve: list[Point] = []
    while len(curve) < 2 or (curve[-1].fer > lowest and not run.quick):
        curve.append(run.error_rate(code, ebn0 + len(curve) / 2, errors=100, stop=stop))
    return curve


def measure(run: Run, figure: Figure) -> None:
    codes = [load_code(f"rs-31-{k}") for k in run.some(DIMENSIONS)]
    curves = {code: error_curve(run, code, 1e-6) for code in codes}

    fer = figure.panel("RS[31,k], DAI", "FER", x_label=SNR_AXIS)
    for code, curve in curves.items():
        fer.add(
            f"k = {code.k // 5}",
            [rate(point)._replace(x=point.ebn0_db + to_snr(code.rate)) for point in curve],
        )
    rules = figure.panel("RS[31,k], three rules", "FER", x_label=SNR_AXIS)
    for code in codes[::5]:
        for stop, style in ("trivial", "-"), ("sai", "+"), ("dai", "."):
            values = [
                rate(point)._replace(x=point.ebn0_db + to_snr(code.rate))
                for point in error_curve(run, code, 1e-4, stop)
            ]
            rules.add(f"k = {code.k // 5}, {stop}", values, style=style)

    needed = figure.panel(
        "SNR for an FER of 1e-5", SNR_AXIS, "rs31-cap", x_label="Code rate", scales=("linear", "linear")
    )
    crossings = {code: crossing(curve, 1e-5) for code, curve in curves.items()}
    # A point of 100 errors moves the paper's crossing as far as ours.
    needed.add(
        "RS[31,k]",
        [Value(c.rate, x + to_snr(c.rate), error, 1) for c, (x, error) in crossings.items()],
        "RS[31, k]_2^5, LC-OSD decoding",
        lambda _: 1,
    )
    # A random code draws the sent word again with a chance of 2^(k - n), so its bound never falls below that.
    rcu = [
        Value(
            c.rate, np.interp(np.log(1e5), -np.log(analysis.rcu_saddlepoint(c, GRID)), GRID) + to_snr(c.rate)
        )
        for c in codes
        if 2.0 ** (c.k - c.n) < 1e-5
    ]
    needed.add("RCU bound", rcu, "RCU[155, k] capacity", style="--")
    needed.add(
        "BPSK capacity",
        [Value(c.rate, analysis.shannon_limit(c.rate) + to_snr(c.rate)) for c in codes],
        "BPSK-AWGN capacity",
        style=":",
    )
    for series in needed.series:
        series.theirs = {
            code_rate: snr for snr, code_rate in series.theirs.items()
        }  # the paper's axes are the other way

    searches = figure.panel("Searches at a given FER", "Mean searches", "rs31-lavg", x_label="Code rate")
    for power in run.some(range(2, 7)):
        values = [
            run.searches(c, crossing(curve, 10.0**-power)[0], 16_000 * 2**power)._replace(x=c.rate)
            for c, curve in curves.items()
        ]
        searches.add(f"FER 1e-{power}", values, f"FER=10^-{power}")
