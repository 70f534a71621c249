"""The search among settings: a walk over delta and the list, each with the fewest retries that will do."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..clock import now
from ..limits import MAX_DELTA, MAX_LIST
from .errors import AddedErrors, OutOfTime
from .frames import Stratum
from .machine import Machine
from .options import Option, Setting, setting_of

# The effort of a timing: to steer the walk, and in each round of the final race.
GLANCE_EFFORT, RACE_EFFORT, RACE_ROUNDS = 0.7, 1.5, 3
# Glances are rough, so a setting stays in until it is this much slower than the best.
STILL_IN, MOST_CONTENDERS = 1.3, 5
# Retries must gain this much, since a decoder without them is simpler and has a shorter worst case.
RETRIES_MUST_GAIN = 1.1
# Until some setting will do, a larger delta is tried before a list longer than this.
FIRST_LIST_BITS = 15
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1))


@dataclass(frozen=True)
class Demands:
    added_fer: float
    worst_case: bool  # whether the time to minimise is the worst, and not the mean
    memory_bytes: float
    max_retries: int
    start: Setting  # where the walk begins
    least_delta: int = 0


@dataclass
class Search:
    machine: Machine
    errors: AddedErrors
    strata: list[Stratum]
    demands: Demands
    deadline: float  # for the trials
    race_by: float  # after this there is no time to race
    progress: Callable[[str], None]
    options: list[Option] = field(default_factory=list)
    _glances: dict[Setting, list[float]] = field(default_factory=dict)
    _tried: set[tuple[int, int]] = field(default_factory=set)

    def run(self) -> list[Option]:
        """The fastest options by delta, with retries and without. There may be none."""
        with suppress(OutOfTime):
            if self.demands.max_retries:
                self._walk()
            self._scan_without_retries()
        fastest: dict[tuple[int, bool], Option] = {}
        for option in sorted(self.options, key=self.seconds):
            fastest.setdefault((option.delta, option.retries > 0), option)
        return sorted(self._raced(list(fastest.values())), key=lambda option: (option.delta, option.retries))

    def seconds(self, option: Option) -> float:
        return option.worst_seconds if self.demands.worst_case else option.mean_seconds

    def best_of(self, options: list[Option]) -> Option:
        return min(
            options, key=lambda option: self.seconds(option) * RETRIES_MUST_GAIN ** (option.retries > 0)
        )

    def option(self, setting: Setting, added_fer: float) -> Option:
        return self.machine.option(setting, added_fer, *self._glance(setting))

    @property
    def _most_delta(self) -> int:
        return min(self.machine.code.n - self.machine.code.k, MAX_DELTA)

    @property
    def _most_list_bits(self) -> int:
        return min(self.machine.code.k, MAX_LIST.bit_length() - 1)

    @property
    def _first_delta(self) -> int:
        return min(max(self.demands.start.delta, self.demands.least_delta), self._most_delta)

    def _glance(self, setting: Setting) -> list[float]:
        if setting not in self._glances:
            [cost] = self.machine.mean_costs([setting], self.strata, GLANCE_EFFORT).tolist()
            self._glances[setting] = cost
        return self._glances[setting]

    def _is_too_slow(self, setting: Setting) -> bool:
        if not self.options:
            return False
        seconds = self.machine.worst_seconds(setting) if self.demands.worst_case else self._glance(setting)[0]
        return seconds > STILL_IN * min(map(self.seconds, self.options))

    def _fits(self, setting: Setting) -> bool:
        return self.machine.memory_bytes(setting) <= self.demands.memory_bytes

    def _added_if_met(self, setting: Setting) -> float | None:
        self.progress(f"trying {setting}")
        added = self.errors.rate(setting, self.demands.added_fer, self.deadline)
        return added if added <= self.demands.added_fer else None

    def _keep(self, setting: Setting, added: float, a_little_less: Setting) -> None:
        with suppress(OutOfTime):
            if a_little_less != setting and (more := self._added_if_met(a_little_less)) is not None:
                setting, added = a_little_less, more
        self.options.append(self.option(setting, added))

    def _try_with_fewest_retries(self, delta: int, list_bits: int) -> None:
        inside = (
            self.demands.least_delta <= delta <= self._most_delta and 0 <= list_bits <= self._most_list_bits
        )
        if not inside or (delta, list_bits) in self._tried:
            return
        self._tried.add((delta, list_bits))
        most = self.demands.max_retries
        for step, retries in enumerate([0, *(min(2**power, most) for power in range(most.bit_length() + 1))]):
            setting = Setting(delta, 2**list_bits, retries)
            # A glance costs about as much as a trial, so only some steps take one.
            if not self._fits(setting) or (step % 3 == 0 and self._is_too_slow(setting)):
                return
            if (added := self._added_if_met(setting)) is not None:
                return self._keep(setting, added, setting._replace(retries=math.ceil(0.7 * retries)))

    def _walk(self) -> None:
        delta = self._first_delta
        list_bits = min(self.demands.start.max_list.bit_length() - 1, self._most_list_bits)
        while not self._fits(Setting(delta, 2**list_bits, 1)) and (delta, list_bits) != (0, 0):
            delta, list_bits = max(delta - 1, 0), max(list_bits - 1, 0)
        for stronger in range(0, MAX_DELTA, 2):
            if not self.options:
                self._try_with_fewest_retries(
                    min(delta + stronger, self._most_delta), min(list_bits + stronger, self._most_list_bits)
                )
        for stride in 2, 1:
            start = None
            while self.options and start != min(self.options, key=self.seconds):
                start = min(self.options, key=self.seconds)
                for across, along in DIRECTIONS:
                    self._try_with_fewest_retries(
                        start.delta + stride * across, start.max_list.bit_length() - 1 + stride * along
                    )
                    if min(self.options, key=self.seconds) != start:
                        break

    def _scan_without_retries(self) -> None:
        """Outward from a likely delta, until two in a row are too slow."""
        for delta in [*range(self._first_delta, self._most_delta, 2), self._most_delta]:
            if not self.options:
                self._try_shortest_list(
                    delta, self._most_list_bits if delta == self._most_delta else FIRST_LIST_BITS
                )
        start = min(self.options, key=self.seconds).delta if self.options else self._most_delta
        for deltas in range(start, self._most_delta + 1), range(start - 1, self.demands.least_delta - 1, -1):
            misses = 0
            for delta in deltas:
                misses = (
                    0
                    if self._try_shortest_list(delta, self._most_list_bits) or not self.options
                    else misses + 1
                )
                if misses == 2:
                    break

    def _try_shortest_list(self, delta: int, most_bits: int) -> bool:
        """Returns whether it is still in."""
        for list_bits in range(min(most_bits, self._most_list_bits) + 1):
            setting = Setting(delta, 2**list_bits)
            if not self._fits(setting) or (list_bits % 3 == 0 and self._is_too_slow(setting)):
                return False
            if (added := self._added_if_met(setting)) is not None:
                self._keep(setting, added, Setting(delta, math.ceil(0.75 * setting.max_list)))
                return not self._is_too_slow(setting_of(self.options[-1]))
        return False

    def _raced(self, options: list[Option]) -> list[Option]:
        """The contenders are timed again, longer and in turns. The others are put on the same scale."""
        still_in = [option for option in options if not self._is_too_slow(setting_of(option))]
        contenders = still_in[:MOST_CONTENDERS]
        if len(contenders) < 2 or self.demands.worst_case or now() > self.race_by:
            return options
        self.progress("timing the best settings")
        costs = self.machine.mean_costs(
            list(map(setting_of, contenders)), self.strata, RACE_EFFORT, RACE_ROUNDS
        )
        raced = [
            replace(option, mean_seconds=seconds, searches=searches)
            for option, (seconds, searches) in zip(contenders, costs.tolist(), strict=True)
        ]
        scale = max(new.mean_seconds / old.mean_seconds for new, old in zip(raced, contenders, strict=True))
        return raced + [
            replace(o, mean_seconds=scale * o.mean_seconds) for o in options if o not in contenders
        ]
