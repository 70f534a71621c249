"""`rank_codes`: codes in order of the Eb/N0 that they need."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._util.errors import check_integer, notify, several
from ..analysis.bounds import rcu_ebn0
from ..channels import GAUSSIAN
from ..codes import Code, CodeLike, as_code
from ..results import Point
from ..simulation.advice import note_far_from_ml
from ..simulation.required import RequiredEbn0, check_fer, one_curve, request_to_search, required_ebn0s
from .screen import Screen, is_least_weight_sure

# A leader's union bound may lie this far outside its simulated interval.
TOLERATED_DB = 0.06
DECODER_SETTINGS = ("decoder", "effort", "delta", "max_list", "stop", "order", "list_algorithm")


@dataclass(frozen=True)
class RankedCode:
    """One code's place among several.

    Attributes:
        code: The code's name.
        fer: The FER that was asked for.
        ebn0_db: The Eb/N0 at which the code reaches it, in dB.
        ebn0_low: The lower end of its 95% interval, as in `RequiredEbn0`; None for an estimate.
        ebn0_high: The upper end.
        trusted: False for an estimate, or if the interval cannot be relied on.
        estimate: True if the code was not simulated, and `ebn0_db` is that of its union bound.
        rcu_gap_db: How much more Eb/N0 that is than the RCU bound of its size needs; a good code can need
            less. None on other channels than unquantised AWGN, or if the bound never reaches the FER.
        least_weight: The least Hamming weight that was found among its codewords.
        count: How many codewords have it. An exact count is an `int`, and an estimate a `float`.
        least_weight_sure: False if the chance of missing a lighter codeword is over 1%.
        points: The two simulated points on either side; none for an estimate.

    Example:
        >>> [golay] = rank_codes(["golay-24-12"], fer=0.01, backend="cpu")
        >>> golay.least_weight, golay.count, golay.estimate
        (8, 759, False)
    """

    code: str
    fer: float
    ebn0_db: float
    ebn0_low: float | None
    ebn0_high: float | None
    trusted: bool
    estimate: bool
    rcu_gap_db: float | None
    least_weight: int
    count: float
    least_weight_sure: bool
    points: tuple[Point, ...]


def rank_codes(
    codes: Iterable[CodeLike], fer: float = 1e-5, best: int | None = None, **settings: Any
) -> list[RankedCode]:
    """Put codes in order of merit: that of the Eb/N0 at which they reach an FER.

    Args:
        codes: Each a `Code`, a code's name, or the path of a matrix file.
        fer: The frame error rate to reach.
        best: Simulate only so many leaders, as chosen by their union bounds; the other codes get estimates.
            A code whose bound is loose is simulated too. With no decoder settings, this implies `ml`.
        **settings: As for `required_ebn0`.

    Returns:
        A row for each code, the best first.

    Raises:
        InputError: As for `required_ebn0`.
        BackendError: As for `required_ebn0`.

    Example:
        >>> ranked = rank_codes(["hamming-8-4", "rm-16-5"], 1e-6, best=1, errors=50, backend="cpu")
        >>> [(row.code, row.estimate) for row in ranked]
        [('rm-16-5', False), ('hamming-8-4', True)]
    """
    ranking = Ranking([as_code(code) for code in several("codes", codes)], [fer], best, one_curve(settings))
    ranking.run()
    note_far_from_ml([row.points[0] for row in ranking.rows() if row.points])
    return ranking.rows()


class Ranking:
    """`settings` are a simulation's keywords."""

    def __init__(
        self, codes: list[Code], fers: list[float], best: int | None, settings: Mapping[str, Any]
    ) -> None:
        self._fers = list(dict.fromkeys(check_fer(code, fer) for fer in fers for code in codes))
        self._best = None if best is None else check_integer("best", best, 1, 2**31, "1 or more")
        # The union bounds that choose the leaders are for ML decoding.
        if best is not None and all(settings.get(name) is None for name in DECODER_SETTINGS):
            settings = {**settings, "ml": settings.get("ml") is not False}
        self._request = request_to_search(codes, settings)
        self._plan = self._request.plan
        self._codes = {code.encoder_fingerprint: code for code in self._plan.codes}
        self._is_awgn = self._plan.channel.name in GAUSSIAN and self._plan.quantizers == [None]
        self._lightest: dict[Code, tuple[int, float, bool]] = {}
        self._rows: list[RankedCode] = []

    def rows(self) -> list[RankedCode]:
        """So far, for each FER in turn. An estimate never stands among the leaders."""
        if len(self._codes) == 1:
            return self._rows
        ordered = []
        for fer in self._fers:
            rows = sorted((row for row in self._rows if row.fer == fer), key=lambda row: row.ebn0_db)
            leaders = [row for row in rows if not row.estimate][: self._best]
            ordered += leaders + [row for row in rows if not any(row is leader for leader in leaders)]
        return ordered

    def run(self, show: Callable[[str, float], None] | None = None) -> None:
        """`show` is told how far the screening is."""
        codes = list(self._codes.values())
        is_screened = self._best is not None and self._best < len(codes)
        if is_screened and not self._is_awgn:
            notify("the union bound holds only for awgn and qpsk, unquantised, so every code is simulated")
        if not (is_screened and self._is_awgn):
            self._simulate(codes, self._fers)
            return
        estimates: dict[float, dict[Code, float]] = {fer: {} for fer in self._fers}
        for done, code in enumerate(codes):
            if show:
                show(f"screening {code.name}", done / len(codes))
            screen = Screen(code, self._plan.seed, self._request.placement.threads)
            for fer in self._fers:
                if (estimate := screen.estimate(fer)) is not None:
                    estimates[fer][code] = estimate
            self._keep_lightest(code, screen)
        for fer in self._fers:
            self._rank(fer, estimates[fer])

    def _rank(self, fer: float, estimates: dict[Code, float]) -> None:
        if loose := [code for code in self._codes.values() if code not in estimates]:
            which = loose[0].name + f" and of {len(loose) - 1} more" * (len(loose) > 1)
            notify(
                f"at an FER of {fer:g}, the union bound of {which} is too loose or too unsure to screen by,"
                f" so {'they are' if len(loose) > 1 else 'it is'} simulated"
            )
        by_bound = sorted(estimates, key=estimates.__getitem__)
        leaders, others = by_bound[: self._best], by_bound[self._best :]
        answers = [
            (answer, estimates[code])
            for code in leaders
            for answer in self._simulate([code], [fer], guess_db=estimates[code])
        ]
        for answer, estimate in answers:
            if others and not answer.ebn0_low - TOLERATED_DB <= estimate <= answer.ebn0_high + TOLERATED_DB:
                notify(
                    f"at an FER of {fer:g}, {answer.code} needs {answer.ebn0_db:.2f} dB where its union bound"
                    f" gave {estimate:.2f}. That is too far off to screen by, so every code is simulated"
                )
                loose, others = loose + others, []
        for code in others:
            self._add(code, fer, estimates[code], None)
        self._simulate(loose, [fer])

    def _simulate(
        self, codes: list[Code], fers: list[float], guess_db: float | None = None
    ) -> list[RequiredEbn0]:
        chosen, answers = set(codes), []
        plan = replace(self._plan, decoders=[spec for spec in self._plan.decoders if spec.code in chosen])
        for answer in required_ebn0s(self._request._replace(plan=plan), fers, guess_db):
            self._add(self._codes[answer.points[0].encoder], answer.fer, answer.ebn0_db, answer)
            answers.append(answer)
        return answers

    def _keep_lightest(self, code: Code, screen: Screen) -> None:
        spectrum = screen.spectrum()
        count = spectrum[0].count if spectrum[0].exact else float(spectrum[0].count)
        self._lightest[code] = spectrum.least_weight, count, is_least_weight_sure(spectrum)

    def _add(self, code: Code, fer: float, ebn0_db: float, answer: RequiredEbn0 | None) -> None:
        """With no answer, the row is an estimate."""
        if code not in self._lightest:
            self._keep_lightest(code, Screen(code, self._plan.seed, self._request.placement.threads))
        points = answer.points if answer else ()
        is_awgn = all(point.channel in GAUSSIAN and not point.quantize for point in points)
        bound = rcu_ebn0(code.n, code.k, fer) if is_awgn else None
        least_weight, count, is_sure = self._lightest[code]
        self._rows.append(
            RankedCode(
                code=code.name,
                fer=fer,
                ebn0_db=ebn0_db,
                ebn0_low=answer.ebn0_low if answer else None,
                ebn0_high=answer.ebn0_high if answer else None,
                trusted=answer is not None and answer.trusted,
                estimate=answer is None,
                rcu_gap_db=None if bound is None else round(ebn0_db - bound, 3),
                least_weight=least_weight,
                count=count,
                least_weight_sure=is_sure,
                points=points,
            )
        )
