"""The lowest effort that meets the tuner's target."""

from collections.abc import Callable

from ..clock import now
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
        is_allowed = (
            setting.retries <= demands.max_retries and machine.memory_bytes(setting) <= demands.memory_bytes
        )
        if not is_allowed or now() + simulator.pilot_seconds(setting) > deadline:
            break
        progress(f"simulating {setting}")
        point = simulator.run(setting, seconds)
        if is_within(point, target):
            [costs] = machine.mean_costs([setting], strata, RACE_EFFORT).tolist()
            return machine.option(setting, max(point.fer - floor.ml_fer, 0.0), *costs)
    return None
