"""The lowest effort that meets the tuner's target."""

from collections.abc import Callable

from ..clock import now
from ..errors import notify
from ..results import Point
from ..settings.efforts import EFFORTS, problem_for_efforts
from .floor import Simulator, is_within
from .frames import Stratum
from .options import Option, Setting
from .search import RACE_EFFORT, Demands


def lowest_effort(
    simulator: Simulator,
    floor: Point,
    target: float,
    demands: Demands,
    most_tries: float,
    strata: list[Stratum],
    seconds: float,
    deadline: float,
    progress: Callable[[str], None],
) -> Option | None:
    """Each is simulated for up to `seconds`, since the weighted frames know nothing of light codewords."""
    machine = simulator.machine
    if problem_for_efforts(machine.code).merges_repeats:  # importance sampling cannot measure those efforts
        return None
    for effort in EFFORTS:
        setting = Setting.of_effort(machine.code, effort)
        if setting.retries > most_tries or machine.memory_bytes(setting) > demands.memory_bytes:
            break
        progress(f"simulating {setting}")
        # Few frames take all their tries, so a pilot that might overrun is begun, and ended by the clock.
        if now() + simulator.pilot_seconds(setting) <= deadline:
            point = simulator.run(setting, seconds)
        elif (left := deadline - now()) <= 0 or not (point := simulator.run_within(setting, left)).frames:
            notify(f"there was no time to simulate {setting} or a higher one; allow more seconds")
            break
        if is_within(point, target):
            [costs] = machine.mean_costs([setting], strata, RACE_EFFORT).tolist()
            return machine.option(setting, max(point.fer - floor.ml_fer, 0.0), *costs)
    return None
