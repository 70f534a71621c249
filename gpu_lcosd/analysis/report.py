"""All the predictions for one channel point, as rows."""

from collections.abc import Sequence

from ..settings import check_max_list
from .bounds import rcu_bound, rcu_sampled
from .ranks import DEFAULT_SAMPLES, predict_ranks
from .size import Size, operating_point


def predictions(
    code: Size,
    ebn0_db: float,
    deltas: Sequence[int | None] | None,
    max_lists: Sequence[int],
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> list[dict[str, float]]:
    """A row for each delta and max_list."""
    checked = [operating_point(code, ebn0_db, delta)[2] for delta in deltas or [None]]
    sizes = [check_max_list(size) for size in max_lists]
    # The bound's terms vary less than the list FER's, so fewer samples do.
    bound = rcu_sampled(code, ebn0_db, max(samples // 4, 60), seed)
    bounds = {
        "rcu": float(rcu_bound(code, ebn0_db)),
        "rcu_sampled": bound.value,
        "rcu_sampled_error": bound.error,
    }
    rows = []
    for delta in checked:
        prediction = predict_ranks(code, ebn0_db, delta, samples, seed)
        for size in sizes:
            miss, rank = prediction.list_fer(size), prediction.mean_rank(size)
            setting = {"ebn0_db": ebn0_db, "delta": delta, "max_list": size}
            rows.append(
                setting
                | {
                    "list_fer": miss.value,
                    "list_fer_error": miss.error,
                    "mean_rank": rank.value,
                    "mean_rank_error": rank.error,
                }
                | bounds
            )
    return rows
