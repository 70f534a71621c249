"""All the predictions for one code, as rows."""

from collections.abc import Sequence

from .._util.errors import notify
from ..backends.problem import check_delta, check_max_list
from ..codes import Code
from .bounds import rcu_saddlepoint, rcu_sampled
from .ranks import predict_ranks
from .sampling import LEAST_SAMPLES, Estimate, check_samples
from .spectrum.randomness import Randomness

TRUSTED_ERROR = 0.15
# Below this list FER, a few light words that no search has ruled out can decide it.
DEEP_LIST_FER = 1e-6
REMEDY = "measure it with simulate --sampling importance --ranks"


class Predictor:
    def __init__(
        self,
        code: Code,
        deltas: Sequence[int | None] | None,
        max_lists: Sequence[int],
        samples: int,
        seed: int,
    ) -> None:
        self._code, self._samples, self._seed = code, check_samples(samples), seed
        self._deltas = [check_delta(delta, code.n - code.k, code.name) for delta in deltas or [None]]
        self._sizes = [check_max_list(size) for size in max_lists]
        self._randomness = Randomness(code)

    def rows(self, ebn0_db: float) -> list[dict[str, float]]:
        """A row for each delta and max_list."""
        # The bound's terms vary less than the list FER's, so fewer samples do.
        bound = rcu_sampled(self._code, ebn0_db, max(self._samples // 4, LEAST_SAMPLES), self._seed)
        closed_form = float(rcu_saddlepoint(self._code, ebn0_db))
        rows = []
        for delta in self._deltas:
            prediction = predict_ranks(self._code, ebn0_db, delta, self._samples, self._seed)
            for size in self._sizes:
                holds_every_word = size >= 2**self._code.k
                miss = Estimate(0.0, 0.0) if holds_every_word else prediction.list_fer(size)
                if doubt := "" if holds_every_word else self._doubt(ebn0_db, delta, size, miss):
                    notify(doubt)
                rank = prediction.mean_rank(size)
                rows.append(
                    {
                        "ebn0_db": ebn0_db,
                        "delta": delta,
                        "max_list": size,
                        "list_fer": miss.value,
                        "list_fer_error": miss.error,
                        "mean_rank": rank.value,
                        "mean_rank_error": rank.error,
                        "rcu": bound.value,
                        "trusted": not doubt,
                        "rcu_error": bound.error,
                        "rcu_saddlepoint": closed_form,
                    }
                )
        return rows

    def _doubt(self, ebn0_db: float, delta: int, size: int, miss: Estimate) -> str:
        """Why the list FER may be off by more than a factor of 1.5, or "" if there is no reason."""
        unsure = "may be off by more than a factor of 1.5"
        if departure := self._randomness.departure(delta):
            return f"the list FER of {self._code.name} {unsure}, since {departure}; {REMEDY}"
        where = f"the list FER at {ebn0_db:g} dB, with delta {delta} and max_list {size},"
        if miss.error >= TRUSTED_ERROR * miss.value:
            return f"{where} rests on too few frames to be trusted; raise --samples"
        if miss.value < DEEP_LIST_FER and self._randomness.spectrum.may_hide_light_words:
            return (
                f"below {DEEP_LIST_FER:g} the list FER of {self._code.name} {unsure},"
                f" since the code is too long to rule out light words; {REMEDY}"
            )
        return ""
