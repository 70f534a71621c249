"""Pictures of results, fit for a paper."""

from .figure import check_request, plot

__all__ = ["check_request", "plot"]
