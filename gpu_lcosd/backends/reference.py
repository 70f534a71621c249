"""`cpu_reference` as a back end: slow, in float64, and independent of the kernels."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cpu_reference
from cpu_reference.patterns import hard_decisions, reliabilities, soft_weight
from cpu_reference.tries import Progress

from .._util.limits import MAX_LIST
from .._util.processor import processor_name
from ..codes import gf2
from .arrays import to_host
from .join import written_out
from .problem import Problem
from .protocol import Decisions, refuse_nan
from .settings import CUT_STEPS, Output, Rule, Settings

LIST_ALGORITHMS = {"slva": cpu_reference.slva, "tfpt": cpu_reference.tfpt}
# Soft output counts so many of the lightest words that tries have met, as in kernels/shape/tries_layout.hpp.
SOFT_FINDS = 16
NEGLIGIBLE_LEAD = 4.0  # as in kernels/tries/mirror.hpp


class ReferenceBackend:
    name = "reference"
    frames_at_once = 1

    def __init__(self, problem: Problem, list_algorithm: str = "slva") -> None:
        self.problem, self.list_algorithm = problem, list_algorithm
        self._generator = LIST_ALGORITHMS[list_algorithm]
        self._checks = problem.code.systematic[0]

    @property
    def hardware(self) -> str:
        return f"{processor_name()}, Python, {self.list_algorithm if self.problem.order is None else 'fpt'}"

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        llr, code = to_host(llr), self.problem.code
        refuse_nan(llr)
        if settings.rule == Rule.RANK:
            ranks = np.array([self._rank_of_zero(frame) for frame in llr], np.int32)
            return Decisions.empty(code, len(llr), np.zeros)._replace(searches=ranks)
        if settings.mirrors and len(llr):
            return Decisions(
                *map(np.array, zip(*(self._mirror(frame, settings) for frame in llr), strict=True))
            )
        out = Decisions.empty(code, len(llr), output=settings.output)._replace(
            soft_weights=np.empty(len(llr))
        )
        for index, frame in enumerate(llr):
            decision, posterior = self._decode_frame(frame, settings)
            out.codewords[index], out.soft_weights[index] = decision.codeword, decision.soft_weight
            out.searches[index], out.proven_ml[index] = decision.searches, decision.proven_ml
            if posterior:
                out.error_probability[index] = posterior.error_probability
                if out.bit_llrs is not None:
                    out.bit_llrs[index] = posterior.bit_llrs
        out.messages[:] = gf2.multiply(out.codewords, code.extractor)
        return out

    def _decode_frame(
        self, llr: NDArray[Any], settings: Settings
    ) -> tuple[cpu_reference.Decision, cpu_reference.Posterior | None]:
        problem = self.problem
        if problem.order is not None:
            return cpu_reference.osd(self._checks, llr, problem.order), None
        first, search, end_of = self._search(llr, settings)
        _, best, met = end_of(search)
        if settings.output == Output.DECISION:
            return best, None
        min_list = (
            problem.max_list if settings.rule == Rule.NONE else max(settings.min_list, settings.soft_list)
        )
        is_longer = min_list > first.searches or settings.is_effort
        longer = self._list(llr, settings, min_list) if is_longer else first
        listed = cpu_reference.listed_codewords(longer, min_list) + met[: SOFT_FINDS if settings.tries else 0]
        parts = cpu_reference.partition(self._checks, llr, problem.delta)
        missed = (
            (settings.missed_log, settings.missed_slope, settings.missed_power)
            if settings.missed_power
            else None
        )
        return best, cpu_reference.posterior(parts, llr, listed, best.codeword, missed)

    def _search(
        self, llr: NDArray[Any], settings: Settings
    ) -> tuple[cpu_reference.Decision, Iterator[Progress], Callable[[Iterable[Progress]], Progress]]:
        """The first list's decision, the search from there on, and the rule that ends it."""
        problem, first_list = self.problem, self._first_list(settings)
        if settings.is_effort and settings.min_list == 1:
            first_list = replace(first_list, max_list=min(problem.max_list, settings.short_list or MAX_LIST))
            first = cpu_reference.decide_with_effort(self._checks, llr, first_list, self._generator)
        else:
            first = self._list(llr, settings, settings.min_list)
        if not settings.tries:
            return first, iter([Progress(0, first, [])]), lambda search: next(iter(search))
        join = cpu_reference.Join(*written_out(problem.code.n, problem.code.k))
        tries = cpu_reference.Tries(join, settings.tries, settings.persistence, settings.least_tries)
        room = first_list.max_list if settings.is_effort else 0
        doubt = cpu_reference.Doubt.after(self._checks, llr, first, problem.delta, room)
        search = cpu_reference.search_by_tries(self._checks, llr, first, tries)
        return first, search, partial(cpu_reference.while_in_doubt, doubt=doubt, tries=tries)

    def _mirror(self, llr: NDArray[Any], settings: Settings) -> tuple[gf2.Bits, gf2.Bits, float, int, bool]:
        """A row of `Decisions`."""
        _, search, end_of = self._search(llr, settings)
        seen: list[Progress] = []

        def best_so_far() -> Iterator[gf2.Bits]:
            for progress in search:
                seen.append(progress)
                yield progress.best.codeword

        rival, lead, score = cpu_reference.mirror_score(best_so_far(), np.zeros(len(llr), np.uint8), llr)
        searches_on = rival.any() and lead < NEGLIGIBLE_LEAD
        best = (end_of(chain(seen[-1:], search)) if searches_on else seen[-1]).best
        wrong = best.codeword ^ rival if score is not None and lead > 0 else best.codeword
        if lead <= 0:
            rival, lead = wrong, float(llr.astype(np.float64) @ wrong)
        messages = gf2.multiply(wrong[None], self.problem.code.extractor)[0]
        return rival, messages, lead, best.searches, score is not None

    def _first_list(self, settings: Settings) -> cpu_reference.FirstList:
        return cpu_reference.FirstList(
            self.problem.delta,
            self.problem.max_list,
            settings.dai_cut / CUT_STEPS,
            settings.cut_span,
            settings.far_cut / CUT_STEPS,
            settings.shortcut_share / CUT_STEPS,
        )

    def _list(self, llr: NDArray[Any], settings: Settings, min_list: int) -> cpu_reference.Decision:
        if settings.is_effort:
            first = self._first_list(settings)
            return cpu_reference.list_with_effort(self._checks, llr, first, self._generator, min_list)
        return cpu_reference.lc_osd(
            self._checks,
            llr,
            self.problem.delta,
            self.problem.max_list,
            stop=settings.threshold if settings.rule == Rule.THRESHOLD else settings.rule.name.lower(),
            generator=self._generator,
            sent=np.zeros(len(llr), np.uint8),
            min_list=min_list,
        )

    def candidates(self, llr: NDArray[Any], size: int) -> gf2.Bits:
        refuse_nan(llr)
        codewords = np.empty((len(llr), size, self.problem.code.n), np.uint8)
        for frame, out in zip(llr, codewords, strict=True):
            parts = cpu_reference.partition(self._checks, frame, self.problem.delta)
            listed = islice(cpu_reference.candidates(parts, frame, self._generator), size)
            out[:] = [candidate.codeword for candidate in listed]
        return codewords

    def _rank_of_zero(self, llr: NDArray[Any]) -> int:
        parts = cpu_reference.partition(self._checks, llr, self.problem.delta)
        sent = soft_weight(hard_decisions(llr)[parts.right], reliabilities(llr)[parts.right])
        listed = islice(cpu_reference.candidates(parts, llr, self._generator), self.problem.max_list)
        return sum(1 for _ in takewhile(lambda c: c.codeword.any() and c.partial_weight < sent, listed))
