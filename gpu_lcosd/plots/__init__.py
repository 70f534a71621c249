"""Pictures of results, fit for a paper."""

from .figure import check_request, plot
from .metrics import ERASURE_METRICS

__all__ = ["ERASURE_METRICS", "check_request", "plot"]
