"""CA-polar codes: FER beside SCL decoding, and the throughput of the three list searches."""

from gpu_lcosd import load_code

from .. import paper, peer_decoders
from ..figure import Figure, Value
from ..run import EBN0, Run, rate, share


def measure(run: Run, figure: Figure) -> None:
    for n, k, offset in run.some([(128, 64, 0), (256, 192, 1)]):
        code, points, source = (
            load_code(f"capolar-{n}-{k}"),
            [x + offset for x in run.some(EBN0)],
            f"capolar{k}-fer",
        )
        fer = figure.panel(f"CA-polar[{n},{k}]", "FER", source)
        fer.add(
            "LC-OSD(8, 2^14)",
            [rate(run.error_rate(code, x)) for x in points],
            "LC-OSD(8, 2^14)",
            paper.frames_of(source, "LC-OSD(8, 2^14)", 2e7),
        )
        for size in 8, 32, 256:
            theirs = f"SCL({size})"
            # Sionna is too slow for the longest list, and for the lowest error rates.
            if peer_decoders.installed("sionna") and size < 256 and not run.quick:
                decode = peer_decoders.sionna_scl(code, size)
                values = [
                    share(x, *peer_decoders.count_errors(decode, code, x, seconds=10)) for x in points[:5]
                ]
                fer.add(f"{theirs} (Sionna)", values, theirs, paper.frames_of(source, theirs, 2e7))
            else:
                fer.add(theirs, [], theirs)

        speed = figure.panel(
            f"[{n},{k}], one thread (the paper's C++ is from other hardware)",
            "Message bits per second",
            f"capolar{k}-thr",
        )
        seconds = 0.02 if run.quick else 2
        timed = [run.simulate(code, x, seconds=seconds / 2, threads=1, out=None) for x in points]
        speed.add("parallel search", [Value(point.ebn0_db, point.frames_per_second * k) for point in timed])
        for name in "SLVA", "tFPT":
            timed = [
                run.simulate(
                    code, x, seconds=seconds, backend="reference", list_algorithm=name, batch_size=1, out=None
                )
                for x in points
            ]
            speed.add(
                f"{name} (ours in Python)",
                [Value(point.ebn0_db, point.frames_per_second * k) for point in timed],
                f"LC-OSD(8, 2^14) with {name}",
            )
        for size in 8, 32, 256:
            speed.add(f"SCL({size})", [], f"SCL({size})")
