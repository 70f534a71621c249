"""eBCH[128,64] as delta goes from 4 to 11: searches, time, and the least list for the ML FER."""

from gpu_lcosd import analysis, load_code

from .. import paper
from ..figure import Figure, Value
from ..run import EBN0, Run, frames_for_searches


def measure(run: Run, figure: Figure) -> None:
    code, deltas = load_code("ebch-128-64"), run.some(range(4, 12))
    searches = figure.panel("Searches, max_list 2^14", "Mean searches", "delta-lavg", x_label="delta")
    mean_time = figure.panel(
        "Mean time (the paper's is from other hardware)", "Milliseconds", "delta-tavg", x_label="delta"
    )
    least = figure.panel(
        "Least max_list for a list FER of the ML FER", "max_list", "delta-lmax", x_label="delta"
    )
    worst_time = figure.panel(
        "Modelled worst time (the paper's is from other hardware)",
        "Milliseconds",
        "delta-tmax",
        x_label="delta",
    )
    model = analysis.fit_time_model(
        code,
        [1, 3],
        run.some(range(4, 12), 2),
        backend=run.backend,
        threads=1,
        seconds_each=0.01 if run.quick else 0.1,
    )
    frames = paper.frames_of("bch-lmax-fer", "LC-OSD(8, 2^14)", 1e6)
    for ebn0 in run.some(EBN0):
        label, theirs = f"{ebn0} dB", f"Eb/N0 = {ebn0} dB"
        values = [
            run.searches(code, ebn0, frames_for_searches(ebn0) // 2, delta=delta)._replace(x=delta)
            for delta in deltas
        ]
        searches.add(label, values, theirs, lambda _, at=ebn0: frames(at))  # type: ignore[misc]
        timed = [
            run.simulate(code, ebn0, delta=delta, threads=1, seconds=0.02 if run.quick else 0.4, out=None)
            for delta in deltas
        ]
        mean_time.add(
            label, list(map(Value, deltas, [1e3 / point.frames_per_second for point in timed])), theirs
        )
        ml_fer = run.error_rate(code, ebn0, errors=1600).ml_fer
        sizes = {
            delta: analysis.predict_ranks(code, ebn0, delta, run.size(30_000)).least_max_list(ml_fer)
            for delta in deltas
        }
        found = [Value(delta, size) for delta, size in sizes.items() if size]
        least.add(label, found, theirs)
        worst_time.add(label, [Value(v.x, 1e3 * float(model.seconds(code, v.x, v.y))) for v in found], theirs)
