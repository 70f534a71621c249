"""The paper's analysis: what the decoder will do, worked out without decoding.

Where a function takes a `code`, a name or the pair (n, k) serves as well.
"""

from ..channels.reliability import order_statistic_pdf, reliability_cdf, reliability_pdf, reliability_quantile
from .bounds import capacity, normal_approximation, rcu_saddlepoint, rcu_sampled, shannon_limit
from .converse import meta_converse
from .counting import count_lighter, log_lighter
from .ranks import RankPrediction, predict_ranks
from .sampling import Estimate, most_reliable
from .threshold import sai_threshold
from .time_model import TimeModel, fit_time_model

__all__ = [
    "Estimate",
    "RankPrediction",
    "TimeModel",
    "capacity",
    "count_lighter",
    "fit_time_model",
    "log_lighter",
    "meta_converse",
    "most_reliable",
    "normal_approximation",
    "order_statistic_pdf",
    "predict_ranks",
    "rcu_saddlepoint",
    "rcu_sampled",
    "reliability_cdf",
    "reliability_pdf",
    "reliability_quantile",
    "sai_threshold",
    "shannon_limit",
]
