"""A back end for values that need not be true LLRs. They may lie on a GPU."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..backends.arrays import to_float32, to_host, where_they_lie
from ..backends.choice import PAPERS_BACKENDS, Device
from ..backends.efforts import default_effort
from ..backends.gauge import Gauge, Vector, placed
from ..backends.protocol import Backend, Decisions
from ..backends.settings import Output, Settings
from ..channels import Channel
from .scale_fit import MOST_PROBED, Pool, ScaleFit, Scales

# No run counts so far.
FIRST_FITTED_FRAME = 2**49


class AnyScale:
    """It takes the `stated` factor. With none, it fits one for an effort and for all soft output."""

    def __init__(self, backend: Backend, device: Device, stated: float | None, effort: int | None) -> None:
        code = backend.problem.code
        self._backend, self._kind, self._stated = backend, device.kind, stated
        self.gauge = Gauge(code.n - code.k, device.threads)
        self._fit = ScaleFit(code, effort or default_effort(code), device.threads)
        self._scales_on = lru_cache(maxsize=1)(partial(_fitted_to, self._fit))

    def for_a_stream(self) -> "AnyScale":
        following = copy(self)
        following._fit = self._fit.for_a_stream()
        return following

    def decode(self, values: Any, settings: Settings) -> tuple[Decisions, Vector]:
        """With each frame's factor. The soft weights are in the values' own unit."""
        if (
            self._stated == 1
            or not len(values)
            or not (self._stated or settings.is_effort or settings.output)
        ):
            return self._backend.decode(values, settings), np.ones(len(values), np.float32)
        return where_they_lie(partial(self._decode, settings=settings), values, self._kind)

    def decode_on(self, channel: Channel, values: Any, settings: Settings) -> Decisions:
        """For a simulation, which fits once to frames of the channel that it does not count."""
        return self._decode(values, settings, None if self._stated else self._scales_on(channel))[0]

    def _decode(
        self, values: Any, settings: Settings, scales_of: Callable[[Any], Scales] | None = None
    ) -> tuple[Decisions, Vector]:
        backend, ones = self._backend, np.ones(len(values), np.float32)
        narrow = to_float32(values) if isinstance(values, np.ndarray) else values
        given = values if backend.name in PAPERS_BACKENDS else narrow  # those take float64
        as_given = None
        if not (self._stated or scales_of) and self._fit.may_be_true(narrow):
            as_given = backend.decode(given, settings)
            if self._fit.are_true(to_host(narrow), to_host(as_given.soft_weights)):
                return as_given, ones
        scales = (
            Pool(self._stated, 1.0).for_frames(len(values))
            if self._stated
            else (scales_of or self._fit.of)(narrow)
        )
        if (scales.factors == 1).all():
            return self._as_trusted(as_given or backend.decode(given, settings), scales.trust), ones

        keeps_own_decisions = not (self._stated or settings.is_effort)
        in_place = narrow is not values and not keeps_own_decisions
        found = backend.decode(self.gauge.scaled(narrow, scales.factors, in_place), settings)
        found = self._as_trusted(found, scales.trust)
        if keeps_own_decisions:
            own = as_given or backend.decode(given, settings._replace(output=Output.PROBABILITY))
            return _with_soft_output_of(own, found), scales.factors
        with np.errstate(over="ignore"):
            weights = to_host(found.soft_weights) / scales.factors
        return found._replace(soft_weights=placed(weights, found.searches)), scales.factors

    def _as_trusted(self, found: Decisions, trust: Vector) -> Decisions:
        if found.error_probability is None or trust.min() == 1:
            return found
        return found._replace(
            error_probability=placed(_tempered(to_host(found.error_probability), trust), found.searches),
            bit_llrs=None if found.bit_llrs is None else self.gauge.scaled(found.bit_llrs, trust),
        )


def _fitted_to(fit: ScaleFit, channel: Channel) -> Callable[[Any], Scales]:
    return fit.like(to_float32(channel.draw(fit.code, FIRST_FITTED_FRAME + np.arange(MOST_PROBED)).llr))


def _with_soft_output_of(own: Decisions, scaled: Decisions) -> Decisions:
    """The paper's decoder decides on the values as they are, and takes only how sure it is from the fit."""
    is_same = (to_host(own.codewords) == to_host(scaled.codewords)).all(axis=1)
    chances = np.where(is_same, to_host(scaled.error_probability), np.float32(1))
    return own._replace(error_probability=placed(chances, own.searches), bit_llrs=scaled.bit_llrs)


def _tempered(error_probabilities: Vector, trust: Vector) -> Vector:
    """The log-odds of a sure decision are about in proportion to the factor."""
    chances = np.clip(error_probabilities.astype(float), 1e-38, 0.5)
    odds = (chances / (1 - chances)) ** trust
    return np.where(
        trust < 1, np.maximum(odds / (1 + odds), error_probabilities), error_probabilities
    ).astype(np.float32)
