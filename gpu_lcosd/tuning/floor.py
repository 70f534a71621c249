"""Simulations for the tuner: of a stand-in for ML decoding, and of the setting that it chooses."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..advice import unadvised
from ..clock import untimed
from ..errors import muted
from ..results import Point
from ..simulation import simulate
from ..simulation.batch import Source
from ..simulation.experiment import Experiment
from ..simulation.sampling.importance import Importance
from ..simulation.workers import Workers
from .machine import Machine
from .options import Setting, setting_of

# Ever stronger stand-ins, each with its share of the seconds.
STAND_INS = ((Setting(12, 2**14), 0.4), (Setting(14, 2**13, 16), 0.8), (Setting(16, 2**14, 64), 1.0))
# Shares of ML errors: one that counts as near ML, and one that calls for the strongest stand-in at once.
NEAR_ML_SHARE, HOPELESS_SHARE = 0.8, 0.02
EFFECTIVE_ERRORS = 1500
# A pilot takes about as long as so many of a setting's longest frames.
PILOT_FRAMES = 500


class UntimedSetup(Importance):
    """The tuner allows for a pilot itself, by `Simulator.pilot_seconds`, and always needs an estimate."""

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        with untimed():
            return super().source(experiment, workers)


@dataclass
class Simulator:
    machine: Machine
    ebn0_db: float
    seed: int
    _sampler: Importance = field(default_factory=UntimedSetup)
    _timed_sampler: Importance = field(default_factory=Importance)

    def run(self, setting: Setting, seconds: float) -> Point:
        return self._run(setting, self._sampler, seconds, EFFECTIVE_ERRORS)

    def run_within(self, setting: Setting, seconds: float) -> Point:
        """The setting up counts too. It ends sooner, to leave time for others, and may have no frames."""
        return self._run(setting, self._timed_sampler, seconds, EFFECTIVE_ERRORS // 5)

    def _run(self, setting: Setting, sampler: Importance, seconds: float, errors: int) -> Point:
        choice = self.machine.choice
        with muted("cannot be trusted"), muted("could not be set up"), unadvised():
            [point] = simulate(
                self.machine.code,
                self.ebn0_db,
                **setting.keywords(),
                sampling=sampler,
                errors=errors,
                seconds=seconds,
                seed=self.seed,
                backend=choice.backend,
                threads=choice.threads,
                device=choice.device,
            )
        return point

    def pilot_seconds(self, setting: Setting) -> float:
        return PILOT_FRAMES * self.machine.worst_seconds(setting)


def is_within(point: Point, target: float) -> bool:
    """With about one standard error to spare."""
    return point.fer == 0 or (point.fer + point.fer_high) / 2 <= target


def is_near_ml(point: Point) -> bool:
    return point.ml_fer >= NEAR_ML_SHARE * point.fer


def ml_bracket(floor: Point) -> str:
    """From the outer ends of the intervals, since a stand-in far from ML shows few ML errors."""
    return (
        f"ML's FER is between {floor.ml_fer_low:.2e} and {floor.fer_high:.2e};"
        f" {setting_of(floor)} gives {floor.fer:.2e}"
    )


def find_floor(
    simulator: Simulator,
    target: float | None,
    seconds: float,
    longest_pilot: float,
    progress: Callable[[str], None],
) -> Point:
    """The first stand-in that is near ML, or that settles whether the target can be met."""
    checks = simulator.machine.code.n - simulator.machine.code.k
    ladder = [(setting._replace(delta=min(setting.delta, checks)), share) for setting, share in STAND_INS]
    points: list[Point] = []
    while ladder:
        setting, share = ladder.pop(0)
        progress(f"simulating near-ML decoding: {setting}")
        point = simulator.run(setting, share * seconds)
        if is_near_ml(point) or (target is not None and not point.ml_fer_low < target < point.fer_high):
            return point
        points.append(point)
        ladder = [rung for rung in ladder if simulator.pilot_seconds(rung[0]) <= longest_pilot]
        if target is None and point.ml_fer < HOPELESS_SHARE * point.fer:
            ladder = ladder[-1:]
    return min(points, key=lambda point: point.fer_high)
