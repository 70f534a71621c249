"""Pictures of results, fit for a paper."""

from .figure import check_limits, check_request, plot
from .metrics import ERASURE_METRICS
from .overlays import check_channels

__all__ = ["ERASURE_METRICS", "check_channels", "check_limits", "check_request", "plot"]
