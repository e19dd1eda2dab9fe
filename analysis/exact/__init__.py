"""Exact ruin probabilities and yearly totals, each with its numerical error."""

from ruinlab.analysis.exact.solve import exact_ruin
from ruinlab.analysis.exact.totals.claims import TotalClaims, yearly_total
from ruinlab.analysis.exact.totals.individual import individual_total

__all__ = ["TotalClaims", "exact_ruin", "individual_total", "yearly_total"]
