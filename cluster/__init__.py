"""Spread chunks of work over dask, merge their tallies, and keep checkpoints."""

from ruinlab.cluster.accounts import Answer, Outcome
from ruinlab.cluster.checkpoints.checkpoint import open_checkpoint
from ruinlab.cluster.dispatch import Progress
from ruinlab.cluster.errors import RunError
from ruinlab.cluster.execution import execute, held
from ruinlab.cluster.requests import check_request, whole_number

__all__ = [
    "Answer",
    "Outcome",
    "Progress",
    "RunError",
    "check_request",
    "execute",
    "held",
    "open_checkpoint",
    "whole_number",
]
