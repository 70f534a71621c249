"""The scorer: a decoder's answers and the truth in, counts out. The fused kernel is tested against it."""

from .answer import Answer
from .scorer import RESERVED_COUNTERS, Counts, joined_counts, kernels_count_all, score

__all__ = ["RESERVED_COUNTERS", "Answer", "Counts", "joined_counts", "kernels_count_all", "score"]
