"""Which of several codes is the best."""

from .merit import RankedCode, Ranking, implies_ml, rank_codes

__all__ = ["RankedCode", "Ranking", "implies_ml", "rank_codes"]
